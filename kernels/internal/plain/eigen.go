package plain

import (
	"math"

	"github.com/unbraid/unbraid/kernels"
)

func (twins[T]) Eigen(k kernels.Eigen, s kernels.Sizes) loop {
	I := s['I']
	matrices, values, vectorsOut := view[T](k.Matrix), view[T](k.Values), view[T](k.Vectors)
	_, tiny := floors(k.Matrix)
	sweeps := kernels.JacobiSweeps(I, k.Matrix.Precision())
	return byColumn(s['*'], s['F'], func() cell {
		h, vectors := newMatrix(I, I), newMatrix(I, I)
		return func(b, f int) {
			matrices.readHermitian(h, b, f)
			vectors.clear()
			trace := tiny
			for i := range I {
				vectors[i][i] = 1
				trace += real(h[i][i])
			}
			h.scale(1 / trace)
			for pair := range sweeps * I * I {
				if p, q := pair/I%I, pair%I; q < p && abs2(h[p][q]) > tiny {
					h.rotate(vectors, p, q)
				}
			}
			for r := range I {
				for q := r + 1; q < I; q++ {
					if real(h[q][q]) > real(h[r][r]) {
						h[r][r], h[q][q] = h[q][q], h[r][r]
						vectors[r], vectors[q] = vectors[q], vectors[r]
					}
				}
				values.set(b*I+r, f, real(h[r][r])*trace)
				turnToReal(vectors[r], tiny)
			}
			vectorsOut.writeMatrix(vectors, b, f)
		}
	})
}

// turnToReal takes the first entry's phase out of a vector, unless that entry's square is tiny.
func turnToReal(v []complex128, tiny float64) {
	if abs2(v[0]) <= tiny {
		return
	}
	turn := scale(1/math.Sqrt(abs2(v[0])), conj(v[0]))
	for i := range v {
		v[i] *= turn
	}
}

// rotate zeroes m[p][q] by a rotation with the tangent t, the cosine c and the complex sine s.
func (m matrix) rotate(vectors matrix, p, q int) {
	first, second := real(m[p][p]), real(m[q][q])
	gap := (second - first) / 2
	square := abs2(m[p][q])
	ratio := 1 / (math.Abs(gap) + math.Sqrt(gap*gap+square)) // t/|m[p][q]|
	if gap < 0 {
		ratio = -ratio
	}
	c := 1 / math.Sqrt(ratio*ratio*square+1)
	s := scale(c*ratio, m[p][q])
	for k, row := range m {
		if k != p && k != q {
			m[p][k], m[q][k] = scale(c, m[p][k])-s*m[q][k], scale(c, m[q][k])+conj(s)*m[p][k]
			row[p], row[q] = conj(m[p][k]), conj(m[q][k])
		}
		a, b := vectors[p][k], vectors[q][k]
		vectors[p][k], vectors[q][k] = scale(c, a)-conj(s)*b, scale(c, b)+s*a
	}
	m[p][p] = complex(first-ratio*square, 0)
	m[q][q] = complex(second+ratio*square, 0)
	m[p][q], m[q][p] = 0, 0
}

func (twins[T]) Whitener(k kernels.Whitener, s kernels.Sizes) loop {
	I := s['I']
	values, vectors := view[T](k.Values), view[T](k.Vectors)
	power, transform := view[T](k.Power), view[T](k.Transform)
	return stateless(s['M'], func(m, _ int) {
		for f := range s['F'] {
			energy := k.Frames * power.at(0, f)
			gain := math.Sqrt(energy / max(values.at(m, f), k.LeastShare*max(values.at(0, f), energy)))
			for e := m * I; e < (m+1)*I; e++ {
				transform.setComplex(e, f, complex(gain, 0)*conj(vectors.complexAt(e, f)))
			}
		}
	})
}

func (twins[T]) PrincipalColumns(k kernels.PrincipalColumns, s kernels.Sizes) loop {
	I, R := s['I'], s['R']
	values, vectors, columns := view[T](k.Values), view[T](k.Vectors), view[T](k.Columns)
	return stateless(s['*']*R, func(column, _ int) {
		first := column / R * I
		own := first + column%R
		for f := range s['F'] {
			gain := 1.0
			if values.at(first, f) > 0 {
				gain = math.Sqrt(max(values.at(own, f)/values.at(first, f), k.LeastShare))
			}
			for i := range I {
				columns.setComplex(column*I+i, f, complex(gain, 0)*vectors.complexAt(own*I+i, f))
			}
		}
	})
}
