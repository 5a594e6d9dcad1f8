package unbraid

import (
	"context"

	"github.com/unbraid/unbraid/internal/app/engine"
	"github.com/unbraid/unbraid/internal/leaf/fault"
	"github.com/unbraid/unbraid/kernels/devices"
)

// ErrOption is wrapped by every error that comes from a wrong option, as opposed to the data or the machine.
var ErrOption = fault.ErrOption

// Engine says where and how precisely to compute.
type Engine struct {
	Backend   string `json:"backend"`   // "auto" (also if empty), "go", "simd" or "opencl"; one that is absent is an error
	Device    string `json:"device"`    // one of the backend's, as Devices names them; empty is the fastest
	Precision string `json:"precision"` // "float32" (also if empty) or "float64"
	Threads   int    `json:"threads"`   // 0 is one per core
}

// CheckEngine returns an error unless the engine's device can be opened here.
func CheckEngine(ctx context.Context, e Engine) error {
	_, err := engine.Engine(e).Try(ctx)
	return err
}

// ShareLaunches returns a context whose concurrent calls on the backend "opencl" share their launches, so that short
// recordings fill a GPU together. Their results do not change. Call release once those calls have returned.
func ShareLaunches(ctx context.Context) (_ context.Context, release func()) {
	return engine.ShareLaunches(ctx)
}

// A Verification is how a device did on the kernels' conformance cases.
type Verification struct {
	Engine            // as used
	Cases    int      `json:"cases"`
	Failures []string `json:"failures"` // each names its case
}

// VerifyDevice runs every kernel on a device and compares the results with the plain Go backend's. With the
// backend "auto" it takes the device that a large job would get. Progress may be nil.
func VerifyDevice(ctx context.Context, e Engine, progress func(done float64)) (v Verification, err error) {
	used, outcome, err := engine.Engine(e).Verify(ctx, progress)
	return Verification{Engine: Engine(used), Cases: outcome.Cases, Failures: outcome.Failures}, err
}

// A Device is something that this build can compute on, or the reason why it cannot.
type Device struct {
	Backend     string `json:"backend"`
	Device      string `json:"device"` // the value for Engine.Device
	Description string `json:"description,omitempty"`
	Driver      string `json:"driver,omitempty"` // the versions of an OpenCL platform and of its driver
	GPU         bool   `json:"gpu"`
	Float64     bool   `json:"float64"`
	Problem     string `json:"problem,omitempty"` // why it cannot be used
}

// Devices lists the devices, in the order that a large job prefers them.
func Devices() []Device {
	return convert[[]Device](devices.List())
}

// Version is the module's version as the Go tool recorded it, or "devel".
func Version() string {
	return engine.Version()
}
