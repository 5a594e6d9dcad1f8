package plain

import (
	"math"

	"github.com/unbraid/unbraid/kernels"
)

func covariance[T kernels.Real](k kernels.Covariance, s kernels.Sizes) loop {
	B, I, F, N := s['B'], s['I'], s['F'], s['N']
	spectrum, masks, scatter := view[T](k.Spectrum), view[T](k.Masks), view[T](k.Scatter)
	return loop{s['J'] * B * F, func() task {
		x, sum := make([]complex128, I), newMatrix(I, I)
		return func(index, _ int) {
			b, f := index/F%B, index%F
			sum.clear()
			for n := range N {
				weight := 1.0
				if masks.given() {
					weight = masks.at(index, n)
				}
				spectrum.readBin(x, b, F, f, n)
				sum.addOuter(weight, x)
			}
			scatter.writeHermitian(sum, index/F, f)
		}
	}}
}

func directions[T kernels.Real](k kernels.Directions, s kernels.Sizes) loop {
	I, M, F, N := s['I'], s['M'], s['F'], s['N']
	spectrum, transform, out := view[T](k.Spectrum), view[T](k.Transform), view[T](k.Directions)
	power := view[T](k.Power)
	_, tiny := floors(k.Spectrum)
	return loop{s['B'] * F, func() task {
		x, z := make([]complex128, I), make([]complex128, M)
		return func(index, _ int) {
			b, f := index/F, index%F
			for n := range N {
				spectrum.readBin(x, b, F, f, n)
				for m := range z {
					z[m] = 0
					for i, v := range x {
						z[m] += transform.complexAt((b*M+m)*I+i, f) * v
					}
				}
				gain, energy := 0.0, real(inner(z, z))
				if power.given() {
					power.set(index, n, energy)
				}
				if energy > tiny {
					gain = 1 / math.Sqrt(energy)
				}
				for m := range z {
					z[m] = scale(gain, z[m])
				}
				out.writeBin(z, b, F, f, n)
			}
		}
	}}
}

func clusterShapes[T kernels.Real](k kernels.ClusterShapes, s kernels.Sizes) loop {
	I, F := s['I'], s['F']
	scatter, shapes := view[T](k.Scatter), view[T](k.Shapes)
	_, tiny := floors(k.Scatter)
	return loop{s['*'] * F, func() task {
		h, factors, column := newMatrix(I, I), newLDL(I), make([]complex128, I)
		return func(index, _ int) {
			scatter.readHermitian(h, index/F, index%F)
			trace := tiny
			for i := range I {
				trace += real(h[i][i])
			}
			for _, row := range h {
				for q := range row {
					row[q] = scale(float64(I)/trace, row[q])
				}
			}
			factors.factor(h, 0, kernels.ClusterRidge)
			determinant := 1.0
			for _, d := range factors.d {
				determinant *= d
			}
			root := math.Pow(determinant, 1/float64(I))
			for q := range I {
				clear(column)
				column[q] = complex(root, 0)
				factors.solve(column)
				for r := range I {
					h[r][q] = column[r]
				}
			}
			shapes.writeHermitian(h, index/F, index%F)
		}
	}}
}

func clusterPosterior[T kernels.Real](k kernels.ClusterPosterior, s kernels.Sizes) loop {
	B, I, J, G, F, N := s['B'], s['I'], s['J'], s['G'], s['F'], s['N']
	dirs, shapesIn, activity := view[T](k.Directions), view[T](k.Shapes), view[T](k.Activity)
	mass, masks, scatterOut, terms := view[T](k.Mass), view[T](k.Masks), view[T](k.Scatter), view[T](k.Terms)
	return loop{B * F, func() task {
		z, form, weight := make([]complex128, I), make([]float64, J), make([]float64, J)
		shapes, scatter := make([]matrix, J), make([]matrix, J)
		for j := range J {
			shapes[j], scatter[j] = newMatrix(I, I), newMatrix(I, I)
		}
		return func(index, _ int) {
			b, f := index/F, index%F
			for j := range J {
				shapesIn.readHermitian(shapes[j], j*B+b, f)
				scatter[j].clear()
			}
			likelihood := newLogSum()
			for n := range N {
				dirs.readBin(z, b, F, f, n)
				priors, sum := 0.0, 0.0
				for j := range J {
					weight[j] = mass.at(j*B+b, f)
					if activity.given() {
						weight[j] = activity.at((j*B+b)*G+f*G/F, n)
					}
					weight[j] += kernels.ClusterFloor
					priors += weight[j]
					form[j] = max(quadraticForm(shapes[j], z), kernels.ClusterFloor)
					for range I {
						weight[j] /= form[j]
					}
					sum += weight[j]
				}
				if real(inner(z, z)) > 0 {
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
			terms.set(b, f, likelihood.value())
		}
	}}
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
