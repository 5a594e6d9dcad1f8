package plain

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/unbraid/unbraid/kernels"
)

func (twins[T]) Covariance(k kernels.Covariance, s kernels.Sizes) loop {
	B, I, F, N := s['B'], s['I'], s['F'], s['N']
	spectrum, masks, scatter := view[T](k.Spectrum), view[T](k.Masks), view[T](k.Scatter)
	return byRow(s['J']*B, F, func() cell {
		x := make([]complex128, I)
		sum := newMatrix(I, I)
		return func(m, f int) {
			sum.clear()
			for n := range N {
				weight := 1.0
				if masks.given() {
					weight = masks.at(m*F+f, n)
				}
				spectrum.readBin(x, m%B, f, n)
				sum.addOuter(weight, x)
			}
			scatter.writeHermitian(sum, m, f)
		}
	})
}

func (twins[T]) Directions(k kernels.Directions, s kernels.Sizes) loop {
	I, M, F, N := s['I'], s['M'], s['F'], s['N']
	spectrum, transform := view[T](k.Spectrum), view[T](k.Transform)
	out, power := view[T](k.Directions), view[T](k.Power)
	_, tiny := floors(k.Spectrum)
	return byRow(s['B'], F, func() cell {
		x, z := make([]complex128, I), make([]complex128, M)
		q := newMatrix(M, I)
		return func(b, f int) {
			transform.readMatrix(q, b, f)
			for n := range N {
				spectrum.readBin(x, b, f, n)
				q.apply(z, x)
				square := energy(z)
				if power.given() {
					power.set(b*F+f, n, square)
				}
				gain := 0.0
				if square > tiny {
					gain = 1 / math.Sqrt(square)
				}
				scaleVector(z, gain, z)
				out.writeBin(z, b, f, n)
			}
		}
	})
}

func (twins[T]) ClusterShapes(k kernels.ClusterShapes, s kernels.Sizes) loop {
	I := s['I']
	scatter, shapes := view[T](k.Scatter), view[T](k.Shapes)
	_, tiny := floors(k.Scatter)
	return byRow(s['*'], s['F'], func() cell {
		h := newMatrix(I, I)
		factors := newLDL(I)
		column := make([]complex128, I)
		return func(m, f int) {
			scatter.readHermitian(h, m, f)
			trace := tiny
			for i := range I {
				trace += real(h[i][i])
			}
			h.scale(float64(I) / trace)
			factors.factor(h, 0, kernels.ClusterRidge)
			root := math.Pow(floats.Prod(factors.d), 1/float64(I)) // of the determinant
			for q := range I {
				clear(column)
				column[q] = complex(root, 0)
				factors.solve(column)
				for r := range I {
					h[r][q] = column[r]
				}
			}
			shapes.writeHermitian(h, m, f)
		}
	})
}

func (twins[T]) ClusterPosterior(k kernels.ClusterPosterior, s kernels.Sizes) loop {
	B, I, J, G, F, N := s['B'], s['I'], s['J'], s['G'], s['F'], s['N']
	dirs, shapesIn, activity := view[T](k.Directions), view[T](k.Shapes), view[T](k.Activity)
	mass, masks, scatterOut, terms := view[T](k.Mass), view[T](k.Masks), view[T](k.Scatter), view[T](k.Terms)
	prior := func(m, f, n int) float64 {
		if activity.given() {
			return activity.at(m*G+f*G/F, n)
		}
		return mass.at(m, f)
	}
	return byRow(B, F, func() cell {
		z := make([]complex128, I)
		form, weight := make([]float64, J), make([]float64, J)
		shapes, scatter := newMatrices(J, I), newMatrices(J, I)
		return func(b, f int) {
			for j := range J {
				shapesIn.readHermitian(shapes[j], j*B+b, f)
				scatter[j].clear()
			}
			likelihood := newLogSum()
			for n := range N {
				dirs.readBin(z, b, f, n)
				var priors, sum float64
				for j := range J {
					weight[j] = prior(j*B+b, f, n) + kernels.ClusterFloor
					priors += weight[j]
					form[j] = max(quadraticForm(shapes[j], z), kernels.ClusterFloor)
					for range I {
						weight[j] /= form[j]
					}
					sum += weight[j]
				}
				if energy(z) > 0 {
					likelihood.add(sum / priors)
				}
				for j := range J {
					masks.set((j*B+b)*F+f, n, weight[j]/sum)
					scatter[j].addOuter(weight[j]/sum/form[j], z)
				}
			}
			for j := range J {
				mass.set(j*B+b, f, total(masks.row((j*B+b)*F+f)))
				scatterOut.writeHermitian(scatter[j], j*B+b, f)
			}
			terms.setIfGiven(b, f, likelihood.value())
		}
	})
}
