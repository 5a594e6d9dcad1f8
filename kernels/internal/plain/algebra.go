package plain

import (
	"math"

	"github.com/unbraid/unbraid/kernels"
)

type matrix [][]complex128

func newMatrix(rows, columns int) matrix {
	m := make(matrix, rows)
	for r := range m {
		m[r] = make([]complex128, columns)
	}
	return m
}

func newMatrices(count, size int) []matrix {
	all := make([]matrix, count)
	for i := range all {
		all[i] = newMatrix(size, size)
	}
	return all
}

func (m matrix) scale(s float64) {
	for _, row := range m {
		scaleVector(row, s, row)
	}
}

// apply sets y to m·x.
func (m matrix) apply(y, x []complex128) {
	for r, row := range m {
		y[r] = 0
		for i, v := range row {
			y[r] += v * x[i]
		}
	}
}

func (m matrix) clear() {
	for _, row := range m {
		clear(row)
	}
}

// addOuter adds weight·x·xᴴ to the lower triangle.
func (m matrix) addOuter(weight float64, x []complex128) {
	for r, row := range m {
		scaled := scale(weight, x[r])
		for q := range r + 1 {
			row[q] += scaled * conj(x[q])
		}
	}
}

// addProduct adds weight·a·bᴴ.
func (m matrix) addProduct(weight float64, a, b []complex128) {
	for r, row := range m {
		for q := range row {
			row[q] += scale(weight, a[r]*conj(b[q]))
		}
	}
}

func conj(z complex128) complex128             { return complex(real(z), -imag(z)) }
func abs2(z complex128) float64                { return real(z)*real(z) + imag(z)*imag(z) }
func scale(s float64, z complex128) complex128 { return complex(s*real(z), s*imag(z)) }

// inner is xᴴ·y.
func inner(x, y []complex128) (sum complex128) {
	for i, v := range x {
		sum += conj(v) * y[i]
	}
	return sum
}

// energy is ‖x‖².
func energy(x []complex128) float64 { return real(inner(x, x)) }

// scaleVector sets y to s·x.
func scaleVector(y []complex128, s float64, x []complex128) {
	for i, v := range x {
		y[i] = scale(s, v)
	}
}

// quadraticForm is zᴴ·h·z for Hermitian h.
func quadraticForm(h matrix, z []complex128) (sum float64) {
	for r, row := range h {
		sum += real(row[r]) * abs2(z[r])
		for q := range r {
			sum += 2 * real(conj(z[r])*row[q]*z[q])
		}
	}
	return sum
}

// A logSum adds up logarithms by multiplying their arguments, which saves nearly all the calls to Log.
type logSum struct{ sum, product float64 }

func newLogSum() logSum { return logSum{product: 1} }

func (l *logSum) add(v float64) {
	l.product *= v
	if l.product > 1e100 || l.product < 1e-100 {
		*l = logSum{l.value(), 1}
	}
}

func (l *logSum) value() float64 { return l.sum + math.Log(l.product) }

// addScaled is y += a·x.
func addScaled[T kernels.Real | complex128](y []T, a T, x []T) {
	x = x[:len(y)]
	for i := range y {
		y[i] += a * x[i]
	}
}

func dot[T kernels.Real](x, y []T) (sum T) {
	y = y[:len(x)]
	for i, v := range x {
		sum += v * y[i]
	}
	return sum
}

func total[T kernels.Real](x []T) (sum float64) {
	for _, v := range x {
		sum += float64(v)
	}
	return sum
}

// floors returns the floor of a factor and that of a variance.
func floors(b *kernels.Buffer) (least, tiny float64) {
	least = b.Precision().Least()
	return least, least * least
}

// boundedExp stays within the range of every precision.
func boundedExp(v float64) float64 { return math.Exp(min(max(v, -80), 80)) }
