package plain

import (
	"github.com/unbraid/unbraid/kernels"
	"github.com/unbraid/unbraid/kernels/internal/cpu"
)

// An array is a buffer seen as rows of lanes. A row's number is its row-major index over the other axes.
type array[T kernels.Real] struct {
	data          []T
	lanes, stride int
	rows          int // the length of the axis before the lanes, which in a spectrum is F
}

func view[T kernels.Real](b *kernels.Buffer) array[T] {
	if b == nil {
		return array[T]{}
	}
	shape := append([]int{1}, b.Shape()...)
	rows, lanes := shape[len(shape)-2], shape[len(shape)-1]
	return array[T]{data: cpu.Elements[T](cpu.Bytes(b)), lanes: lanes, stride: kernels.Padded(lanes), rows: rows}
}

func (a array[T]) given() bool                { return a.data != nil }
func (a array[T]) row(r int) []T              { return a.data[r*a.stride:][:a.lanes] }
func (a array[T]) at(r, lane int) float64     { return float64(a.data[r*a.stride+lane]) }
func (a array[T]) set(r, lane int, v float64) { a.data[r*a.stride+lane] = T(v) }
func (a array[T]) add(r, lane int, v float64) { a.set(r, lane, a.at(r, lane)+v) }

// summed reads a lane of row r of an array whose rows come in so many parts, or are whole if that is zero.
func (a array[T]) summed(r, parts, lane int) (sum float64) {
	parts = max(parts, 1)
	for part := range parts {
		sum += a.at(r*parts+part, lane)
	}
	return sum
}

// setIfGiven is for an optional result.
func (a array[T]) setIfGiven(r, lane int, v float64) {
	if a.given() {
		a.set(r, lane, v)
	}
}

// complexAt reads entry e of an array shaped [… 2 lanes].
func (a array[T]) complexAt(e, lane int) complex128 {
	return complex(a.at(2*e, lane), a.at(2*e+1, lane))
}

func (a array[T]) setComplex(e, lane int, v complex128) {
	a.set(2*e, lane, real(v))
	a.set(2*e+1, lane, imag(v))
}

// readBin fills x from bin (f, n) of vector v of a spectrum shaped [… len(x) 2 F N].
func (a array[T]) readBin(x []complex128, v, f, n int) {
	for i := range x {
		r := 2*(v*len(x)+i)*a.rows + f
		x[i] = complex(a.at(r, n), a.at(r+a.rows, n))
	}
}

func (a array[T]) writeBin(x []complex128, v, f, n int) {
	for i, value := range x {
		r := 2*(v*len(x)+i)*a.rows + f
		a.set(r, n, real(value))
		a.set(r+a.rows, n, imag(value))
	}
}

// readColumn fills values from a lane of matrix m of an array shaped [… len(values) lanes].
func (a array[T]) readColumn(values []float64, m, lane int) {
	for d := range values {
		values[d] = a.at(m*len(values)+d, lane)
	}
}

func (a array[T]) writeColumn(values []float64, m, lane int) {
	for d, v := range values {
		a.set(m*len(values)+d, lane, v)
	}
}

// readMatrix fills q from matrix m of an array shaped [… rows columns 2 lanes].
func (a array[T]) readMatrix(q matrix, m, lane int) {
	for r, row := range q {
		for i := range row {
			row[i] = a.complexAt((m*len(q)+r)*len(row)+i, lane)
		}
	}
}

func (a array[T]) writeMatrix(q matrix, m, lane int) {
	for r, row := range q {
		for i, v := range row {
			a.setComplex((m*len(q)+r)*len(row)+i, lane, v)
		}
	}
}

// readHermitian fills the whole of h from packed matrix m of an array shaped [… n n lanes].
func (a array[T]) readHermitian(h matrix, m, lane int) {
	n := len(h)
	for r := range n {
		h[r][r] = complex(a.at((m*n+r)*n+r, lane), 0)
		for q := range r {
			h[r][q] = complex(a.at((m*n+r)*n+q, lane), a.at((m*n+q)*n+r, lane))
			h[q][r] = conj(h[r][q])
		}
	}
}

// writeHermitian packs the lower triangle of h.
func (a array[T]) writeHermitian(h matrix, m, lane int) {
	n := len(h)
	for r := range n {
		a.set((m*n+r)*n+r, lane, real(h[r][r]))
		for q := range r {
			a.set((m*n+r)*n+q, lane, real(h[r][q]))
			a.set((m*n+q)*n+r, lane, imag(h[r][q]))
		}
	}
}
