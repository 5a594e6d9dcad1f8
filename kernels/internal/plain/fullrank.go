package plain

import (
	"math"

	"github.com/unbraid/unbraid/kernels"
)

// A fullRankSolver works through the bins of one frequency of a kernels.FullRank.
type fullRankSolver[T kernels.Real] struct {
	spectrum, variance, covariance, noise array[T]
	loading                               float64

	f       int
	spatial []matrix
	v       []float64 // each source's variance
	sum     matrix
	factors ldl
	x, z    []complex128
}

func newFullRankSolver[T kernels.Real](m kernels.FullRank, s kernels.Sizes) *fullRankSolver[T] {
	I, J := s['I'], s['J']
	return &fullRankSolver[T]{
		spectrum: view[T](m.Spectrum), variance: view[T](m.Variance),
		covariance: view[T](m.Covariance), noise: view[T](m.Noise),
		loading: kernels.RidgesOfLoading * m.Noise.Precision().Ridge(),
		spatial: newMatrices(J, I), v: make([]float64, J), sum: newMatrix(I, I), factors: newLDL(I),
		x: make([]complex128, I), z: make([]complex128, I),
	}
}

func (p *fullRankSolver[T]) moveTo(f int) {
	p.f = f
	for j, spatial := range p.spatial {
		p.covariance.readHermitian(spatial, j, f)
	}
}

// solve decomposes Σ, and sets v, x and z.
func (p *fullRankSolver[T]) solve(n int) {
	p.sum.clear()
	for j, spatial := range p.spatial {
		p.v[j] = p.variance.at(j*p.variance.rows+p.f, n)
		for r, row := range spatial {
			addScaled(p.sum[r], complex(p.v[j], 0), row)
		}
	}
	p.factors.factor(p.sum, p.loading, p.noise.at(0, p.f))
	p.spectrum.readBin(p.x, 0, p.f, n)
	copy(p.z, p.x)
	p.factors.solve(p.z)
}

func (twins[T]) FullRankFilter(k kernels.FullRankFilter, s kernels.Sizes) loop {
	images, likelihood := view[T](k.Images), view[T](k.Likelihood)
	return byRow(1, s['F'], func() cell {
		p := newFullRankSolver[T](k.FullRank, s)
		image := make([]complex128, s['I'])
		return func(_, f int) {
			p.moveTo(f)
			for n := range p.spectrum.lanes {
				p.solve(n)
				for j := 0; j < len(p.spatial) && images.given(); j++ {
					p.spatial[j].apply(image, p.z)
					scaleVector(image, p.v[j], image)
					images.writeBin(image, j, f, n)
				}
				term := -real(inner(p.x, p.z))
				for _, pivot := range p.factors.d {
					term -= math.Log(math.Pi * pivot)
				}
				likelihood.setIfGiven(f, n, term)
			}
		}
	})
}

// A fullRankDifferentiator has the terms of kernels.FullRankGradient for one bin.
type fullRankDifferentiator[T kernels.Real] struct {
	*fullRankSolver[T]
	ofImages array[T]
	g        matrix // by source
	h, e     []complex128
	inverse  matrix // u·Σ⁻¹, by columns
}

func (d *fullRankDifferentiator[T]) prepare(n int, u float64) {
	d.solve(n)
	clear(d.h)
	for j := 0; j < len(d.spatial) && d.ofImages.given(); j++ {
		d.ofImages.readBin(d.g[j], j, d.f, n)
		d.spatial[j].apply(d.e, d.g[j])
		addScaled(d.h, complex(d.v[j], 0), d.e)
	}
	d.factors.solve(d.h)
	addScaled(d.h, complex(-u, 0), d.z)
	d.inverse.clear()
	for q, column := range d.inverse {
		column[q] = complex(u, 0)
		d.factors.solve(column)
	}
}

// addSource adds source j's term to the gradient of its covariance, and returns the gradient of its variance.
func (d *fullRankDifferentiator[T]) addSource(j int, sum matrix) (slope float64) {
	for i := range d.e {
		d.e[i] = d.g[j][i] - d.h[i]
	}
	for r, row := range sum {
		for q := range row {
			entry := (d.e[r]*conj(d.z[q])+d.z[r]*conj(d.e[q]))/2 - d.inverse[q][r]
			slope += real(entry * d.spatial[j][q][r])
			row[q] += scale(d.v[j], entry)
		}
	}
	return slope
}

func (twins[T]) FullRankGradient(k kernels.FullRankGradient, s kernels.Sizes) loop {
	I, J, F := s['I'], s['J'], s['F']
	ofLikelihood, ofSpectrum, ofVariance := view[T](k.OfLikelihood), view[T](k.OfSpectrum), view[T](k.OfVariance)
	ofCovariance, ofNoise := view[T](k.OfCovariance), view[T](k.OfNoise)
	return byRow(1, F, func() cell {
		d := &fullRankDifferentiator[T]{
			fullRankSolver: newFullRankSolver[T](k.FullRank, s), ofImages: view[T](k.OfImages),
			g: newMatrix(J, I), h: make([]complex128, I), e: make([]complex128, I), inverse: newMatrix(I, I),
		}
		sums := newMatrices(J, I)
		return func(_, f int) {
			d.moveTo(f)
			noiseSlope := 0.0
			for n := range ofSpectrum.lanes {
				u := 0.0
				if ofLikelihood.given() {
					u = ofLikelihood.at(f, n)
				}
				d.prepare(n, u)
				for j, sum := range sums {
					ofVariance.set(j*F+f, n, d.addSource(j, sum))
				}
				for i := range I {
					noiseSlope -= real(conj(d.h[i])*d.z[i] + d.inverse[i][i])
					d.e[i] = d.h[i] - scale(u, d.z[i])
				}
				ofSpectrum.writeBin(d.e, 0, f, n)
			}
			ofNoise.set(0, f, noiseSlope)
			for j, sum := range sums {
				ofCovariance.writeHermitian(sum, j, f)
				sum.clear()
			}
		}
	})
}
