package opencl

import (
	"cmp"
	"context"
	"fmt"

	"github.com/unbraid/unbraid/internal/kernels/meter"
	"github.com/unbraid/unbraid/kernels"
	"github.com/unbraid/unbraid/kernels/internal/backend"
)

// A launch is the stages that run one kernel, or one chain.
type launch struct {
	device       *device
	descriptions []kernels.Description
	operands     []operand // in the order of the kernels
	stages       []*stage
	scratch      []*memory
	err          error // the first in preparing
}

type operand struct {
	kernels.Operand
	memory *memory
}

func (d *device) Prepare(ctx context.Context, k kernels.Kernel) (kernels.Launch, error) {
	l := &launch{device: d}
	description, err := l.admit(ctx, k)
	if err != nil {
		return nil, err
	}
	plans := l.plans(k, description)
	for _, plan := range plans {
		alone := func(limit int) routine { return routine{calls: []call{plan(limit)}} }
		share := 1 / float64(len(plans))
		l.addStage(ctx, alone, share*description.Flops, share*description.Bytes)
	}
	return l.finish()
}

// admit checks a kernel, and takes in its operands.
func (l *launch) admit(ctx context.Context, k kernels.Kernel) (kernels.Description, error) {
	d := l.device
	description, blocks, err := backend.Prepare(k, func(m *memory) bool { return m.device == d && !m.freed() })
	if err != nil {
		return description, err
	}
	if d.trace == nil {
		d.trace = meter.TraceOf(ctx)
	}
	l.descriptions = append(l.descriptions, description)
	for _, o := range description.Operands {
		if o.Buffer != nil {
			l.operands = append(l.operands, operand{o, blocks[0]})
			blocks = blocks[1:]
		}
	}
	return description, nil
}

func (l *launch) finish() (kernels.Launch, error) {
	if l.err != nil {
		l.Free()
		return nil, fmt.Errorf("%s: %w", l.descriptions[0].Name, l.err)
	}
	return l, nil
}

// temporary allocates a buffer that lives as long as the launch. One stage writes it before another reads it.
func (l *launch) temporary(name string, shape ...int) *kernels.Buffer {
	b, err := kernels.NewBuffer(l.device, name, shape...)
	if err != nil {
		l.err = cmp.Or(l.err, err)
		return kernels.Placeholder(name, shape...)
	}
	block, _ := b.Memory()
	l.scratch = append(l.scratch, block.(*memory))
	return b
}

func (l *launch) Run(ctx context.Context, step int) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	if err := l.check(step); err != nil {
		return err
	}
	if err := l.device.keepBusy(ctx); err != nil {
		return err
	}
	for _, o := range l.operands {
		o.memory.useAs(o.Operand)
	}
	for _, m := range l.scratch {
		m.use(true)
	}
	for _, s := range l.stages {
		s.record(l.device, step)
	}
	return nil
}

func (l *launch) check(step int) error {
	for _, d := range l.descriptions {
		if err := d.CheckStep(step); err != nil {
			return err
		}
	}
	freed := l.stages == nil
	for _, o := range l.operands {
		freed = freed || o.memory.freed()
	}
	if freed {
		return fmt.Errorf("%s: %w", l.descriptions[0].Name, backend.ErrFreed)
	}
	return nil
}

func (l *launch) Free() {
	for _, m := range l.scratch {
		m.Free()
	}
	l.stages, l.scratch = nil, nil
}
