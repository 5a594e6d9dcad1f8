package devices

import (
	"context"
	"fmt"
	"slices"

	"github.com/unbraid/unbraid/internal/kernels/meter"
	"github.com/unbraid/unbraid/kernels"
	"github.com/unbraid/unbraid/kernels/internal/plain"
	"github.com/unbraid/unbraid/kernels/internal/simd"
)

// maxThreads is the most threads that a device takes.
const maxThreads = 1024

// Options choose a device. The zero value is the fastest CPU backend in float32 on every core.
type Options struct {
	Backend   string // "auto" or empty, "go", "simd" or "opencl". A named backend that is absent is an error.
	Device    string // as List names it, or part of an OpenCL device's description; empty is the preferred one
	Precision kernels.Precision
	Threads   int // of a CPU backend; 0 is one per core

	// Work is roughly the job's number of floating-point operations. With "auto", a large job goes to a GPU.
	Work float64
	// Alone keeps the device out of the sharing that ShareLaunches asks for.
	Alone bool
	// Warn, if not nil, hears of a GPU that "auto" had to pass over.
	Warn func(string)
}

// Check returns an error if the options could be right on no machine.
func (o Options) Check() error {
	if o.Threads < 0 || o.Threads > maxThreads {
		return fmt.Errorf("%d threads: use 1 to %d, or 0 for one per core", o.Threads, maxThreads)
	}
	if o.Precision != kernels.Float32 && o.Precision != kernels.Float64 {
		return fmt.Errorf("unknown precision %d", o.Precision)
	}
	if !slices.Contains([]string{"", "auto", "go", "simd", "opencl"}, o.Backend) {
		return fmt.Errorf("unknown backend %q: use auto, go, simd or opencl", o.Backend)
	}
	return nil
}

// Open returns a device, which the caller closes.
func Open(ctx context.Context, o Options) (kernels.Device, error) {
	if err := o.Check(); err != nil {
		return nil, err
	}
	device, err := o.open(ctx)
	if err != nil {
		return nil, err
	}
	return meter.Wrap(ctx, device), nil
}

func (o Options) open(ctx context.Context) (kernels.Device, error) {
	switch o.Backend {
	case "opencl":
		return openOpenCL(ctx, o)
	case "simd":
		return simd.Open(o.Device, o.Precision, o.Threads)
	case "go":
		if o.Device != "" && o.Device != plain.Name {
			return nil, fmt.Errorf("the go backend has no device %q", o.Device)
		}
		return plain.Open(o.Precision, o.Threads), nil
	}
	if o.Device == "" {
		if gpu := tryGPUs(ctx, o); gpu != nil {
			return gpu, nil
		}
	}
	for _, e := range cpuEntries() {
		if o.Device == e.Device || o.Device == "" && e.Problem == "" {
			o.Backend = e.Backend
			o.Device = e.Device
			return o.open(ctx)
		}
	}
	return openOpenCL(ctx, o)
}

// An Entry is a device that this build knows of.
type Entry struct {
	Backend     string `json:"backend"`
	Device      string `json:"device"` // the value for Options.Device
	Description string `json:"description,omitempty"`
	Driver      string `json:"driver,omitempty"` // the versions of an OpenCL platform and of its driver
	GPU         bool   `json:"gpu"`
	Float64     bool   `json:"float64"`
	Problem     string `json:"problem,omitempty"` // why it cannot be used
}

// List returns the devices in the order that "auto" prefers them for a large job. It loads the OpenCL drivers.
func List() []Entry {
	others := openCLEntries()
	gpus := 0
	for gpus < len(others) && others[gpus].GPU {
		gpus++
	}
	return slices.Concat(others[:gpus], cpuEntries(), others[gpus:])
}

func cpuEntries() (entries []Entry) {
	sets, err := simd.Sets()
	if err != nil {
		entries = append(entries, Entry{Backend: "simd", Device: "-", Problem: err.Error()})
	}
	for _, set := range sets {
		e := Entry{Backend: "simd", Device: set.Name, Float64: true}
		if !set.Supported {
			e.Problem = "this CPU lacks the instructions"
		}
		entries = append(entries, e)
	}
	return append(entries, Entry{Backend: "go", Device: plain.Name, Float64: true})
}
