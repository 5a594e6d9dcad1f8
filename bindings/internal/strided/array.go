package strided

import (
	"cmp"
	"unsafe"

	"github.com/unbraid/unbraid/kernels"
)

// A Type is that of an array's elements.
type Type struct{ Wide, Complex bool } // Wide is float64 or complex128

// An Array is a view of the caller's memory.
type Array struct {
	Data    unsafe.Pointer // the first element
	Type    Type
	Shape   []int
	Strides []int // in bytes; an input's may be zero or negative
	Apart   int   // the bytes from a real part to its imaginary one, unless that follows it
}

// A line is some real numbers of an array, or the real or the imaginary parts of some complex ones.
type line struct {
	first  unsafe.Pointer
	stride int
	wide   bool
}

// line returns the real part (0) or the imaginary one (1) of the elements from so many bytes on.
func (a Array) line(offset, stride, part int) line {
	size := 4
	if a.Type.Wide {
		size = 8
	}
	return line{unsafe.Add(a.Data, offset+part*cmp.Or(a.Apart, size)), stride, a.Type.Wide}
}

// move copies a line to some values, or back.
func move[T kernels.Real](back bool, l line, values []T) {
	switch {
	case back && l.wide:
		write[float64](l, values)
	case back:
		write[float32](l, values)
	case l.wide:
		read[float64](values, l)
	default:
		read[float32](values, l)
	}
}

func read[S, D kernels.Real](to []D, from line) {
	for n := range to {
		to[n] = D(*(*S)(unsafe.Add(from.first, n*from.stride)))
	}
}

func write[D, S kernels.Real](to line, from []S) {
	for n, v := range from {
		*(*D)(unsafe.Add(to.first, n*to.stride)) = D(v)
	}
}

// moveParts is move for both parts of some complex elements. Where those lie as in C, it takes them in one pass.
func moveParts[T kernels.Real](back bool, a Array, offset, stride int, re, im []T) {
	first := unsafe.Add(a.Data, offset)
	switch {
	case a.Apart == 0 && !a.Type.Wide && stride == 8:
		movePairs(back, unsafe.Slice((*[2]float32)(first), len(re)), re, im)
	case a.Apart == 0 && a.Type.Wide && stride == 16:
		movePairs(back, unsafe.Slice((*[2]float64)(first), len(re)), re, im)
	default:
		move(back, a.line(offset, stride, 0), re)
		move(back, a.line(offset, stride, 1), im)
	}
}

func movePairs[E, T kernels.Real](back bool, pairs [][2]E, re, im []T) {
	re, im = re[:len(pairs)], im[:len(pairs)]
	if back {
		for n := range pairs {
			pairs[n][0], pairs[n][1] = E(re[n]), E(im[n])
		}
		return
	}
	for n := range pairs {
		re[n], im[n] = T(pairs[n][0]), T(pairs[n][1])
	}
}

// moveApart is move for so many values that lie a step apart.
func moveApart[T kernels.Real](back bool, l line, values []T, step, count int) {
	if l.wide {
		exchange[float64](back, l, values, step, count)
	} else {
		exchange[float32](back, l, values, step, count)
	}
}

func exchange[E, T kernels.Real](back bool, l line, values []T, step, count int) {
	for n := range count {
		if element := (*E)(unsafe.Add(l.first, n*l.stride)); back {
			*element = E(values[n*step])
		} else {
			values[n*step] = T(*element)
		}
	}
}

func (a Array) at(offset, part int) float64 {
	var value [1]float64
	move(false, a.line(offset, 0, part), value[:])
	return value[0]
}

func (a Array) set(offset, part int, v float64) { move(true, a.line(offset, 0, part), []float64{v}) }

// Planar views float64 values of a row-major shape. Unless parts is 0, that is the place of an axis of length 2 for the
// real and the imaginary parts.
func Planar(values []float64, shape []int, parts int) Array {
	a := Array{Data: unsafe.Pointer(&values[0]), Type: Type{Wide: true, Complex: parts != 0}}
	stride := 8 * len(values)
	for axis, length := range shape {
		stride /= length
		if parts != 0 && axis == parts {
			a.Apart = stride
			continue
		}
		a.Shape = append(a.Shape, length)
		a.Strides = append(a.Strides, stride)
	}
	return a
}
