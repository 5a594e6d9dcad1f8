package plain

import (
	"errors"
	"fmt"
	"reflect"

	"github.com/unbraid/unbraid/kernels"
	"github.com/unbraid/unbraid/kernels/internal/cpu"
)

// Name is that of the backend's one device.
const Name = "portable"

// twins has a method for each kernel, named like it, which takes the kernel and its sizes and returns a loop.
type twins[T kernels.Real] struct{}

// Open returns a device with so many threads; zero means one per core.
func Open(precision kernels.Precision, threads int) kernels.Device {
	all := reflect.ValueOf(twins[float32]{})
	if precision == kernels.Float64 {
		all = reflect.ValueOf(twins[float64]{})
	}
	info := kernels.Info{Backend: "go", Name: Name, Precision: precision, Threads: threads}
	return cpu.NewDevice(info, func(k kernels.Kernel, d kernels.Description, workers int) (*cpu.Job, error) {
		twin := all.MethodByName(d.Name)
		if !twin.IsValid() || twin.Type().In(0) != reflect.TypeOf(k) {
			return nil, fmt.Errorf("%w: %T has no twin: add a method of its name to twins in kernels/internal/plain",
				errors.ErrUnsupported, k)
		}
		results := twin.Call([]reflect.Value{reflect.ValueOf(k), reflect.ValueOf(d.Sizes)})
		return results[0].Interface().(loop).job(workers), nil
	}, nil)
}
