package meter

import (
	"context"
	"sync"
	"time"
)

// A Trace collects what OpenCL devices give their driver. A device that is traced waits for each round, so that the
// host's time and the driver's do not overlap.
type Trace struct {
	mutex sync.Mutex
	all   Round
}

// A Round is commands that went to the driver together, or the sum of several such.
type Round struct {
	Launches             []Launch
	Reads                int
	Copies               int   // writes and fills
	Uploaded, Downloaded int64 // bytes
	Driver               time.Duration
}

// A Launch is one of the driver's.
type Launch struct {
	Name              string
	Groups, GroupSize int
	Flops, Bytes      float64
}

type traceKey struct{}

// WithTrace returns a context whose kernels are traced.
func WithTrace(ctx context.Context, t *Trace) context.Context {
	return context.WithValue(ctx, traceKey{}, t)
}

// TraceOf returns the context's trace, or nil.
func TraceOf(ctx context.Context) *Trace {
	t, _ := ctx.Value(traceKey{}).(*Trace)
	return t
}

// Add takes in a round.
func (t *Trace) Add(r Round) {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	t.all.Launches = append(t.all.Launches, r.Launches...)
	t.all.Reads += r.Reads
	t.all.Copies += r.Copies
	t.all.Uploaded += r.Uploaded
	t.all.Downloaded += r.Downloaded
	t.all.Driver += r.Driver
}

// Sum returns all the rounds so far as one.
func (t *Trace) Sum() Round {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	return t.all
}
