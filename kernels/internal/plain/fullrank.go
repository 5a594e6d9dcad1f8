package plain

import (
	"math"

	"github.com/unbraid/unbraid/kernels"
)

// ridgesOfLoading is the share of a model's diagonal that is added to it, in units of the precision's ridge.
const ridgesOfLoading = 10

// fullRankArrays are those of a kernels.FullRank.
type fullRankArrays[T kernels.Real] struct{ variance, covariance, noise array[T] }

func viewFullRank[T kernels.Real](m kernels.FullRank) fullRankArrays[T] {
	return fullRankArrays[T]{view[T](m.Variance), view[T](m.Covariance), view[T](m.Noise)}
}

// A fullRankSolver works through the bins of one frequency.
type fullRankSolver[T kernels.Real] struct {
	fullRankArrays[T]
	loading float64

	f       int
	spatial []matrix
	v       []float64 // each source's variance
	sum     matrix
	factors ldl
	z       []complex128
}

func newFullRankSolver[T kernels.Real](m kernels.FullRank, s kernels.Sizes) *fullRankSolver[T] {
	I, J := s['I'], s['J']
	return &fullRankSolver[T]{
		fullRankArrays: viewFullRank[T](m), loading: ridgesOfLoading * m.Noise.Precision().Ridge(),
		spatial: newMatrices(J, I), v: make([]float64, J), sum: newMatrix(I, I), factors: newLDL(I),
		z: make([]complex128, I),
	}
}

func (p *fullRankSolver[T]) moveTo(f int) {
	p.f = f
	for j, spatial := range p.spatial {
		p.covariance.readHermitian(spatial, j, f)
	}
}

// factor sets v, and decomposes Σ.
func (p *fullRankSolver[T]) factor(n int) {
	p.sum.clear()
	for j, spatial := range p.spatial {
		p.v[j] = p.variance.at(j*p.variance.rows+p.f, n)
		for r, row := range spatial {
			addScaled(p.sum[r], complex(p.v[j], 0), row)
		}
	}
	p.factors.factor(p.sum, p.loading, p.noise.at(0, p.f))
}

// explain sets z to Σ⁻¹ times column i of C_j.
func (p *fullRankSolver[T]) explain(j, i int) {
	for r := range p.z {
		p.z[r] = scale(p.v[j], p.spatial[j][r][i])
	}
	p.factors.solve(p.z)
}

func (twins[T]) FullRankFilter(k kernels.FullRankFilter, s kernels.Sizes) loop {
	spectrum, images, likelihood := view[T](k.Spectrum), view[T](k.Images), view[T](k.Likelihood)
	return byRow(1, s['F'], func() cell {
		p := newFullRankSolver[T](k.FullRank, s)
		x, image := make([]complex128, s['I']), make([]complex128, s['I'])
		return func(_, f int) {
			p.moveTo(f)
			for n := range spectrum.lanes {
				p.factor(n)
				spectrum.readBin(x, 0, f, n)
				copy(p.z, x)
				p.factors.solve(p.z)
				for j := 0; j < len(p.spatial) && images.given(); j++ {
					p.spatial[j].apply(image, p.z)
					scaleVector(image, p.v[j], image)
					images.writeBin(image, j, f, n)
				}
				term := -real(inner(x, p.z))
				for _, pivot := range p.factors.d {
					term -= math.Log(math.Pi * pivot)
				}
				likelihood.setIfGiven(f, n, term)
			}
		}
	})
}

func (twins[T]) FullRankSpread(k kernels.FullRankSpread, s kernels.Sizes) loop {
	I, J, F := s['I'], s['J'], s['F']
	spread := view[T](k.Spread)
	return byRow(1, F, func() cell {
		p := newFullRankSolver[T](k.FullRank, s)
		return func(_, f int) {
			p.moveTo(f)
			for n := range spread.lanes {
				p.factor(n)
				for e := range J * I {
					j, i := e/I, e%I
					p.explain(j, i)
					left := p.spatial[j][i][i]
					for r, b := range p.z {
						left -= p.spatial[j][i][r] * b
					}
					spread.set(e*F+f, n, p.v[j]*real(left))
				}
			}
		}
	})
}
