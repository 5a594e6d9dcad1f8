package devices

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"

	"github.com/unbraid/unbraid/kernels"
	"github.com/unbraid/unbraid/kernels/internal/opencl"
)

// ErrDevice is wrapped by every failure of an OpenCL device or its driver. The same job may succeed on a CPU.
var ErrDevice = opencl.ErrDevice

// gpuWork is the job size from which "auto" looks for a GPU: a few seconds on a CPU. A smaller job would not win
// back the loading of drivers and programs.
const gpuWork = 2e11

// These are replaced by tests, which have no GPU.
var (
	hardware = opencl.List
	// gpuNodes are the files through which drivers on Linux reach a GPU. Without one, loading the drivers would only
	// cost time and memory: 70 MB for PoCL.
	gpuNodes = []string{
		"/dev/dri/*", "/dev/nvidia*", "/dev/nvhost*", "/dev/nvgpu", "/dev/kfd", "/dev/dxg",
		"/dev/mali*", "/dev/kgsl*", "/dev/galcore", "/dev/accel/*",
	}
)

func mayHaveGPU() bool {
	return runtime.GOOS != "linux" || slices.ContainsFunc(gpuNodes, func(pattern string) bool {
		found, _ := filepath.Glob(pattern)
		return found != nil
	})
}

func openCLEntries() (entries []Entry) {
	all, err := hardware()
	if err != nil {
		return []Entry{{Backend: "opencl", Device: "-", Problem: err.Error()}}
	}
	for i, h := range all {
		kind := "CPU"
		if h.GPU {
			kind = "GPU"
		}
		e := Entry{
			Backend: "opencl", Device: strconv.Itoa(i), Driver: h.Driver, GPU: h.GPU, Float64: h.Float64,
			Description: fmt.Sprintf("%s (%s, %s, %.1f GiB)", h.Name, kind, h.Platform, float64(h.Memory)/(1<<30)),
		}
		if err := h.Problem(); err != nil {
			e.Problem = err.Error()
		} else {
			e.Problem = withheld(h, all, os.LookupEnv)
		}
		entries = append(entries, e)
	}
	return entries
}

func openOpenCL(ctx context.Context, o Options) (kernels.Device, error) {
	candidates, err := o.named()
	if err != nil {
		return nil, err
	}
	device, _, err := openOn(ctx, candidates, o)
	return device, err
}

// named returns the OpenCL device that the options name. If they name none, it returns all the usable GPUs, or else the
// first usable driver for a CPU.
func (o Options) named() ([]*opencl.Hardware, error) {
	all, err := hardware()
	if err != nil && o.Device != "" {
		return nil, fmt.Errorf("there is no device %q: %w", o.Device, err)
	}
	if err != nil {
		return nil, err
	}
	entries := openCLEntries()
	if o.Device == "" {
		return preferred(all, entries, o.Precision)
	}
	var matches []*opencl.Hardware
	for i, e := range entries {
		if o.Device == e.Device {
			return all[i : i+1], nil
		}
		if strings.Contains(strings.ToLower(e.Description), strings.ToLower(o.Device)) {
			matches = append(matches, all[i])
		}
	}
	// A small number is an index that is out of range, not a piece of a name.
	number, err := strconv.Atoi(o.Device)
	if len(matches) == 0 || err == nil && number < 100 {
		return nil, fmt.Errorf("there is no device %q: 'unbraid devices' lists them", o.Device)
	}
	if len(matches) > 1 {
		return nil, fmt.Errorf("%d OpenCL devices match %q: give a number from 'unbraid devices'", len(matches), o.Device)
	}
	return matches, nil
}

func preferred(all []*opencl.Hardware, entries []Entry, precision kernels.Precision) ([]*opencl.Hardware, error) {
	var usable []*opencl.Hardware
	for i, e := range entries {
		if e.Problem == "" && (e.Float64 || precision == kernels.Float32) && (e.GPU || usable == nil) {
			usable = append(usable, all[i])
		}
	}
	switch {
	case usable != nil:
		return usable, nil
	case entries[0].Problem == "": // opening it says what it lacks
		return all[:1], nil
	}
	return nil, fmt.Errorf("cannot use the OpenCL device %s: %s", all[0].Name, entries[0].Problem)
}

// assignedGPUs loads the drivers only if the machine may have a GPU.
func assignedGPUs() (gpus []*opencl.Hardware) {
	if !mayHaveGPU() {
		return nil
	}
	all, _ := hardware() // a machine without OpenCL is nothing to warn of
	for _, h := range all {
		if h.GPU && withheld(h, all, os.LookupEnv) == "" {
			gpus = append(gpus, h)
		}
	}
	return gpus
}

// GPUs is the number of those that this process may use. It leaves out any that a scheduler has given to other jobs.
func GPUs() int {
	return len(slices.DeleteFunc(assignedGPUs(), func(h *opencl.Hardware) bool { return h.Problem() != nil }))
}

// tryGPUs returns a GPU that opens and has failed no check, or nil.
func tryGPUs(ctx context.Context, o Options) kernels.Device {
	if o.Work < gpuWork {
		return nil
	}
	passOver := func(h *opencl.Hardware, cause error) {
		if o.Warn != nil && ctx.Err() == nil {
			o.Warn(fmt.Sprintf("the GPU %s is not used: %v", h.Name, cause))
		}
	}
	var candidates []*opencl.Hardware
	for _, h := range assignedGPUs() {
		if err := examinerOf(h, o.Precision).require(ctx); err != nil {
			passOver(h, err)
		} else {
			candidates = append(candidates, h)
		}
	}
	for len(candidates) > 0 {
		device, h, err := openOn(ctx, candidates, o)
		if err == nil {
			return vetted{device.(gpuDevice), examinerOf(h, o.Precision)}
		}
		passOver(h, err)
		candidates = slices.DeleteFunc(candidates, func(other *opencl.Hardware) bool { return other == h })
	}
	return nil
}
