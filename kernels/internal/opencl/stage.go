package opencl

import (
	"context"
	"math"

	"github.com/unbraid/unbraid/kernels"
	"github.com/unbraid/unbraid/kernels/internal/bodies"
)

// The first words of a row, which each command sets. entry.cl mirrors them.
const (
	groupsWord = iota
	firstWord
	stepWord
	commandWords
)

// The words that each call has in a row, before its body's arguments. entry.cl mirrors them.
const (
	tasksWord = iota
	tasksPerRunWord
	tableWord
	constantsWord
	spillWord
	savedWord
	callWords
)

// sliceLength is the number of samples that a serial body takes in one launch.
const sliceLength = 512

// A stage is a program with its arguments. It takes one launch, unless that would be too long for a watchdog, or its
// workspaces would not fit in memory together.
type stage struct {
	program               *program
	groups, atOnce        int
	samples               int     // of a serial body; otherwise 0
	groupWork, groupBytes float64 // in one launch

	row       []int64 // in which the table fills in the command's words, the pointers and the constants
	pointers  []pointer
	constants []constant
}

// A pointer is a word of a row that holds an address in the arena.
type pointer struct {
	word   int
	memory *memory
	offset int // in bytes
}

// A constant is a word of a row that holds a place in the table.
type constant struct {
	word int
	data string
}

func (c command) work() float64 { return float64(c.groups) * c.stage.groupWork }

// addStage builds the routine for the largest work-group that its program turns out to allow.
func (l *launch) addStage(ctx context.Context, plan func(limit int) routine, flops, bytes float64) {
	d := l.device
	for limit := d.hardware.MaxGroup; l.err == nil; {
		r := plan(limit)
		r.precision = d.precision
		if l.err != nil {
			return
		}
		if r.localSize()*d.precision.Bytes() > d.hardware.localBytes() && r.items() > 1 {
			limit = r.items() / 2
			continue
		}
		var p *program
		if p, l.err = d.hardware.programOf(ctx, r); l.err != nil {
			return
		}
		if p.allowed >= r.items() || r.items() == 1 {
			l.stages = append(l.stages, l.newStage(p, r, flops, bytes))
			return
		}
		limit = max(p.allowed, 1)
	}
}

func (l *launch) newStage(p *program, r routine, flops, bytes float64) *stage {
	const mostSpillBytes = 256 << 20
	first := r.calls[0] // only a call that is alone can be serial, or spill
	s := &stage{program: p, groups: r.groups(), samples: first.Serial, row: make([]int64, commandWords, r.words())}
	launches := float64(s.groups * max(bodies.Blocks(s.samples, sliceLength), 1))
	s.groupWork, s.groupBytes = flops/launches, bytes/launches
	s.atOnce = int(max(min(float64(s.groups), mostWork/s.groupWork), 1))
	if first.spills() {
		each := first.Work * first.group * r.precision.Bytes()
		s.atOnce = max(min(s.atOnce, min(mostSpillBytes, int(l.device.hardware.MaxAllocation))/each), 1)
	}
	for _, c := range r.calls {
		l.addArguments(s, c, r.tasksPerRun(c))
	}
	return s
}

// addArguments adds a call's words to the row.
func (l *launch) addArguments(s *stage, c call, tasksPerRun int) {
	precision := l.device.precision
	start := len(s.row)
	s.row = s.row[:start+callWords]
	s.row[start+tasksWord] = int64(c.Tasks)
	s.row[start+tasksPerRunWord] = int64(tasksPerRun)
	if len(c.Table) > 0 {
		s.constants = append(s.constants, constant{start + tableWord, string(bodies.Bytes(c.Table))})
	}
	if len(c.Constants) > 0 {
		s.constants = append(s.constants, constant{start + constantsWord, string(c.ConstantBytes(precision))})
	}
	if c.spills() {
		s.point(start+spillWord, l.temporary("workspaces", s.atOnce*c.group*c.Work))
	}
	if c.Serial > 0 {
		s.point(start+savedWord, l.temporary("saved workspaces", s.groups*c.group*c.Work))
	}
	for _, b := range c.Buffers {
		if b != nil {
			s.point(len(s.row), b)
			s.row = append(s.row, 0)
		}
	}
	for _, size := range c.Sizes {
		s.row = append(s.row, int64(size))
	}
	for _, number := range c.Scalars {
		word := math.Float64bits(number)
		if precision == kernels.Float32 {
			word = uint64(math.Float32bits(float32(number)))
		}
		s.row = append(s.row, int64(word))
	}
}

func (s *stage) point(word int, b *kernels.Buffer) {
	block, offset := b.Memory()
	if m, allocated := block.(*memory); allocated { // otherwise the launch has an error
		s.pointers = append(s.pointers, pointer{word, m, offset * b.Precision().Bytes()})
	}
}

// record adds the stage's launches to a device's commands. A serial body's step is the first sample of its slice.
func (s *stage) record(d *device, step int) {
	for sample := 0; sample < max(s.samples, 1); sample += sliceLength {
		if s.samples > 0 {
			step = sample
		}
		for first := 0; first < s.groups; first += s.atOnce {
			d.record(command{action: launching, stage: s, step: step, first: first, groups: min(s.atOnce, s.groups-first)})
			d.usage.Launches++
		}
	}
}
