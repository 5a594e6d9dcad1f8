package opencl

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/unbraid/unbraid/kernels"
	"github.com/unbraid/unbraid/kernels/internal/backend"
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
	row                      []int64 // its arguments, as a batcher takes them
}

// groupsFrom is the number of work-groups in the launch that starts with a task.
func (s stage) groupsFrom(first int) int { return min(s.atOnce, s.tasks-first) }

func (d *device) Prepare(ctx context.Context, k kernels.Kernel) (kernels.Launch, error) {
	description, operands, err := backend.Prepare(k, func(m *memory) bool { return m.device == d && !m.freed() })
	if err != nil {
		return nil, err
	}
	l := &launch{device: d, description: description, operands: operands}
	d.owned[l] = struct{}{}
	for _, plan := range l.plans(k) {
		if l.err == nil {
			l.err = l.addStage(ctx, plan)
		}
	}
	if l.err != nil {
		l.Free()
		return nil, fmt.Errorf("%s: %w", description.Name, withCure(l.err))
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
	m, err := l.device.allocate(size)
	if err != nil {
		l.err = err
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
		if l.err != nil {
			return l.err
		}
		c.batched = d.batcher != nil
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

// bind adds the call's stage, and sets its arguments in the order of call.signature.
func (l *launch) bind(program cl.Program, kernel cl.Kernel, c call) error {
	const mostSpillBytes = 256 << 20
	s := stage{program: program, kernel: kernel, tasks: c.Tasks, atOnce: c.Tasks, groupSize: c.group}
	spillBytes := 0
	if c.spills() {
		each := c.Work * c.group * l.device.precision.Bytes()
		fitting := min(mostSpillBytes, int(l.device.hardware.MaxAllocation)) / each
		s.atOnce = min(c.Tasks, max(1, fitting))
		spillBytes = s.atOnce * each
	}
	args := l.arguments(c, spillBytes)
	s.row = rowOf(args)
	l.stages = append(l.stages, s)
	if l.err != nil || c.batched {
		return l.err
	}
	for index, arg := range args {
		if err := setArg(kernel, index, arg); err != nil {
			return err
		}
	}
	return nil
}

// arguments starts with the step and the first task, which each launch sets.
func (l *launch) arguments(c call, spillBytes int) []any {
	table := bodies.Bytes(c.Table)
	constants := c.ConstantBytes(l.device.precision)
	args := []any{
		int64(0), int64(0), l.block(len(table), table), l.block(len(constants), constants), l.block(spillBytes, nil),
	}
	for _, b := range c.Buffers {
		if b != nil {
			block, offset := b.Memory()
			args = append(args, block, int64(offset))
		}
	}
	for _, size := range c.Sizes {
		args = append(args, int64(size))
	}
	for _, number := range c.Scalars {
		if l.device.precision == kernels.Float64 {
			args = append(args, number)
		} else {
			args = append(args, float32(number))
		}
	}
	return args
}

func setArg(kernel cl.Kernel, index int, arg any) error {
	switch arg := arg.(type) {
	case *memory:
		return cl.SetArg(kernel, index, arg.buffer)
	case float32:
		return cl.SetArg(kernel, index, arg)
	case float64:
		return cl.SetArg(kernel, index, arg)
	}
	return cl.SetArg(kernel, index, arg.(int64))
}

func (l *launch) Run(ctx context.Context, step int) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	if err := l.description.CheckStep(step); err != nil {
		return err
	}
	// A kernel does not keep its arguments alive, and launching with a released one is undefined.
	if l.stages == nil || slices.ContainsFunc(l.operands, (*memory).freed) {
		return fmt.Errorf("%s: %w", l.description.Name, backend.ErrFreed)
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
	if d.batcher != nil {
		return d.postpone(command{stage: s, step: step, first: first})
	}
	if err := d.queue.SetLong(s.kernel, 0, step); err != nil {
		return err
	}
	if err := d.queue.SetLong(s.kernel, 1, first); err != nil {
		return err
	}
	if err := d.queue.Launch(s.kernel, s.groupsFrom(first), s.groupSize); err != nil {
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
