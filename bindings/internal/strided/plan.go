package strided

import (
	"context"
	"strings"
	"unsafe"

	"github.com/unbraid/unbraid/internal/leaf/fault"
	"github.com/unbraid/unbraid/kernels"
)

// A planKey is an operation with the sizes of one launch.
type planKey struct {
	op    *operation
	sizes sizes
}

// shapeOf is that of an operand's buffer.
func (k planKey) shapeOf(o operand) (shape []int) {
	for _, letter := range o.axes[1:] {
		if letter == 'F' && o.complex && o.hasFrames() {
			shape = append(shape, 2)
		}
		shape = append(shape, int(k.sizes[letter]))
	}
	return shape
}

// bytes is the size of the buffers in float64, without their padding.
func (k planKey) bytes() (sum int) {
	for _, o := range k.op.operands {
		size := 8
		for _, length := range k.shapeOf(o) {
			size *= length
		}
		sum += size
	}
	return sum
}

func (o operand) hasFrames() bool { return strings.HasSuffix(o.axes, "N") }

// A stretch is some of the arrays' frequencies, counted through the whole batch.
type stretch struct{ first, count, frequencies int }

// offset is where the stretch's line k starts in an array whose axis F has some place.
func (s stretch) offset(a Array, axis, k int) int {
	return (s.first+k)/s.frequencies*a.Strides[0] + (s.first+k)%s.frequencies*a.Strides[axis]
}

// A plan is a launch with its buffers.
type plan interface {
	run(arrays []Array, s stretch) error
	free()
}

type planIn[T kernels.Real] struct {
	operands []operand
	lines    int // along F
	buffers  []*kernels.Buffer
	copies   [][]T // of the buffers, on the host and with their padding
	launch   kernels.Launch
}

func newPlan[T kernels.Real](device kernels.Device, key planKey) (_ plan, err error) {
	p := &planIn[T]{operands: key.op.operands, lines: int(key.sizes['F'])}
	for _, o := range p.operands {
		b, err := kernels.NewBuffer(device, o.name, key.shapeOf(o)...)
		if err != nil {
			p.free()
			return nil, err
		}
		p.buffers = append(p.buffers, b)
		p.copies = append(p.copies, make([]T, b.Stored()))
	}
	if p.launch, err = device.Prepare(context.Background(), key.op.kernel(p.buffers)); err != nil {
		p.free()
		return nil, err
	}
	return p, nil
}

func (p *planIn[T]) free() {
	if p.launch != nil {
		p.launch.Free()
	}
	for _, b := range p.buffers {
		b.Free()
	}
}

// run leaves any lines past the stretch as they were. Their results are not used.
func (p *planIn[T]) run(arrays []Array, s stretch) error {
	for k, o := range p.operands {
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
		if err := memory.Write(0, bytesOf(p.copies[k])); err != nil {
			return err
		}
	}
	if err := p.launch.Run(context.Background(), 0); err != nil {
		return err
	}
	for k, o := range p.operands {
		if !o.written {
			continue
		}
		memory, _ := p.buffers[k].Memory()
		if err := memory.Read(0, bytesOf(p.copies[k])); err != nil {
			return err
		}
		p.convert(o, arrays[k], p.copies[k], s)
	}
	return nil
}

func bytesOf[T kernels.Real](values []T) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(&values[0])), len(values)*int(unsafe.Sizeof(values[0])))
}

// convert moves a stretch between an array and the copy of its buffer, in the direction that the operand takes.
func (p *planIn[T]) convert(o operand, a Array, values []T, s stretch) {
	switch {
	case o.hasFrames():
		p.convertFrames(o, a, values, s)
	case o.complex:
		p.convertHermitian(o, a, values, s)
	default:
		for k := range s.count {
			move(o, a.line(s.offset(a, 1, k), 0, 0), values[k:k+1])
		}
	}
}

func move[T kernels.Real](o operand, l line, values []T) {
	if o.written {
		write(l, values)
	} else {
		read(values, l)
	}
}

func (p *planIn[T]) convertFrames(o operand, a Array, values []T, s stretch) {
	axis := len(a.Shape) - 2 // of F
	frames := a.Shape[axis+1]
	stride := kernels.Padded(frames)
	parts := 1
	if o.complex {
		parts = 2
	}
	for entry := range len(values) / (parts * p.lines * stride) {
		start := 0
		for rest, k := entry, axis-1; k > 0; k-- {
			start += rest % a.Shape[k] * a.Strides[k]
			rest /= a.Shape[k]
		}
		for k := range s.count {
			offset := start + s.offset(a, axis, k)
			for part := range parts {
				move(o, a.line(offset, a.Strides[axis+1], part), values[((entry*parts+part)*p.lines+k)*stride:][:frames])
			}
		}
	}
}

// convertHermitian takes matrices [B J I I F], of which an input gives its Hermitian part. A buffer has each one's real
// parts below the diagonal, and their imaginary parts opposite.
func (p *planIn[T]) convertHermitian(o operand, a Array, values []T, s stretch) {
	I, stride := a.Shape[2], kernels.Padded(p.lines)
	for k := range s.count {
		for j := range a.Shape[1] {
			start := s.offset(a, 4, k) + j*a.Strides[1]
			for r := range I {
				for q := range r + 1 {
					below, above := start+r*a.Strides[2]+q*a.Strides[3], start+q*a.Strides[2]+r*a.Strides[3]
					re, im := &values[((j*I+r)*I+q)*stride+k], &values[((j*I+q)*I+r)*stride+k]
					if o.written {
						a.setPair(below, above, float64(*re), float64(*im))
					} else {
						*im = T((a.at(below, 1) - a.at(above, 1)) / 2)
						*re = T((a.at(below, 0) + a.at(above, 0)) / 2) // last, since on the diagonal the two are one
					}
				}
			}
		}
	}
}

// setPair sets an entry of a Hermitian matrix and the one opposite.
func (a Array) setPair(below, above int, re, im float64) {
	if below == above {
		im = 0
	}
	a.set(above, 0, re)
	a.set(above, 1, -im)
	a.set(below, 0, re)
	a.set(below, 1, im)
}
