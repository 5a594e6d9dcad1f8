package devices

import (
	"context"
	"errors"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/unbraid/unbraid/internal/kernels/conformance"
	"github.com/unbraid/unbraid/kernels"
	"github.com/unbraid/unbraid/kernels/internal/opencl"
)

// pretend makes the first OpenCL device pose as a GPU or a CPU, and as sound or broken.
func pretend(t *testing.T, gpu, broken bool) *opencl.Hardware {
	all, err := opencl.List()
	if err != nil {
		t.Skipf("skipped for want of OpenCL: %v", err)
	}
	h := all[0]
	was := all[0].Device
	nodes := gpuNodes
	gpuNodes = []string{t.TempDir()}
	h.GPU = gpu
	h.Compiler = !broken
	hardware = func() ([]*opencl.Hardware, error) { return all[:1], nil }
	t.Cleanup(func() {
		h.Device = was
		hardware = opencl.List
		gpuNodes = nodes
	})
	return h
}

func TestAutoTakesOnlyASoundGPUForALargeJob(t *testing.T) {
	for name, c := range map[string]struct {
		gpu, broken   bool
		work          float64
		opencl, warns bool
	}{
		"large job":  {gpu: true, work: gpuWork, opencl: true},
		"small job":  {gpu: true, work: gpuWork / 2},
		"CPU driver": {work: gpuWork},
		"broken GPU": {gpu: true, broken: true, work: gpuWork, warns: true},
	} {
		t.Run(name, func(t *testing.T) {
			pretend(t, c.gpu, c.broken)
			warning := ""
			info := open(t, Options{Work: c.work, Warn: func(text string) { warning = text }}).Info()
			if (info.Backend == "opencl") != c.opencl || strings.Contains(warning, "no compiler") != c.warns {
				t.Errorf("got %+v, with the warning %q", info, warning)
			}
			first := List()[0]
			if (first.Backend == "opencl") != c.gpu || c.broken && !strings.Contains(first.Problem, "no compiler") {
				t.Errorf("the list starts with %+v", first)
			}
		})
	}
}

func TestADeviceIsPickedByNumberOrName(t *testing.T) {
	h := pretend(t, false, false)
	for _, name := range []string{"0", h.Name, strings.ToUpper(h.Name[1:6])} {
		if info := open(t, Options{Device: name}).Info(); info.Name != h.Name {
			t.Errorf("%q gave %+v", name, info)
		}
	}
	_, err := Open(t.Context(), Options{Backend: "opencl", Device: "1"})
	wantError(t, err, `no device "1"`)

	hardware = func() ([]*opencl.Hardware, error) { return []*opencl.Hardware{h, h}, nil }
	open(t, Options{Backend: "opencl", Device: "1"})
	_, err = Open(t.Context(), Options{Backend: "opencl", Device: h.Name})
	wantError(t, err, "2 OpenCL devices match")
}

// forget makes the process start afresh, with only what is on disk.
func forget(t *testing.T) {
	examiners.Clear()
	t.Cleanup(examiners.Clear)
}

