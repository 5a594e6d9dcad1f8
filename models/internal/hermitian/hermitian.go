// Package hermitian is the small complex algebra that starts need on the host, and gonum lacks.
package hermitian

import (
	"math"
	"math/cmplx"
)

// A Matrix is square, and held whole. Pack, Unpack and Eigen take it to be Hermitian.
type Matrix [][]complex128

// New returns an n × n matrix of zeros.
func New(n int) Matrix {
	m := make(Matrix, n)
	for r := range m {
		m[r] = make([]complex128, n)
	}
	return m
}

// Unpack reads frequency f of a packed array shaped [n n F].
func (m Matrix) Unpack(packed []float64, F, f int) {
	n := len(m)
	for r := range n {
		m[r][r] = complex(packed[(r*n+r)*F+f], 0)
		for q := range r {
			m[r][q] = complex(packed[(r*n+q)*F+f], packed[(q*n+r)*F+f])
			m[q][r] = cmplx.Conj(m[r][q])
		}
	}
}

// Pack is the inverse of Unpack.
func (m Matrix) Pack(packed []float64, F, f int) {
	n := len(m)
	for r := range n {
		for q := range r + 1 {
			packed[(q*n+r)*F+f] = imag(m[r][q])
			packed[(r*n+q)*F+f] = real(m[r][q])
		}
	}
}

// Entry reads element e at frequency f of a complex array shaped [… 2 F].
func Entry(array []float64, e, F, f int) complex128 {
	return complex(array[2*e*F+f], array[(2*e+1)*F+f])
}

// SetEntry is the inverse of Entry.
func SetEntry(array []float64, e, F, f int, z complex128) {
	array[2*e*F+f], array[(2*e+1)*F+f] = real(z), imag(z)
}

// Invert fills inverse by Gauss-Jordan elimination, and returns log|det m|. It destroys m.
func (m Matrix) Invert(inverse Matrix) (logDet float64) {
	for r := range m {
		clear(inverse[r])
		inverse[r][r] = 1
	}
	for c := range m {
		for r := c + 1; r < len(m); r++ {
			if Abs2(m[r][c]) > Abs2(m[c][c]) {
				m[r], m[c], inverse[r], inverse[c] = m[c], m[r], inverse[c], inverse[r]
			}
		}
		logDet += math.Log(cmplx.Abs(m[c][c]))
		scale := 1 / m[c][c]
		for k := range m {
			m[c][k] *= scale
			inverse[c][k] *= scale
		}
		for r := range m {
			for k, factor := 0, m[r][c]; k < len(m) && r != c; k++ {
				m[r][k] -= factor * m[c][k]
				inverse[r][k] -= factor * inverse[c][k]
			}
		}
	}
	return logDet
}

// Product sets m to a·b, which are other matrices.
func (m Matrix) Product(a, b Matrix) {
	for r, row := range m {
		clear(row)
		for k, v := range a[r] {
			for q := range row {
				row[q] += v * b[k][q]
			}
		}
	}
}

// Abs2 is the squared magnitude.
func Abs2(z complex128) float64 { return real(z)*real(z) + imag(z)*imag(z) }

// Eigen fills values in falling order and vectors with one unit eigenvector per row, by cyclic Jacobi
// rotations. It destroys m.
func (m Matrix) Eigen(values []float64, vectors Matrix) {
	for r := range m {
		clear(vectors[r])
		vectors[r][r] = 1
	}
	for sweep, rotated := 0, true; rotated && sweep < 30; sweep++ {
		rotated = false
		for p := range m {
			for q := range p {
				if Abs2(m[p][q]) > 1e-30*math.Abs(real(m[p][p])*real(m[q][q])) {
					m.rotate(vectors, p, q)
					rotated = true
				}
			}
		}
	}
	for r := range m {
		values[r] = real(m[r][r])
		for q := r; q > 0 && values[q] > values[q-1]; q-- {
			values[q], values[q-1], vectors[q], vectors[q-1] = values[q-1], values[q], vectors[q-1], vectors[q]
		}
	}
}

// rotate zeroes m[p][q].
func (m Matrix) rotate(vectors Matrix, p, q int) {
	size, first, second := cmplx.Abs(m[p][q]), real(m[p][p]), real(m[q][q])
	theta := (second - first) / (2 * size)
	t := math.Copysign(1, theta) / (math.Abs(theta) + math.Sqrt(theta*theta+1))
	c := 1 / math.Sqrt(t*t+1)
	scaled := func(a float64, z complex128) complex128 { return complex(a*real(z), a*imag(z)) }
	s, rowP, rowQ, vectorP, vectorQ := scaled(c*t/size, m[p][q]), m[p], m[q], vectors[p], vectors[q]
	for k, row := range m {
		a, b := scaled(c, rowP[k])-s*rowQ[k], cmplx.Conj(s)*rowP[k]+scaled(c, rowQ[k])
		if k != p && k != q {
			rowP[k], rowQ[k], row[p], row[q] = a, b, cmplx.Conj(a), cmplx.Conj(b)
		}
		vectorP[k], vectorQ[k] = scaled(c, vectorP[k])-cmplx.Conj(s)*vectorQ[k], s*vectorP[k]+scaled(c, vectorQ[k])
	}
	rowP[p], rowQ[q], rowP[q], rowQ[p] = complex(first-t*size, 0), complex(second+t*size, 0), 0, 0
}
