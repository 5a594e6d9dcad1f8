package strided

import (
	"context"
	"strings"
	"unsafe"

	"github.com/unbraid/unbraid/internal/leaf/fault"
	"github.com/unbraid/unbraid/kernels"
	"github.com/unbraid/unbraid/tensorops"
)

// A planKey is an operation with its settings, and the sizes of one run of its graph.
type planKey struct {
	op    *operation
	sizes sizes
	Settings
}

// shapeOf is that of an operand's buffer.
func (k planKey) shapeOf(o operand) (shape []int) {
	lines, frames := int(k.sizes['F']), int(k.sizes['N'])
	switch {
	case k.op.inBands && o.complex:
		return []int{1, int(k.sizes['I']), frames, 2, lines}
	case k.op.inBands && o.written:
		return []int{1, frames, lines}
	case k.op.inBands: // weights, which go on with zeros as far as the taps reach
		return []int{1, frames + k.Delay + k.Taps - 1, lines}
	}
	for _, letter := range o.axes[1:] {
		if letter == 'F' && o.complex && o.hasFrames() {
			shape = append(shape, 2)
		}
		shape = append(shape, int(k.sizes[letter]))
	}
	return shape
}

// linesWithin is how many fit some bytes, as the operands in float64. Lanes are filled even if that takes more.
func (k planKey) linesWithin(bytes int) int {
	each := 0
	for _, o := range k.op.operands {
		size := 8
		if o.complex {
			size = 16
		}
		for _, letter := range o.axes[1:] {
			if letter != 'F' {
				size *= int(k.sizes[letter])
			}
		}
		each += size
	}
	if k.op.inBands {
		each += 16 * k.Taps * k.Taps * int(k.sizes['I']*k.sizes['I']) // for the normal equations
		return kernels.Padded(max(bytes/each, 1))
	}
	return max(bytes/each, 1)
}

func (o operand) hasFrames() bool { return strings.HasSuffix(o.axes, "N") }

// A builder adds an operation's kernels to a graph.
type builder struct {
	*tensorops.Graph
	planKey
	buffers []*kernels.Buffer // one for each operand
}

// A plan is a graph with its buffers. After an error it can only be freed.
type plan interface {
	run(arrays []Array, s stretch) error
	free()
}

type planIn[T kernels.Real] struct {
	builder
	w      *tensorops.Workspace
	copies [][]T // of the buffers, on the host and with their padding
}

func newPlan[T kernels.Real](device kernels.Device, key planKey) (plan, error) {
	w := tensorops.NewWorkspace(context.Background(), device)
	p := &planIn[T]{builder: builder{Graph: w.NewGraph(), planKey: key}, w: w}
	for _, o := range key.op.operands {
		p.buffers = append(p.buffers, w.Zeros(o.name, key.shapeOf(o)...))
	}
	key.op.build(&p.builder)
	if err := w.Err(); err != nil {
		w.Close()
		return nil, err
	}
	for _, b := range p.buffers {
		p.copies = append(p.copies, make([]T, b.Stored()))
	}
	return p, nil
}

func (p *planIn[T]) free() { p.w.Close() }

// run leaves any lines past the stretch as they were. Their results are not used.
func (p *planIn[T]) run(arrays []Array, s stretch) error {
	for k, o := range p.op.operands {
		if o.written {
			continue
		}
		p.convert(o, arrays[k], p.copies[k], s)
		for line := 0; line < s.count && o.positive; line++ {
			if v := p.copies[k][line]; v <= 0 {
				return fault.Optionf("the %s is %g: it must be positive", o.name, v)
			}
		}
		memory, _ := p.buffers[k].Memory()
		p.w.Fail(memory.Write(0, bytesOf(p.copies[k])))
	}
	p.Run(0)
	for k, o := range p.op.operands {
		if o.written && p.w.Err() == nil {
			memory, _ := p.buffers[k].Memory()
			p.w.Fail(memory.Read(0, bytesOf(p.copies[k])))
			p.convert(o, arrays[k], p.copies[k], s)
		}
	}
	return p.w.Err()
}

func bytesOf[T kernels.Real](values []T) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(&values[0])), len(values)*int(unsafe.Sizeof(values[0])))
}