func TestAutoChecksEachKernelOnceAndRemembersAFailure(t *testing.T) {
	pretend(t, true, false)
	t.Setenv("UNBRAID_CACHE", t.TempDir())
	var checked []string
	wrongKind := "Uniform"
	checkCase = func(c conformance.Case, _ context.Context, _, _ kernels.Device) error {
		checked = append(checked, c.Kind())
		if c.Kind() == wrongKind {
			return errors.New("Out[0] is NaN")
		}
		return nil
	}
	t.Cleanup(func() { checkCase = conformance.Case.Check })
	warning := ""
	o := Options{Work: gpuWork, Warn: func(text string) { warning = text }}
	prepare := func(kernel func(in, out *kernels.Buffer) kernels.Kernel) error {
		forget(t)
		device := open(t, o)
		in, errIn := kernels.NewBuffer(device, "in", 1, 1, 5)
		out, errOut := kernels.NewBuffer(device, "out", 1, 1, 5)
		must(t, errors.Join(errIn, errOut))
		_, err := device.Prepare(t.Context(), kernel(in, out))
		return err
	}

	scale := func(in, out *kernels.Buffer) kernels.Kernel { return kernels.Scale{In: in, Gain: 1, Out: out} }
	must(t, prepare(scale))
	first := len(checked)
	must(t, prepare(scale))
	if len(checked) != first || !slices.Equal(slices.Compact(checked), []string{"Scale"}) {
		t.Errorf("checked %v, of which %d the first time", checked, first)
	}

	err := prepare(func(_, out *kernels.Buffer) kernels.Kernel { return kernels.Uniform{Power: 1, Out: out} })
	if !errors.Is(err, ErrDevice) || !strings.Contains(err.Error(), "Out[0] is NaN") {
		t.Errorf("a wrong kernel gave %v", err)
	}
	forget(t)
	if info := open(t, o).Info(); info.Backend == "opencl" || !strings.Contains(warning, "Uniform") {
		t.Errorf("afterwards got %+v, with the warning %q", info, warning)
	}
	examinerOf(assignedGPUs()[0], kernels.Float32).conclude(t.Context(), nil)
	forget(t)
	if info := open(t, o).Info(); info.Backend != "opencl" {
		t.Errorf("after a verification got %+v", info)
	}
}

func TestJobsThatShareLaunchesSpreadOverTheAssignedGPUs(t *testing.T) {
	model := pretend(t, true, false).Device
	var all []*opencl.Hardware
	for _, name := range []string{"first", "second", "third"} {
		model.Name, model.Vendor = name, "Advanced Micro Devices, Inc."
		all = append(all, opencl.NewHardware(model))
	}
	hardware = func() ([]*opencl.Hardware, error) { return all, nil }
	t.Setenv("HIP_VISIBLE_DEVICES", "0,2")
	for _, o := range []Options{{Backend: "opencl"}, {Work: gpuWork}} {
		ctx, release := ShareLaunches(t.Context())
		defer release()
		var names []string
		for range 4 {
			device, err := Open(ctx, o)
			must(t, err)
			t.Cleanup(func() { must(t, device.Close()) })
			names = append(names, device.Info().Name)
		}
		if !slices.Equal(names, []string{"first", "third", "first", "third"}) || GPUs() != 2 {
			t.Errorf("%+v: got %v, of %d GPUs", o, names, GPUs())
		}
	}
	t.Setenv("HIP_VISIBLE_DEVICES", "")
	_, err := Open(t.Context(), Options{Backend: "opencl"})
	wantError(t, err, "HIP_VISIBLE_DEVICES= does not give it to this job")
}

func TestAJobKeepsToItsGPUs(t *testing.T) {
	var all []*opencl.Hardware
	for _, vendor := range []string{"NVIDIA Corporation", "AMD", "AMD", "Intel(R) Corporation"} {
		h := &opencl.Hardware{}
		h.Vendor, h.GPU = vendor, true
		all = append(all, h)
	}
	for variables, want := range map[string]string{
		"":                                "0123",
		"CUDA_VISIBLE_DEVICES=3":          "0", // which the driver has applied
		"CUDA_VISIBLE_DEVICES=GPU-4b2c":   "0",
		"CUDA_VISIBLE_DEVICES=":           "",
		"CUDA_VISIBLE_DEVICES=NoDevFiles": "",
		"HIP_VISIBLE_DEVICES=1":           "2",
		"ROCR_VISIBLE_DEVICES=4,5":        "12",
		"ROCR_VISIBLE_DEVICES=4,5 HIP_VISIBLE_DEVICES=0": "1",
		"CUDA_VISIBLE_DEVICES=0 ZE_AFFINITY_MASK=0":      "03",
	} {
		lookUp := func(name string) (string, bool) {
			for setting := range strings.FieldsSeq(variables) {
				if value, found := strings.CutPrefix(setting, name+"="); found {
					return value, true
				}
			}
			return "", false
		}
		got := ""
		for k, h := range all {
			if withheld(h, all, lookUp) == "" {
				got += strconv.Itoa(k)
			}
		}
		if got != want {
			t.Errorf("%s leaves %q, want %q", variables, got, want)
		}
	}
}
