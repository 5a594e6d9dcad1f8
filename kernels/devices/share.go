package devices

import (
	"context"
	"sync"

	"github.com/unbraid/unbraid/kernels"
	"github.com/unbraid/unbraid/kernels/internal/opencl"
)

// ErrCrowded is wrapped by the error of a job that did not fit into the memory that it shares, or whose shared launch
// failed. It may succeed Alone.
var ErrCrowded = opencl.ErrCrowded

type sharingKey struct{}

type sharing struct {
	mutex   sync.Mutex
	convoys map[*opencl.Hardware]*opencl.Convoy
}

// ShareLaunches returns a context under which the OpenCL devices that are asked for by name run their kernels together:
// where several launch the same one, the driver gets a single launch. Call release once all of them are closed.
func ShareLaunches(ctx context.Context) (_ context.Context, release func()) {
	s := &sharing{convoys: map[*opencl.Hardware]*opencl.Convoy{}}
	return context.WithValue(ctx, sharingKey{}, s), func() {
		s.mutex.Lock()
		defer s.mutex.Unlock()
		for _, convoy := range s.convoys {
			convoy.Close()
		}
		clear(s.convoys)
	}
}

func openOn(ctx context.Context, h *opencl.Hardware, o Options) (_ kernels.Device, err error) {
	s, _ := ctx.Value(sharingKey{}).(*sharing)
	if s == nil || o.Alone || o.Precision == kernels.Float64 && !h.Float64 {
		return h.Open(o.Precision)
	}
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if s.convoys[h] == nil {
		convoy, err := h.NewConvoy()
		if err != nil {
			return nil, err
		}
		s.convoys[h] = convoy
	}
	return s.convoys[h].Join(o.Precision), nil
}
