package simd

// #cgo noescape ub_run
// #cgo nocallback ub_run
// #include "abi.h"
import "C"

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/unbraid/unbraid/kernels"
	"github.com/unbraid/unbraid/kernels/internal/bodies"
	"github.com/unbraid/unbraid/kernels/internal/cpu"
)

// A planner turns kernels into jobs for one build and one precision.
type planner struct {
	functions   map[string]C.ub_function
	vectorBytes int
	precision   kernels.Precision
	scratch     *cpu.Scratch
}

// A boundCall is a call with its entry point, and with addresses that its job has pinned.
type boundCall struct {
	bodies.Call
	function C.ub_function
	args     *C.ub_args
	work     []C.uintptr_t // for each worker
}

func (p planner) bind(job *cpu.Job, k kernels.Kernel, d kernels.Description, span, workers int) (boundCall, error) {
	lanes := p.vectorBytes / p.precision.Bytes()
	target := bodies.Target{Precision: p.precision, SerialLanes: lanes, AllLanes: lanes, Span: span}
	call, err := callOf(k, d, target)
	if err != nil {
		return boundCall{}, err
	}
	// The entry with the most of the call's fixed sizes in its name is the fastest.
	name := call.Body
	c := boundCall{Call: call, function: p.functions[name]}
	for _, size := range call.Fixed {
		name += fmt.Sprint("/", size)
		c.function = cmp.Or(p.functions[name], c.function)
	}
	if c.function == nil {
		return c, fmt.Errorf("no body %q in this build: run go generate ./kernels/internal/simd", name)
	}

	address := func(data []byte) C.uintptr_t { return C.uintptr_t(job.Pin(data)) }
	c.args = &C.ub_args{
		table:     address(bodies.Bytes(call.Table)),
		constants: address(call.ConstantBytes(p.precision)),
		span:      C.ptrdiff_t(span),
		board:     C.ptrdiff_t(bodies.Blocks(call.Board, lanes)),
	}
	for i, b := range call.Buffers {
		c.args.buffer[i] = address(cpu.Bytes(b))
	}
	for i, size := range slices.Concat(call.Fixed, call.Sizes) {
		c.args.size[i] = C.ptrdiff_t(size)
	}
	for i, number := range call.Scalars {
		c.args.number[i] = C.double(number)
	}
	for worker := range workers {
		c.work = append(c.work, address(p.scratch.Of(worker, (int(c.args.board)+call.Work)*p.vectorBytes)))
	}
	return c, nil
}

func (p planner) plan(k kernels.Kernel, d kernels.Description, workers int) (*cpu.Job, error) {
	job := &cpu.Job{}
	c, err := p.bind(job, k, d, bodies.Span, workers)
	job.Tasks = c.Tasks
	job.Run = func(worker, first, last, step int) {
		tasks := C.ub_tasks{first: C.ptrdiff_t(first), last: C.ptrdiff_t(last), runs: 1, step: C.ptrdiff_t(step)}
		C.ub_run(c.function, c.args, c.work[worker], tasks)
	}
	return job, err
}

// A link is one kernel of a chain.
type link struct {
	boundCall
	tasksPerRun int   // that together cover the frequencies once
	bandBytes   []int // for each buffer: from one band to the next if it is local, and otherwise 0
}

// planChain makes a task of each band. A worker keeps every band of a local buffer in the same rows, those of the band
// with its own number, so that they never leave its cache.
func (p planner) planChain(chain kernels.Chain, descriptions []kernels.Description, workers int) (*cpu.Job, error) {
	F := descriptions[0].Frequencies
	job := &cpu.Job{Tasks: kernels.Bands(F)}
	var links []link
	for i, d := range descriptions {
		c, err := p.bind(job, chain.Kernels[i], d, kernels.BandWidth, workers)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", d.Name, err)
		}
		if c.Grain == 0 || kernels.BandWidth%c.Grain != 0 || d.Frequencies != F || F == 0 {
			return nil, errors.ErrUnsupported
		}
		l := link{boundCall: c, tasksPerRun: bodies.Blocks(F, c.Grain), bandBytes: make([]int, len(c.Buffers))}
		for place, b := range c.Buffers {
			if b != nil && workers*kernels.BandWidth <= F && slices.ContainsFunc(chain.Local, b.Overlaps) {
				o := d.Operands[slices.IndexFunc(d.Operands, func(o kernels.Operand) bool { return o.Buffer == b })]
				l.bandBytes[place] = kernels.BandWidth * o.Stride * p.precision.Bytes()
			}
		}
		links = append(links, l)
	}
	job.Run = func(worker, first, last, step int) {
		for band := first; band < last; band++ {
			for i := range links {
				links[i].run(worker, band, step)
			}
		}
	}
	return job, nil
}

func (l *link) run(worker, band, step int) {
	args := *l.args
	for i, bytes := range l.bandBytes {
		args.buffer[i] += C.uintptr_t((worker - band) * bytes)
	}
	tasksPerBand := kernels.BandWidth / l.Grain
	C.ub_run(l.function, &args, l.work[worker], C.ub_tasks{
		first:  C.ptrdiff_t(band * tasksPerBand),
		last:   C.ptrdiff_t(min((band+1)*tasksPerBand, l.tasksPerRun)),
		runs:   C.ptrdiff_t(l.Tasks / l.tasksPerRun),
		stride: C.ptrdiff_t(l.tasksPerRun),
		step:   C.ptrdiff_t(step),
	})
}
