package meter

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/unbraid/unbraid/kernels"
)

// A Watcher hears of each launch, of how long the call took, and of the bytes that the device then held. A device that
// queues its work returns at once.
type Watcher func(d kernels.Description, took time.Duration, held int64)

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
	return launch{inner, description, d}, nil
}

func (d device) PrepareChain(ctx context.Context, c kernels.Chain) (kernels.Launch, error) {
	chainer, chains := d.Device.(kernels.Chainer)
	if !chains {
		return nil, errors.ErrUnsupported
	}
	inner, err := chainer.PrepareChain(ctx, c)
	if err != nil {
		return nil, err
	}
	return launch{inner, DescribeChain(c), d}, nil
}

// DescribeChain makes one kernel of a chain, and names it after its costliest. Each buffer moves at most once each way,
// and the local ones not at all.
func DescribeChain(c kernels.Chain) (whole kernels.Description) {
	most := 0.0
	for _, k := range c.Kernels {
		d, _ := kernels.Describe(k) // which preparing the chain has done too
		whole.Flops += d.Flops
		if d.Flops >= most {
			most, whole.Name = d.Flops, d.Name+"'s chain"
		}
		for _, o := range d.Operands {
			counted := func(other kernels.Operand) bool { return other.Buffer.Overlaps(o.Buffer) }
			if o.Buffer == nil || slices.ContainsFunc(c.Local, o.Buffer.Overlaps) ||
				slices.ContainsFunc(whole.Operands, counted) {
				continue
			}
			whole.Operands = append(whole.Operands, o)
			bytes := float64(o.Buffer.Len() * o.Buffer.Precision().Bytes())
			if o.Read && o.Written {
				bytes *= 2
			}
			whole.Bytes += bytes
		}
	}
	return whole
}

type launch struct {
	kernels.Launch
	description kernels.Description
	device      device
}

func (l launch) Run(ctx context.Context, step int) error {
	began := time.Now()
	err := l.Launch.Run(ctx, step)
	l.device.watcher(l.description, time.Since(began), l.device.Usage().Held)
	return err
}

func (d device) Interleave(count int, piece func(k int)) bool {
	interleaver, interleaves := d.Device.(kernels.Interleaver)
	return interleaves && interleaver.Interleave(count, piece)
}
