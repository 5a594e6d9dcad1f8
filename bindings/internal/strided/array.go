package strided

import "unsafe"

// A Type is that of an array's elements.
type Type struct{ Wide, Complex bool } // Wide is float64 or complex128

// An Array is a view of the caller's memory.
type Array struct {
	Data    unsafe.Pointer // the first element
	Type    Type
	Shape   []int
	Strides []int // in bytes; an input's may be zero or negative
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
	return line{unsafe.Add(a.Data, offset+part*size), stride, a.Type.Wide}
}

func read[D float32 | float64](to []D, from line) {
	if from.wide {
		readAs[float64](to, from)
	} else {
		readAs[float32](to, from)
	}
}

func readAs[S, D float32 | float64](to []D, from line) {
	for n := range to {
		to[n] = D(*(*S)(unsafe.Add(from.first, n*from.stride)))
	}
}

func write[S float32 | float64](to line, from []S) {
	if to.wide {
		writeAs[float64](to, from)
	} else {
		writeAs[float32](to, from)
	}
}

func writeAs[D, S float32 | float64](to line, from []S) {
	for n, v := range from {
		*(*D)(unsafe.Add(to.first, n*to.stride)) = D(v)
	}
}

func (a Array) at(offset, part int) float64 {
	var value [1]float64
	read(value[:], a.line(offset, 0, part))
	return value[0]
}

func (a Array) set(offset, part int, v float64) { write(a.line(offset, 0, part), []float64{v}) }
