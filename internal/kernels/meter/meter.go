package meter

import (
	"context"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/unbraid/unbraid/kernels"
)

// A Watcher hears of each launch, and of how long the call took. A device that queues its work returns at once.
type Watcher func(d kernels.Description, took time.Duration)

type key struct{}

// With returns a context whose devices report to the watcher.
func With(ctx context.Context, w Watcher) context.Context { return context.WithValue(ctx, key{}, w) }

// Wrap returns the device itself unless the context has a watcher.
func Wrap(ctx context.Context, d kernels.Device) kernels.Device {
	if w, watched := ctx.Value(key{}).(Watcher); watched {
		return device{d, w}
	}
	return d
}

type device struct {
	kernels.Device
	watcher Watcher
}

func (d device) Prepare(ctx context.Context, k kernels.Kernel) (kernels.Launch, error) {
	inner, err := d.Device.Prepare(ctx, k)
	if err != nil {
		return nil, err
	}
	description, _ := kernels.Describe(k) // which Prepare has done too
	return launch{inner, description, d.watcher}, nil
}

// PrepareChain reports a chain as one kernel, with its kernels' names and arithmetic. Each operand's bytes count once,
// and those of the local buffers not at all.
func (d device) PrepareChain(ctx context.Context, c kernels.Chain) (kernels.Launch, error) {
	chainer, chains := d.Device.(kernels.Chainer)
	if !chains {
		return nil, errors.ErrUnsupported
	}
	inner, err := chainer.PrepareChain(ctx, c)
	if err != nil {
		return nil, err
	}
	var (
		whole kernels.Description
		names []string
	)
	counted := slices.Clone(c.Local)
	for _, k := range c.Kernels {
		description, _ := kernels.Describe(k) // which PrepareChain has done too
		names = append(names, description.Name)
		whole.Flops += description.Flops
		for _, o := range description.Operands {
			if o.Buffer != nil && !slices.ContainsFunc(counted, o.Buffer.Overlaps) {
				counted = append(counted, o.Buffer)
				whole.Bytes += float64(o.Buffer.Len() * o.Buffer.Precision().Bytes())
			}
		}
	}
	whole.Name = strings.Join(names, "+")
	return launch{inner, whole, d.watcher}, nil
}

type launch struct {
	kernels.Launch
	description kernels.Description
	watcher     Watcher
}

func (l launch) Run(ctx context.Context, step int) error {
	began := time.Now()
	err := l.Launch.Run(ctx, step)
	l.watcher(l.description, time.Since(began))
	return err
}
