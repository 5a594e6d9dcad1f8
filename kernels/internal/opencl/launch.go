package opencl

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/unbraid/unbraid/kernels"
	"github.com/unbraid/unbraid/kernels/internal/bodies"
	"github.com/unbraid/unbraid/kernels/internal/opencl/cl"
)

// A launch is the OpenCL kernels that run one kernel, with their arguments set.
type launch struct {
	device      *device
	description kernels.Description
	stages      []stage
	operands    []*memory
	scratch     []kernels.Memory
	err         error // the first in preparing
}

// A stage runs its tasks in one launch, unless their workspaces would not fit in memory together. A loop over
// tasks inside the kernel would save those launches, but PoCL 3.1 miscompiles the barriers in it.
type stage struct {
	kernel                   cl.Kernel
	tasks, atOnce, groupSize int
	program                  cl.Program
	row                      []int64 // in a convoy, its arguments
}

func (d *device) Prepare(ctx context.Context, k kernels.Kernel) (kernels.Launch, error) {
	description, err := kernels.Describe(k)
	if err != nil {
		return nil, err
	}
	l := &launch{device: d, description: description}
	for _, o := range description.Operands {
		if o.Buffer == nil {
			continue
		}
		block, _ := o.Buffer.Memory()
		m, ok := block.(*memory)
		if !ok || m.device != d || m.buffer == 0 {
			return nil, fmt.Errorf("%s: %s was freed or belongs to another device", description.Name, o.Name)
		}
		l.operands = append(l.operands, m)
	}
	d.owned[l] = struct{}{}
	for _, plan := range l.plans(k, description.Sizes) {
		if l.err == nil {
			l.err = l.addStage(ctx, plan)
		}
	}
	if err := l.err; err != nil {
		l.Free()
		return nil, fmt.Errorf("%s: %w", description.Name, withCure(err))
	}
	return l, nil
}

// temporary allocates a buffer that lives as long as the launch.
func (l *launch) temporary(name string, shape ...int) *kernels.Buffer {
	b, err := kernels.NewBuffer(l.device, name, shape...)
	if err != nil {
		l.err = cmp.Or(l.err, err)
		return kernels.Placeholder(name, shape...)
	}
	block, _ := b.Memory()
	l.scratch = append(l.scratch, block)
	return b
}

// block returns device memory of a size that starts with the given bytes, or a null buffer for a size of zero.
func (l *launch) block(size int, contents []byte) *memory {
	if size == 0 || l.err != nil {
		return &memory{}
	}
	var m *memory
	if m, l.err = l.device.allocate(size); l.err != nil {
		return &memory{}
	}
	l.scratch = append(l.scratch, m)
	l.err = m.Write(0, contents)
	return m
}

// addStage builds the plan for the largest work-group that its kernel turns out to allow.
func (l *launch) addStage(ctx context.Context, plan plan) error {
	d := l.device
	for limit := d.hardware.MaxGroup; ; {
		c := plan(limit)
		c.shares = d.convoy != nil
		if c.localSize()*d.precision.Bytes() > int(d.hardware.LocalMemory) && c.group > 1 {
			limit = c.group / 2
			continue
		}
		program, err := d.hardware.program(ctx, c.Body, c.source(d.precision))
		if err != nil {
			return err
		}
		kernel, err := program.NewKernel(entryName)
		if err != nil {
			return err
		}
		allowed, err := d.context.MaxGroup(kernel)
		if err == nil && (allowed >= c.group || c.group == 1) {
			return l.bind(program, kernel, c)
		}
		kernel.Release()
		if err != nil {
			return err
		}
		limit = max(allowed, 1)
	}
}

// bind sets the arguments in the order of call.source.
func (l *launch) bind(program cl.Program, kernel cl.Kernel, c call) error {
	const spillBytes = 256 << 20
	precision, groups, spill := l.device.precision, c.Tasks, 0
	if c.spills() {
		each := c.Work * c.group * precision.Bytes()
		groups = min(groups, max(1, min(spillBytes, int(l.device.hardware.MaxAllocation))/each))
		spill = groups * each
	}
	l.stages = append(l.stages, stage{kernel: kernel, tasks: c.Tasks, atOnce: groups, groupSize: c.group, program: program})

	table, constants := c.TableBytes(), c.ConstantBytes(precision)
	args := []any{int64(0), int64(0), l.block(len(table), table), l.block(len(constants), constants), l.block(spill, nil)}
	for _, b := range slices.DeleteFunc(slices.Clone(c.Buffers), func(b *kernels.Buffer) bool { return b == nil }) {
		block, offset := b.Memory()
		args = append(args, block, int64(offset))
	}
	for _, size := range c.Sizes {
		args = append(args, int64(size))
	}
	for _, number := range c.Scalars {
		args = append(args, number)
	}
	if c.shares {
		l.stages[len(l.stages)-1].row = rowOf(args, precision)
		return l.err
	}
	err := l.err
	for index, arg := range args {
		switch arg := arg.(type) {
		case *memory:
			err = cmp.Or(err, cl.SetArg(kernel, index, arg.buffer))
		case int64:
			err = cmp.Or(err, cl.SetArg(kernel, index, arg))
		case float64:
			if precision == kernels.Float64 {
				err = cmp.Or(err, cl.SetArg(kernel, index, arg))
			} else {
				err = cmp.Or(err, cl.SetArg(kernel, index, float32(arg)))
			}
		}
	}
	return err
}

func (l *launch) Run(ctx context.Context, step int) error {
	if err := cmp.Or(ctx.Err(), l.description.CheckStep(step)); err != nil {
		return err
	}
	// A kernel does not keep its arguments alive, and launching with a released one is undefined.
	if l.stages == nil || slices.ContainsFunc(l.operands, func(m *memory) bool { return m.buffer == 0 }) {
		return fmt.Errorf("%s: %w", l.description.Name, errFreed)
	}
	for _, s := range l.stages {
		for first := 0; first < s.tasks; first += s.atOnce {
			if err := l.device.enqueue(ctx, s, step, first); err != nil {
				return fmt.Errorf("%s: %w", l.description.Name, withCure(err))
			}
		}
	}
	return nil
}

// enqueue starts as many of a stage's tasks as can run at once, from the first.
func (d *device) enqueue(ctx context.Context, s stage, step, first int) error {
	if d.convoy != nil {
		return d.later(command{stage: s, step: step, first: first})
	}
	err := cmp.Or(d.queue.SetLong(s.kernel, 0, step), d.queue.SetLong(s.kernel, 1, first))
	if err == nil {
		err = d.queue.Launch(s.kernel, min(s.atOnce, s.tasks-first), s.groupSize)
	}
	if err != nil {
		return err
	}
	return d.launched(ctx)
}

func (l *launch) Free() {
	for _, s := range l.stages {
		s.kernel.Release()
	}
	for _, m := range l.scratch {
		m.Free()
	}
	l.stages, l.scratch = nil, nil
	delete(l.device.owned, l)
}

// A call is a body's call with the work-group that runs it.
type call struct {
	bodies.Call
	group      int  // work-items
	shared     int  // elements of local memory; 0 is what the reductions need
	localFrame bool // whether FFT frames are in local memory
	shares     bool // whether it takes its arguments from a table, as a convoy needs
}

// A plan gives a call whose work-group has at most so many work-items.
type plan func(limit int) call
