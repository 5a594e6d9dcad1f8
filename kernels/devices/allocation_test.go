// The race detector makes sync.Pool drop items, and calls to OpenCL go through one.

//go:build !race

package devices

import (
	"context"
	"errors"
	"testing"

	"github.com/unbraid/unbraid/internal/kernels/conformance"
)

func TestLaunchesAllocateNothingAndStopWhenCancelled(t *testing.T) {
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	onEveryDevice(t, func(t *testing.T, o Options) {
		device := open(t, o)
		seen := map[string]bool{}
		for _, c := range conformance.Cases() {
			kind := c.Kind()
			if seen[kind] {
				continue
			}
			seen[kind] = true
			in, err := c.On(t.Context(), device)
			must(t, err)
			must(t, device.Wait(t.Context())) // for the uploads, which a queue may still hold
			if n := testing.AllocsPerRun(20, func() { err = in.Launch.Run(t.Context(), 0) }); n > 0 || err != nil {
				t.Errorf("%s: %v allocations per run, error %v", c.Name, n, err)
			}
			if err := in.Launch.Run(cancelled, 0); !errors.Is(err, context.Canceled) {
				t.Errorf("%s: a cancelled run returned %v", c.Name, err)
			}
			in.Free()
		}
	})
}
