package fasst

import (
	"math/cmplx"
)

// A Posterior is the distribution of the source images' STFT coefficients, for some frames. The transform has a
// sine window over the root of its length, at half overlap, and frame n is centred on sample
// FirstCentre + n·Window/2.
//
// For one fit the covariance is eq. 33. For several it is the mean of that over the fits with this window, plus
// the scatter of all that were averaged.
type Posterior struct {
	Window, FirstCentre                    int
	Frames, Sources, Frequencies, Channels int
	Mean                                   []complex128 // frame × source × frequency × channel
	Covariance                             []complex128 // the same, × channel
}

// Variances returns those of one source on one channel, frame × frequency.
func (p *Posterior) Variances(source, channel int) []float64 {
	F, I := p.Frequencies, p.Channels
	values := make([]float64, p.Frames*F)
	for e := range values {
		values[e] = real(p.Covariance[(((e/F*p.Sources+source)*F+e%F)*I+channel)*I+channel])
	}
	return values
}

// frames returns frames first to last − 1.
func (p *Posterior) frames(first, last int) *Posterior {
	part, size := *p, p.Sources*p.Frequencies*p.Channels
	part.Frames, part.Mean, part.Covariance = last-first, p.Mean[first*size:last*size], p.Covariance[first*size*p.Channels:last*size*p.Channels]
	return &part
}

// A pool gathers a Posterior from the separations that are averaged.
type pool struct {
	grid
	J              int
	mean           []complex128 // [J F N I]
	scatter, own   []complex128 // [J F N I I]: the weighted scatter of the means, and sum of the covariances
	weight, ownSum float64
}

func newPool(g grid, J int) *pool {
	size := J * g.F * g.N * g.I
	return &pool{grid: g, J: J, mean: make([]complex128, size), scatter: make([]complex128, size*g.I), own: make([]complex128, size*g.I)}
}

// add takes images [J I 2 F N], and unless nil their covariances, Hermitian [J I I F N].
func (p *pool) add(weight float64, images, covariances []float64, pairing []int) {
	I, bins, deviation := p.I, p.F*p.N, make([]complex128, p.I)
	p.weight += weight
	if covariances != nil {
		p.ownSum += weight
	}
	share := weight / p.weight
	for j, other := range pairing {
		for bin := range bins {
			at := (j*bins + bin) * I
			for i := range I {
				plane := (other*I + i) * 2 * bins
				deviation[i] = complex(images[plane+bin], images[plane+bins+bin]) - p.mean[at+i]
				p.mean[at+i] += complex(share, 0) * deviation[i]
			}
			for e := range I * I {
				i, k := e/I, e%I
				p.scatter[at*I+e] += complex(weight*(1-share), 0) * deviation[i] * cmplx.Conj(deviation[k])
				if covariances != nil {
					entry := func(r, q int) float64 { return weight * covariances[((other*I+r)*I+q)*bins+bin] }
					p.own[at*I+e] += complex(entry(max(i, k), min(i, k)), float64(min(max(i-k, -1), 1))*entry(min(i, k), max(i, k)))
				}
			}
		}
	}
}

// posterior puts the sources in order, at the recording's level.
func (p *pool) posterior(order []int, level float64) *Posterior {
	I := p.I
	result := &Posterior{
		Window: 2 * (p.F - 1), Frames: p.N, Sources: p.J, Frequencies: p.F, Channels: I,
		Mean: make([]complex128, 0, len(p.mean)), Covariance: make([]complex128, 0, len(p.own)),
	}
	for n := range p.N {
		for _, j := range order {
			for f := range p.F {
				at := ((j*p.F+f)*p.N + n) * I
				for _, v := range p.mean[at:][:I] {
					result.Mean = append(result.Mean, complex(level, 0)*v)
				}
				for e := at * I; e < (at+I)*I; e++ {
					result.Covariance = append(result.Covariance, complex(level*level/p.weight, 0)*p.scatter[e]+complex(level*level/p.ownSum, 0)*p.own[e])
				}
			}
		}
	}
	return result
}
