package devices

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"sync"
	"sync/atomic"

	"golang.org/x/sync/errgroup"

	"github.com/unbraid/unbraid/internal/kernels/conformance"
	"github.com/unbraid/unbraid/kernels/internal/plain"
)

// A Verification is the outcome of the conformance cases on a device.
type Verification struct {
	Cases    int      `json:"cases"`
	Failures []string `json:"failures"` // each names its case
}

// Verify runs every kernel on small, awkward sizes and compares the results with the go backend's. Progress, if
// not nil, gets the share that is done, from one goroutine at a time. For the backend "opencl", the outcome is what
// "auto" goes by from then on.
func Verify(ctx context.Context, o Options, progress func(done float64)) (Verification, error) {
	cases := conformance.All()
	outcomes := make([]error, len(cases))
	var (
		workers errgroup.Group
		taken   atomic.Int64
		mutex   sync.Mutex
		done    int
	)
	work := func() error {
		device, err := Open(ctx, o)
		if err != nil {
			return err
		}
		reference := plain.Open(o.Precision, 1)
		for ctx.Err() == nil {
			i := int(taken.Add(1)) - 1
			if i >= len(cases) {
				break
			}
			outcomes[i] = cases[i].Check(ctx, device, reference)
			mutex.Lock()
			done++
			if progress != nil {
				progress(float64(done) / float64(len(cases)))
			}
			mutex.Unlock()
		}
		return errors.Join(device.Close(), reference.Close(), ctx.Err())
	}
	// Most of the time goes to an OpenCL driver's compiler, so several devices share the cases.
	for range min(runtime.GOMAXPROCS(0), 8) {
		workers.Go(work)
	}
	if err := workers.Wait(); err != nil {
		return Verification{}, err
	}
	v := Verification{Cases: len(cases), Failures: []string{}}
	for i, err := range outcomes {
		if err != nil {
			v.Failures = append(v.Failures, fmt.Sprintf("%s: %v", cases[i].Name, err))
		}
	}
	if o.Backend == "opencl" && ctx.Value(sharingKey{}) == nil { // so that all the cases ran on one device
		if named, _ := o.named(); len(named) > 0 {
			examinerOf(named[0], o.Precision).conclude(ctx, v.Failures)
		}
	}
	return v, nil
}
