package tensorops

import (
	"context"

	"github.com/unbraid/unbraid/kernels"
)

// A Workspace owns buffers and graphs on one device and frees them together. It keeps its first error, after
// which its methods do nothing, so a model states its steps and checks Err once.
type Workspace struct {
	ctx    context.Context
	device kernels.Device
	owned  []func()
	err    error
}

// NewWorkspace returns an empty workspace for one job, which the caller closes. Its work fails once ctx is done.
func NewWorkspace(ctx context.Context, device kernels.Device) *Workspace {
	return &Workspace{ctx: ctx, device: device}
}

// Device is where the workspace's buffers live.
func (w *Workspace) Device() kernels.Device { return w.device }

// Err returns the first error, or that of the context.
func (w *Workspace) Err() error {
	w.Fail(w.ctx.Err())
	return w.err
}

// Fail records err unless it is nil or there is an error already.
func (w *Workspace) Fail(err error) {
	if w.err == nil {
		w.err = err
	}
}

// Close frees everything that the workspace made.
func (w *Workspace) Close() { w.freeFrom(0) }

// Scoped calls f and then frees whatever it made in the workspace.
func (w *Workspace) Scoped(f func()) {
	defer w.freeFrom(len(w.owned))
	f()
}

func (w *Workspace) freeFrom(first int) {
	for _, free := range w.owned[first:] {
		free()
	}
	clear(w.owned[first:])
	w.owned = w.owned[:first]
}

// Zeros allocates a buffer. After an error it has the right shape and no memory.
func (w *Workspace) Zeros(name string, shape ...int) *kernels.Buffer {
	if w.err == nil {
		b, err := kernels.NewBuffer(w.device, name, shape...)
		w.err = err
		if err == nil {
			w.owned = append(w.owned, b.Free)
			return b
		}
	}
	return kernels.Placeholder(name, shape...)
}

// From allocates a buffer and fills it from a row-major host array.
func From[T kernels.Real](w *Workspace, name string, values []T, shape ...int) *kernels.Buffer {
	b := w.Zeros(name, shape...)
	Set(w, b, values)
	return b
}

// Set copies a row-major host array into a buffer.
func Set[T kernels.Real](w *Workspace, b *kernels.Buffer, values []T) {
	if w.err == nil {
		w.err = kernels.Upload(b, values)
	}
}

// Get returns a buffer's contents in row-major order, or zeros after an error.
func Get[T kernels.Real](w *Workspace, b *kernels.Buffer) []T {
	values := make([]T, b.Len())
	GetInto(w, values, b)
	return values
}

// GetInto copies a buffer's contents to a row-major host array.
func GetInto[T kernels.Real](w *Workspace, values []T, b *kernels.Buffer) {
	if w.err == nil {
		w.err = w.device.Wait(w.ctx) // which can be cancelled, unlike the wait inside a read
	}
	if w.err == nil {
		w.err = kernels.Download(values, b)
	}
}

// Run runs kernels once, in order, outside any graph.
func (w *Workspace) Run(list ...kernels.Kernel) {
	for _, k := range list {
		if w.err != nil {
			return
		}
		launch, err := w.device.Prepare(w.ctx, k)
		if err == nil {
			err = launch.Run(w.ctx, 0)
			launch.Free()
		}
		w.err = err
	}
}

// Together does pieces of work that do not depend on each other, such as the restarts of a fit: none may write what
// another reads or writes. A piece may return a conclusion, which is free of that rule. Conclusions run in order, and
// whatever a piece made in the workspace is freed after its own.
//
// A device that needs much work to fill it runs all the pieces as one batch. Others take one at a time, which needs
// less memory and gives the same results.
func (w *Workspace) Together(count int, piece func(k int) (conclusion func())) {
	conclusions := make([]func(), count)
	start := func(k int) {
		if w.Err() == nil {
			conclusions[k] = piece(k)
		}
	}
	conclude := func(k int) {
		if conclusions[k] != nil && w.Err() == nil {
			conclusions[k]()
		}
	}
	defer w.freeFrom(len(w.owned))
	interleaver, interleaves := w.device.(kernels.Interleaver)
	batched := interleaves && count > 1 && interleaver.Interleave(count, start)
	for k := range count {
		w.Scoped(func() {
			if !batched {
				start(k)
			}
			conclude(k)
		})
	}
}
