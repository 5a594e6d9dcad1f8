package devices

import (
	"context"
	"slices"
	"sync"

	"github.com/unbraid/unbraid/kernels"
	"github.com/unbraid/unbraid/kernels/internal/opencl"
)

// ErrCrowded is wrapped by the error of a job that did not fit into the memory that it shares, or whose shared launch
// failed. It may succeed Alone.
var ErrCrowded = opencl.ErrCrowded

type sharingKey struct{}

type sharing struct {
	mutex    sync.Mutex
	batchers map[*opencl.Hardware]*opencl.Batcher
}

// ShareLaunches returns a context under which OpenCL devices run their kernels together: where several launch the same
// one, the driver gets a single launch. Those that name no device are spread over all the GPUs. Call release once
// all of them are closed.
func ShareLaunches(ctx context.Context) (_ context.Context, release func()) {
	s := &sharing{batchers: map[*opencl.Hardware]*opencl.Batcher{}}
	return context.WithValue(ctx, sharingKey{}, s), func() {
		s.mutex.Lock()
		defer s.mutex.Unlock()
		for _, batcher := range s.batchers {
			batcher.Close()
		}
		clear(s.batchers)
	}
}

// openOn opens the first of some devices, or where launches are shared the one with the fewest jobs. It also says
// which.
func openOn(ctx context.Context, candidates []*opencl.Hardware, o Options) (kernels.Device, *opencl.Hardware, error) {
	h := candidates[0]
	s, _ := ctx.Value(sharingKey{}).(*sharing)
	if s != nil {
		s.mutex.Lock()
		defer s.mutex.Unlock()
		h = slices.MinFunc(candidates, func(a, b *opencl.Hardware) int { return s.jobsOn(a) - s.jobsOn(b) })
	}
	if s == nil || o.Alone || o.Precision == kernels.Float64 && !h.Float64 {
		device, err := h.Open(o.Precision)
		return device, h, err
	}
	if s.batchers[h] == nil {
		batcher, err := h.NewBatcher()
		if err != nil {
			return nil, h, err
		}
		s.batchers[h] = batcher
	}
	return s.batchers[h].Join(o.Precision), h, nil
}

func (s *sharing) jobsOn(h *opencl.Hardware) int {
	if s.batchers[h] == nil {
		return 0
	}
	return s.batchers[h].Members()
}
