package plain

import "github.com/unbraid/unbraid/kernels"

// A fullRankDifferentiator turns each bin's gradients in Σ and in the sources' covariances into those of the model.
type fullRankDifferentiator[T kernels.Real] struct {
	*fullRankSolver[T]
	of     fullRankArrays[T]
	common matrix   // P
	own    []matrix // P_j − P
	sums   []matrix
}

func newFullRankDifferentiator[T kernels.Real](m, of kernels.FullRank, s kernels.Sizes) *fullRankDifferentiator[T] {
	I, J := s['I'], s['J']
	return &fullRankDifferentiator[T]{
		fullRankSolver: newFullRankSolver[T](m, s), of: viewFullRank[T](of),
		common: newMatrix(I, I), own: newMatrices(J, I), sums: newMatrices(J, I),
	}
}

// run does one frequency. Fill adds a bin's terms to the common and the own matrices, whose Hermitian parts count.
func (d *fullRankDifferentiator[T]) run(f int, fill func(n int)) {
	d.moveTo(f)
	noiseSlope := 0.0
	for n := range d.variance.lanes {
		d.factor(n)
		d.common.clear()
		fill(n)
		for j := range d.own {
			d.of.variance.set(j*d.variance.rows+f, n, d.addSource(j))
			d.own[j].clear()
		}
		for i, row := range d.common {
			noiseSlope += real(row[i])
		}
	}
	d.of.noise.set(0, f, noiseSlope)
	for j, sum := range d.sums {
		d.of.covariance.writeHermitian(sum, j, f)
		sum.clear()
	}
}

// addSource adds source j's term to the gradient of its covariance, and returns the gradient of its variance.
func (d *fullRankDifferentiator[T]) addSource(j int) (slope float64) {
	for r, row := range d.sums[j] {
		for q := range row {
			entry := (d.common[r][q] + d.own[j][r][q] + conj(d.common[q][r]+d.own[j][q][r])) / 2
			slope += real(entry * d.spatial[j][q][r])
			row[q] += scale(d.v[j], entry)
		}
	}
	return slope
}

func (twins[T]) FullRankGradient(k kernels.FullRankGradient, s kernels.Sizes) loop {
	I := s['I']
	spectrum, ofSpectrum := view[T](k.Spectrum), view[T](k.OfSpectrum)
	ofImages, ofLikelihood := view[T](k.OfImages), view[T](k.OfLikelihood)
	return byRow(1, s['F'], func() cell {
		d := newFullRankDifferentiator[T](k.FullRank, k.Of, s)
		g, h, scratch := make([]complex128, I), make([]complex128, I), make([]complex128, I)
		fill := func(n int) {
			u := 0.0
			if ofLikelihood.given() {
				u = ofLikelihood.at(d.f, n)
			}
			spectrum.readBin(d.z, 0, d.f, n)
			d.factors.solve(d.z)
			clear(h)
			for j := 0; j < len(d.own) && ofImages.given(); j++ {
				ofImages.readBin(g, j, d.f, n)
				d.own[j].addProduct(1, g, d.z)
				d.spatial[j].apply(scratch, g)
				addScaled(h, complex(d.v[j], 0), scratch)
			}
			d.factors.solve(h)
			addScaled(h, complex(-u, 0), d.z)
			d.common.addProduct(-1, h, d.z)
			d.factors.addInverse(d.common, -u, scratch)
			addScaled(h, complex(-u, 0), d.z)
			ofSpectrum.writeBin(h, 0, d.f, n)
		}
		return func(_, f int) { d.run(f, fill) }
	})
}

func (twins[T]) FullRankSpreadGradient(k kernels.FullRankSpreadGradient, s kernels.Sizes) loop {
	I, J, F := s['I'], s['J'], s['F']
	ofSpread := view[T](k.OfSpread)
	return byRow(1, F, func() cell {
		d := newFullRankDifferentiator[T](k.FullRank, k.Of, s)
		fill := func(n int) {
			for e := range J * I {
				j, i := e/I, e%I
				weight := ofSpread.at(e*F+d.f, n)
				d.explain(j, i)
				d.common.addProduct(weight, d.z, d.z)
				d.own[j][i][i] += complex(weight, 0)
				for r, b := range d.z {
					d.own[j][r][i] -= scale(2*weight, b)
				}
			}
		}
		return func(_, f int) { d.run(f, fill) }
	})
}
