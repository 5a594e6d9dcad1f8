package devices

import (
	"math"

	"github.com/unbraid/unbraid/kernels"
)

func init() {
	define(snapshot.fullRankFilter)
	define(snapshot.fullRankGradient)
	define(snapshot.fullRankSpread)
	define(snapshot.fullRankSpreadGradient)
}

// fullRankModel returns each source's covariance, and the mixture's inverse and log-determinant.
func (s snapshot) fullRankModel(f, n int) (sources []dense, inverse dense, logDet float64) {
	I := s.sizes['I']
	mixture := diagonal(I, func(int) float64 { return s.at("Noise", f) })
	for j := range s.sizes['J'] {
		sources = append(sources, s.hermitian("Covariance", j, I, f).times(s.at("Variance", j, f, n)))
		mixture = mixture.plus(1, sources[j])
	}
	inverse, logDet = mixture.invert()
	return sources, inverse, logDet
}

// fullRankBin returns the images as columns, and the log-likelihood.
func (s snapshot) fullRankBin(f, n int) (images []dense, likelihood float64) {
	I := s.sizes['I']
	sources, inverse, logDet := s.fullRankModel(f, n)
	x := s.columns("Spectrum", 0, I, 1, f, n)
	z := inverse.mul(x)
	for _, c := range sources {
		images = append(images, c.mul(z))
	}
	return images, -x.adjoint().mul(z).trace() - logDet - float64(I)*math.Log(math.Pi)
}

func (s snapshot) fullRankFilter(kernels.FullRankFilter) {
	each(func(_, f, n int) {
		images, likelihood := s.fullRankBin(f, n)
		for j := 0; j < len(images) && s.has("Images"); j++ {
			s.addColumns(images[j], "Images", j, f, n)
		}
		if s.has("Likelihood") {
			s.add(likelihood, "Likelihood", f, n)
		}
	}, 1, s.sizes['F'], s.sizes['N'])
}

// fullRankLoss is what the upstream gradients weigh of one bin.
func (s snapshot) fullRankLoss(f, n int) (sum float64) {
	images, likelihood := s.fullRankBin(f, n)
	for j := 0; j < len(images) && s.has("OfImages"); j++ {
		sum += s.columns("OfImages", j, s.sizes['I'], 1, f, n).adjoint().mul(images[j]).trace()
	}
	if s.has("OfLikelihood") {
		sum += s.at("OfLikelihood", f, n) * likelihood
	}
	return sum
}

func (s snapshot) fullRankGradient(kernels.FullRankGradient) {
	each(func(_, f, n int) {
		loss := func() float64 { return s.fullRankLoss(f, n) }
		for e := range 2 * s.sizes['I'] {
			s.addSlope(loss, "Spectrum", 1, e, f, n)
		}
		s.addModelSlopes(loss, f, n)
	}, 1, s.sizes['F'], s.sizes['N'])
}

// addModelSlopes takes central differences. An entry off a covariance's diagonal stands for two.
func (s snapshot) addModelSlopes(loss func() float64, f, n int) {
	I, J := s.sizes['I'], s.sizes['J']
	for j := range J {
		s.addSlope(loss, "Variance", 1e-4, j, f, n)
	}
	each(func(j, r, q int) {
		if r == q {
			s.addSlope(loss, "Covariance", 1e-3, j, r, q, f)
		} else {
			s.addSlope(func() float64 { return loss() / 2 }, "Covariance", 1e-3, j, r, q, f)
		}
	}, J, I, I)
	s.addSlope(loss, "Noise", 1e-4, f)
}

// spreads lists the posterior variances by source and channel.
func (s snapshot) spreads(f, n int) (all []float64) {
	sources, inverse, _ := s.fullRankModel(f, n)
	for _, c := range sources {
		for i, row := range c.plus(-1, c.mul(inverse).mul(c)) {
			all = append(all, real(row[i]))
		}
	}
	return all
}

func (s snapshot) fullRankSpread(kernels.FullRankSpread) {
	each(func(_, f, n int) {
		for e, v := range s.spreads(f, n) {
			s.add(v, "Spread", e, f, n)
		}
	}, 1, s.sizes['F'], s.sizes['N'])
}

func (s snapshot) fullRankSpreadGradient(kernels.FullRankSpreadGradient) {
	each(func(_, f, n int) {
		s.addModelSlopes(func() (sum float64) {
			for e, v := range s.spreads(f, n) {
				sum += v * s.at("OfSpread", e, f, n)
			}
			return sum
		}, f, n)
	}, 1, s.sizes['F'], s.sizes['N'])
}
