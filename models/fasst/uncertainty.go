package fasst

import (
	"fmt"

	"gonum.org/v1/gonum/floats"

	"github.com/unbraid/unbraid/internal/leaf/machine"
	"github.com/unbraid/unbraid/kernels"
	"github.com/unbraid/unbraid/models/internal/array"
	"github.com/unbraid/unbraid/models/internal/hermitian"
	"github.com/unbraid/unbraid/tensorops"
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
		n := e / F
		f := e % F
		bin := (n*p.Sources+source)*F + f
		values[e] = real(p.Covariance[(bin*I+channel)*I+channel])
	}
	return values
}

// frames returns frames first to last − 1.
func (p *Posterior) frames(first, last int) *Posterior {
	part := *p
	size := p.Sources * p.Frequencies * p.Channels
	part.Frames = last - first
	part.Mean = p.Mean[first*size : last*size]
	part.Covariance = p.Covariance[first*size*p.Channels : last*size*p.Channels]
	return &part
}

// A posteriorSum gathers a Posterior from the separations that are averaged.
type posteriorSum struct {
	grid
	J         int
	channel   int       // from 1, or 0 for all
	mean      []float64 // [J I 2 F N]
	scatter   []float64 // the weighted scatter of the separations' means, Hermitian [J I I F N]
	own       []float64 // the weighted sum of their own covariances, likewise
	weight    float64   // of all separations
	ownWeight float64   // of those that have covariances
}

func newPosteriorSum(g grid, sources, channel int) (*posteriorSum, error) {
	if channel != 0 {
		g.I = 1
	}
	size := sources * g.F * g.N * g.I
	// At the peak there are the means and two sets of covariances, and the Posterior's complex copy of one of each.
	if err := machine.Check(8 * float64(size) * float64(4+4*g.I)); err != nil {
		return nil, fmt.Errorf("the posterior: %w", err)
	}
	return &posteriorSum{
		grid: g, J: sources, channel: channel,
		mean: make([]float64, 2*size), scatter: make([]float64, size*g.I), own: make([]float64, size*g.I),
	}, nil
}

// download reads a buffer shaped [J … F N]. For one channel it reads only that one's planes: so many, with a step
// between channels. Frequencies that the buffer lacks are zero.
func (p *posteriorSum) download(w *tensorops.Workspace, b *kernels.Buffer, step, count int) (values []float64) {
	shape := b.Shape()
	F := shape[len(shape)-2]
	planes := b.Len() / (F * p.N)
	if p.channel == 0 {
		values = tensorops.Get[float64](w, b)
	}
	for first := (p.channel - 1) * step; p.channel != 0 && first < planes; first += planes / p.J {
		values = append(values, tensorops.Get[float64](w, b.Reshape(planes, F, p.N).Slice(first, first+count))...)
	}
	if F == p.F {
		return values
	}
	whole := make([]float64, len(values)/F*p.F)
	for k, plane := range array.Rows(values, F*p.N) {
		copy(whole[k*p.F*p.N:], plane)
	}
	return whole
}

// add takes images [J I 2 F N], which it destroys, and unless nil their covariances, Hermitian [J I I F N].
func (p *posteriorSum) add(weight float64, images, covariances []float64, pairing []int) {
	I := p.I
	bins := p.F * p.N
	p.weight += weight
	if covariances != nil {
		p.ownWeight += weight
	}
	share := weight / p.weight
	gain := weight * (1 - share)
	planes := func(values []float64, first, count int) []float64 { return values[first*bins:][:count*bins] }
	for j, other := range pairing {
		mean := planes(p.mean, 2*j*I, 2*I)
		deviation := planes(images, 2*other*I, 2*I)
		for e, m := range mean {
			deviation[e] -= m
			mean[e] += share * deviation[e]
		}
		for r := range I {
			for q := range r + 1 {
				// Channel r deviates by a + ib, and channel q by c + id.
				a := planes(deviation, 2*r, 1)
				b := planes(deviation, 2*r+1, 1)
				c := planes(deviation, 2*q, 1)
				d := planes(deviation, 2*q+1, 1)
				re := planes(p.scatter, (j*I+r)*I+q, 1)
				im := planes(p.scatter, (j*I+q)*I+r, 1)
				for e := range re {
					re[e] += gain * (a[e]*c[e] + b[e]*d[e])
					if q < r {
						im[e] += gain * (b[e]*c[e] - a[e]*d[e])
					}
				}
			}
		}
		if covariances != nil {
			floats.AddScaled(planes(p.own, j*I*I, I*I), weight, planes(covariances, other*I*I, I*I))
		}
	}
}

// finish returns the Posterior, with the sources in order and at the recording's level. It destroys the sums.
func (p *posteriorSum) finish(order []int, level float64) *Posterior {
	const tile = 16 // frequencies at a time, so that transposing the arrays stays in the cache
	I := p.I
	bins := p.F * p.N
	floats.Scale(level*level/p.weight, p.scatter)
	floats.AddScaled(p.scatter, level*level/p.ownWeight, p.own)
	p.own = nil
	result := &Posterior{
		Window: 2 * (p.F - 1), Frames: p.N, Sources: p.J, Frequencies: p.F, Channels: I,
		Mean: make([]complex128, len(p.mean)/2), Covariance: make([]complex128, len(p.scatter)),
	}
	h := hermitian.New(I)
	for place, j := range order {
		for first := 0; first < p.F; first += tile {
			for n := range p.N {
				for f := first; f < min(first+tile, p.F); f++ {
					at := ((n*p.J+place)*p.F + f) * I
					h.Unpack(p.scatter[j*I*I*bins:], bins, f*p.N+n)
					for i, row := range h {
						result.Mean[at+i] = complex(level, 0) * hermitian.Entry(p.mean, j*I+i, bins, f*p.N+n)
						copy(result.Covariance[(at+i)*I:], row)
					}
				}
			}
		}
	}
	return result
}
