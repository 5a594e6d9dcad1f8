package unbraid

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"runtime/debug"
	"slices"

	"github.com/unbraid/unbraid/kernels"
	"github.com/unbraid/unbraid/kernels/devices"
)

// ErrOption is wrapped by every error that comes from a wrong option, as opposed to the data or the machine.
var ErrOption = errors.New("wrong option")

type optionError struct{ error }

func (e optionError) Is(target error) bool { return target == ErrOption }
func (e optionError) Unwrap() error        { return e.error }

func asOptionError(err error) error {
	if err == nil {
		return nil
	}
	return optionError{err}
}

// Engine says where and how precisely to compute.
type Engine struct {
	Backend   string `json:"backend"`   // "auto" (also if empty), "go", "simd" or "opencl"; one that is absent is an error
	Device    string `json:"device"`    // one of the backend's, as Devices names them; empty is the fastest
	Precision string `json:"precision"` // "float32" (also if empty) or "float64"
	Threads   int    `json:"threads"`   // 0 is one per core
}

func (e Engine) options() (devices.Options, error) {
	o := devices.Options{Backend: e.Backend, Device: e.Device, Threads: e.Threads}
	switch e.Precision {
	case "", "float32":
	case "float64":
		o.Precision = kernels.Float64
	default:
		return o, optionError{fmt.Errorf("unknown precision %q: use float32 or float64", e.Precision)}
	}
	return o, asOptionError(o.Check())
}

// run gives a job of so many floating-point operations a device. If "auto" chose a GPU and that fails, say for
// want of memory, the job runs again on the CPU, with a warning. A fault of the input or the output is not tried again.
func (e Engine) run(ctx context.Context, work float64, job func(kernels.Device) error) (warnings []string, err error) {
	o, err := e.options()
	if err != nil {
		return nil, err
	}
	o.Work, o.Warn = work, func(warning string) { warnings = append(warnings, warning) }
	for {
		device, err := openDevice(ctx, o)
		if err != nil {
			return nil, err
		}
		info := device.Info()
		err = cmp.Or(job(device), device.Close())
		if errors.Is(err, devices.ErrCrowded) && !o.Alone {
			o.Alone = true
			continue
		}
		blameDevice := errors.Is(err, devices.ErrDevice) || errors.Is(err, errNotFinite)
		if !blameDevice || ctx.Err() != nil || info.Backend != "opencl" || e.Backend == "opencl" || e.Device != "" {
			return warnings, err
		}
		o.Warn(fmt.Sprintf("the GPU %s failed, so the CPU was used: %v", info.Name, err))
		o.Work = 0
	}
}

// CheckEngine returns an error unless the engine's device can be opened here.
func CheckEngine(ctx context.Context, e Engine) error {
	_, err := e.run(ctx, 0, func(kernels.Device) error { return nil })
	return err
}

// ShareLaunches returns a context whose concurrent calls on the backend "opencl" share their launches, so that short
// recordings fill a GPU together. Their results do not change. Call release once those calls have returned.
func ShareLaunches(ctx context.Context) (_ context.Context, release func()) {
	return devices.ShareLaunches(ctx)
}

// openDevice is replaced by tests, which have no GPU.
var openDevice = devices.Open

// A Verification is how a device did on the kernels' conformance cases.
type Verification struct {
	Engine            // as used
	Cases    int      `json:"cases"`
	Failures []string `json:"failures"` // each names its case
}

// VerifyDevice runs every kernel on a device and compares the results with the plain Go backend's. With the
// backend "auto" it takes the device that a large job would get. Progress may be nil.
func VerifyDevice(ctx context.Context, e Engine, progress func(done float64)) (v Verification, err error) {
	if (e.Backend == "" || e.Backend == "auto") && e.Device == "" {
		list := Devices()
		first := list[slices.IndexFunc(list, func(d Device) bool { return d.Problem == "" })]
		e.Backend, e.Device = first.Backend, first.Device
	}
	if _, err = e.run(ctx, 0, func(device kernels.Device) error {
		v.Engine = engineOf(device)
		return nil
	}); err != nil {
		return v, err
	}
	o, _ := e.options() // run has checked them
	outcome, err := devices.Verify(ctx, o, progress)
	v.Cases, v.Failures = outcome.Cases, outcome.Failures
	return v, err
}

func engineOf(device kernels.Device) Engine {
	info := device.Info()
	return Engine{Backend: info.Backend, Device: info.Name, Precision: info.Precision.String(), Threads: info.Threads}
}

// A Device is something that this build can compute on, or the reason why it cannot.
type Device struct {
	Backend     string `json:"backend"`
	Device      string `json:"device"` // the value for Engine.Device
	Description string `json:"description,omitempty"`
	GPU         bool   `json:"gpu"`
	Float64     bool   `json:"float64"`
	Problem     string `json:"problem,omitempty"` // why it cannot be used
}

// Devices lists the devices, in the order that a large job prefers them.
func Devices() (list []Device) {
	for _, entry := range devices.List() {
		list = append(list, Device(entry))
	}
	return list
}

// Version is the module's version as the Go tool recorded it, or "devel".
func Version() string {
	if info, ok := debug.ReadBuildInfo(); ok {
		for _, m := range append(info.Deps, &info.Main) {
			if m.Path == "github.com/unbraid/unbraid" && m.Version != "" && m.Version != "(devel)" {
				return m.Version
			}
		}
	}
	return "devel"
}
