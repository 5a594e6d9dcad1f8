// Package engine gives a task its device, and falls back to the CPU when a GPU that nobody asked for fails.
package engine

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"golang.org/x/sync/semaphore"

	"github.com/unbraid/unbraid/internal/leaf/fault"
	"github.com/unbraid/unbraid/kernels"
	"github.com/unbraid/unbraid/kernels/devices"
)

// An Engine says where and how precisely to compute. Empty fields leave the choice to package devices.
type Engine struct {
	Backend   string `json:"backend"`
	Device    string `json:"device"`
	Precision string `json:"precision"`
	Threads   int    `json:"threads"`
}

// Of describes an open device.
func Of(device kernels.Device) Engine {
	info := device.Info()
	return Engine{Backend: info.Backend, Device: info.Name, Precision: info.Precision.String(), Threads: info.Threads}
}

func (e Engine) options() (devices.Options, error) {
	o := devices.Options{Backend: e.Backend, Device: e.Device, Threads: e.Threads}
	switch e.Precision {
	case "", "float32":
	case "float64":
		o.Precision = kernels.Float64
	default:
		return o, fault.Optionf("unknown precision %q: use float32 or float64", e.Precision)
	}
	return o, fault.Option(o.Check())
}

// Check returns an error if a field is out of range. It opens no device.
func (e Engine) Check() error {
	_, err := e.options()
	return err
}

// openDevice is replaced by tests, which have no GPU.
var openDevice = devices.Open

// Open returns the device for a small job. The caller closes it.
func (e Engine) Open(ctx context.Context) (kernels.Device, error) {
	o, err := e.options()
	if err != nil {
		return nil, err
	}
	return openDevice(ctx, o)
}

// Serial is the work of a job whose kernels go through time step by step. It has too few lanes to fill a GPU, so "auto"
// never gives it one.
const Serial = 0

type jobsKey struct{}

// AmongJobs returns a context in which "auto" judges a job by the work of so many like it.
func AmongJobs(ctx context.Context, jobs int) context.Context {
	return context.WithValue(ctx, jobsKey{}, jobs)
}

// GPUs is the number of OpenCL devices over which the engine would spread many jobs.
func (e Engine) GPUs() int {
	switch {
	case e.Backend == "opencl" && e.Device == "":
		return max(devices.GPUs(), 1)
	case e.Backend == "opencl":
		return 1
	case (e.Backend == "" || e.Backend == "auto") && e.Device == "":
		return devices.GPUs()
	}
	return 0
}

// aloneTurn lets the jobs that found no room in a GPU's shared memory try again one at a time.
var aloneTurn = semaphore.NewWeighted(1)

// Run gives a device to a job of so many floating-point operations. If "auto" chose a GPU and that fails, say for want
// of memory, the job runs again on the CPU, with a warning. A fault of the input or the output is not tried again.
func (e Engine) Run(ctx context.Context, work float64, job func(kernels.Device) error) (warnings []string, err error) {
	o, err := e.options()
	if err != nil {
		return nil, err
	}
	jobs, _ := ctx.Value(jobsKey{}).(int)
	o.Work = work * float64(max(jobs, 1))
	o.Warn = func(warning string) { warnings = append(warnings, warning) }
	for {
		device, err := openDevice(ctx, o)
		if err != nil {
			return nil, err
		}
		info := device.Info()
		jobErr := job(device)
		err = cmp.Or(jobErr, device.Close())

		if errors.Is(err, devices.ErrCrowded) && !o.Alone {
			if err := aloneTurn.Acquire(ctx, 1); err != nil {
				return warnings, err
			}
			defer aloneTurn.Release(1)
			o.Alone = true
			continue
		}
		deviceFailed := errors.Is(err, devices.ErrDevice) || errors.Is(err, fault.ErrNotFinite)
		unaskedGPU := info.Backend == "opencl" && e.Backend != "opencl" && e.Device == ""
		if !deviceFailed || !unaskedGPU || ctx.Err() != nil {
			return warnings, err
		}
		o.Warn(fmt.Sprintf("the GPU %s failed, so the CPU was used: %v", info.Name, err))
		o.Work = 0
	}
}

// Use runs a job that is too small for "auto" to give it a GPU, and so draws no warning.
func (e Engine) Use(ctx context.Context, job func(kernels.Device) error) error {
	_, err := e.Run(ctx, 0, job)
	return err
}

// Try opens the device, and describes it.
func (e Engine) Try(ctx context.Context) (used Engine, err error) {
	err = e.Use(ctx, func(device kernels.Device) error {
		used = Of(device)
		return nil
	})
	return used, err
}

// ShareLaunches lets the concurrent jobs of a context fill a GPU together, until release is called.
func ShareLaunches(ctx context.Context) (_ context.Context, release func()) {
	return devices.ShareLaunches(ctx)
}

// Verify runs every kernel on a device, against the plain Go backend. For "auto" it takes the device that a large job
// would get.
func (e Engine) Verify(ctx context.Context, progress func(float64)) (used Engine, _ devices.Verification, err error) {
	if (e.Backend == "" || e.Backend == "auto") && e.Device == "" {
		list := devices.List()
		first := list[slices.IndexFunc(list, func(d devices.Entry) bool { return d.Problem == "" })]
		e.Backend, e.Device = first.Backend, first.Device
	}
	used, err = e.Try(ctx)
	if err != nil {
		return used, devices.Verification{}, err
	}
	o, _ := e.options() // Try has checked them
	outcome, err := devices.Verify(ctx, o, progress)
	return used, outcome, err
}
