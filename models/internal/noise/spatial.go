package noise

import (
	"context"
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/cmplxs"

	"github.com/unbraid/unbraid/models/internal/hermitian"
)

// A Rotation mixes channels, frequency by frequency, into as many components whose noises are uncorrelated and whose
// signals are too. A talker then gathers in one component, and leaves the others to the noise.
type Rotation struct {
	t        *transform
	spectra  []Spectrum
	coherent []hermitian.Matrix // per bin, the noise's correlation between the channels
	forward  []hermitian.Matrix // per bin, component × channel; nil where the channels stay as they are
	backward []hermitian.Matrix // their inverses
}

// NewRotation fits a rotation to channels and the spectra of their noise. It returns nil if none would help, as with
// channels that have nothing in common.
func NewRotation(ctx context.Context, channels [][]float64, spectra []Spectrum) *Rotation {
	const (
		leastGain  = 0.015 // nats per value
		neighbours = 16    // bins on each side
		leastShare = 0.05  // of the bins
	)
	t := newTransform(spectra[0].window)
	r := &Rotation{
		t: t, spectra: spectra, coherent: make([]hermitian.Matrix, t.bins),
		forward: make([]hermitian.Matrix, t.bins), backward: make([]hermitian.Matrix, t.bins),
	}
	var frames []int
	for n := overlap - 1; n < len(channels[0])/t.hop; n += overlap / 2 {
		frames = append(frames, n)
	}
	if len(frames) < 2*quietFrames*len(channels) {
		return nil
	}
	var values [][][]complex64 // channel × bin × frame
	for _, x := range channels {
		if ctx.Err() != nil {
			return nil
		}
		values = append(values, t.spectra(x, frames))
	}
	noises, wholes := make([]hermitian.Matrix, t.bins), make([]hermitian.Matrix, t.bins)
	s := newSample(len(channels), len(frames))
	for f := 0; f < t.bins && ctx.Err() == nil; f++ {
		r.fill(s, f, values, frames)
		r.coherent[f] = s.coherence()
		noises[f], wholes[f] = s.covariances(r.coherent[f])
	}
	if ctx.Err() != nil || outOfStep(wholes) {
		return nil
	}
	gains := make([]float64, t.bins)
	for f := 1; f < t.bins-1 && ctx.Err() == nil; f++ { // the outer bins are real, and must stay so
		r.forward[f], r.backward[f] = diagonalise(around(wholes, f), around(noises, f))
		if r.forward[f] != nil {
			r.fill(s, f, values, frames)
			gains[f] = s.cost(identity(len(channels)), r.coherent[f]) - s.cost(r.forward[f], r.coherent[f])
		}
	}
	// A basis is kept where the bins around are clearly likelier in theirs.
	rotated := 0
	for f, gain := range smoothed(gains, neighbours) {
		if gain > leastGain {
			rotated++
		} else {
			r.forward[f], r.backward[f] = nil, nil
		}
	}
	if ctx.Err() != nil || float64(rotated) < leastShare*float64(t.bins) {
		return nil
	}
	return r
}

// outOfStep reports whether a channel lags another by more than a frame can align. A lag turns the phase of their
// covariance from one bin to the next.
func outOfStep(covariances []hermitian.Matrix) bool {
	const mostTurn, steady = 1.2, 0.5 // radians, or 24 ms; and the share of the bins that must agree
	for i := range covariances[0] {
		for j := range i {
			var sum complex128
			for f := 1; f < len(covariances); f++ {
				sum += cmplx.Rect(1, cmplx.Phase(covariances[f][i][j]*cmplx.Conj(covariances[f-1][i][j])))
			}
			if cmplx.Abs(sum) > steady*float64(len(covariances)) && math.Abs(cmplx.Phase(sum)) > mostTurn {
				return true
			}
		}
	}
	return false
}

// around sums the covariances of the bins around one, which keeps the filters short.
func around(covariances []hermitian.Matrix, f int) hermitian.Matrix {
	const reach = 1
	sum := hermitian.New(len(covariances[f]))
	for _, m := range covariances[max(f-reach, 0):min(f+reach+1, len(covariances))] {
		for i, row := range m {
			cmplxs.Add(sum[i], row)
		}
	}
	return sum
}

func identity(size int) hermitian.Matrix {
	m := hermitian.New(size)
	for i := range m {
		m[i][i] = 1
	}
	return m
}

// A sample is a bin's values in each frame and channel, with the deviations of their noise.
type sample struct {
	values     [][]complex128
	deviations [][]float64
}

func (r *Rotation) deviation(channel, f, n int) float64 {
	return math.Sqrt(float64(r.spectra[channel].at(f, n)) + leastPower)
}

func newSample(channels, frames int) (s sample) {
	for range frames {
		s.values = append(s.values, make([]complex128, channels))
		s.deviations = append(s.deviations, make([]float64, channels))
	}
	return s
}

func (r *Rotation) fill(s sample, f int, values [][][]complex64, frames []int) {
	for t, n := range frames {
		for i, channel := range values {
			s.values[t][i], s.deviations[t][i] = complex128(channel[f][t]), r.deviation(i, f, n)
		}
	}
}

// covariances sums those of the noise and of the whole over the frames.
func (s sample) covariances(coherence hermitian.Matrix) (noise, whole hermitian.Matrix) {
	noise, whole = hermitian.New(len(coherence)), hermitian.New(len(coherence))
	for t, x := range s.values {
		for i, a := range x {
			for j, b := range x {
				noise[i][j] += coherence[i][j] * complex(s.deviations[t][i]*s.deviations[t][j], 0)
				whole[i][j] += a * cmplx.Conj(b)
			}
		}
	}
	return noise, whole
}

// quietFrames is the least number of frames per channel that measure the noise's correlation.
const quietFrames = 4

// coherence measures the noise's correlation in the frames that hold little else, or else in the quietest.
func (s sample) coherence() hermitian.Matrix {
	const alone, ridge = 2, 1e-3 // a level over the noise's; and for channels that are copies
	size := len(s.values[0])
	levels := make([]float64, len(s.values))
	for t, x := range s.values {
		for i, z := range x {
			levels[t] += square(z) / (s.deviations[t][i] * s.deviations[t][i] * float64(size))
		}
		if levels[t] == 0 { // digital silence
			levels[t] = math.Inf(1)
		}
	}
	levels = smoothed(levels, 2)
	most := max(alone, sorted(levels)[quietFrames*size])
	sums, count := hermitian.New(size), 0
	for t, level := range levels {
		if level > most {
			continue
		}
		count++
		for i, a := range s.values[t] {
			for j, b := range s.values[t] {
				sums[i][j] += a * cmplx.Conj(b) * complex(1/(s.deviations[t][i]*s.deviations[t][j]), 0)
			}
		}
	}
	coherence := hermitian.New(size)
	for i, row := range coherence {
		for j := range row {
			row[j] = sums[i][j] * complex((1-ridge)/(math.Sqrt(real(sums[i][i])*real(sums[j][j]))+leastPower), 0)
			// A correlation that chance explains is dropped, and a strong one is kept whole.
			strength := square(row[j])
			row[j] *= complex(max(1-(1-strength)/(float64(count)*strength+leastPower), 0), 0)
		}
		row[i] = 1
	}
	return coherence
}

// cost is the negative log likelihood per value, if each component has a variance that changes from frame to frame and
// is never under its noise's.
func (s sample) cost(forward, coherence hermitian.Matrix) float64 {
	size := len(forward)
	cost := -2 * copyOf(forward).Invert(hermitian.New(size)) / float64(size)
	powers := make([]float64, len(s.values))
	for _, row := range forward {
		for t, x := range s.values {
			powers[t] = square(dot(row, x))
		}
		for t, power := range smoothed(powers, 1) {
			cost += math.Log(power+variance(row, coherence, s.deviations[t])) / float64(size*len(powers))
		}
	}
	return cost
}

func dot(a, b []complex128) (sum complex128) {
	for i, z := range a {
		sum += z * b[i]
	}
	return sum
}

// variance is that of the noise in a weighted sum of channels.
func variance(weights []complex128, coherence hermitian.Matrix, deviations []float64) (sum float64) {
	for i, a := range weights {
		for j, b := range weights {
			sum += real(a*coherence[i][j]*cmplx.Conj(b)) * deviations[i] * deviations[j]
		}
	}
	return max(sum, 0)
}

func copyOf(m hermitian.Matrix) hermitian.Matrix {
	c := hermitian.New(len(m))
	for i, row := range m {
		copy(c[i], row)
	}
	return c
}

// diagonalise returns the generalised eigenvectors of two covariances as rows, the clearest first, and their inverse.
// Component k is scaled and turned to match its image in channel k, so that it sounds like a channel, and so that
// neighbouring bins agree. Both are nil unless the noise's covariance is positive definite. It destroys that.
func diagonalise(whole, noise hermitian.Matrix) (forward, backward hermitian.Matrix) {
	size := len(whole)
	values, whitening, adjoint := make([]float64, size), hermitian.New(size), hermitian.New(size)
	noise.Eigen(values, adjoint)
	if !(values[size-1] > 1e-12*values[0]) {
		return nil, nil
	}
	for k, vector := range adjoint {
		for i, z := range vector {
			whitening[k][i] = cmplx.Conj(z) / complex(math.Sqrt(values[k]), 0)
		}
	}
	for k, row := range whitening {
		for i, z := range row {
			adjoint[i][k] = cmplx.Conj(z)
		}
	}
	half, whitened, vectors := hermitian.New(size), hermitian.New(size), hermitian.New(size)
	half.Product(whitening, whole)
	whitened.Product(half, adjoint)
	whitened.Eigen(values, vectors)
	for _, vector := range vectors {
		for i, z := range vector {
			vector[i] = cmplx.Conj(z)
		}
	}
	forward, backward = hermitian.New(size), hermitian.New(size)
	forward.Product(vectors, whitening)
	copyOf(forward).Invert(backward)
	for k := range size {
		var power float64
		for _, row := range backward {
			power += square(row[k]) / float64(size)
		}
		scale := cmplx.Rect(math.Sqrt(power), cmplx.Phase(backward[k][k]))
		for i := range size {
			forward[k][i] *= scale
			backward[i][k] /= scale
		}
	}
	return forward, backward
}

// Components returns the rotated signals, and the spectra of their noise.
func (r *Rotation) Components(channels [][]float64) ([][]float64, []Spectrum) {
	frames := 1
	for _, s := range r.spectra {
		frames = max(frames, s.power.frames())
	}
	spectra, deviations := make([]Spectrum, len(channels)), make([]float64, len(channels))
	for k := range spectra {
		spectra[k] = Spectrum{r.t.window, newGrid(r.t.bins, frames)}
	}
	for f, forward := range r.forward {
		for n := range frames {
			for i := range deviations {
				deviations[i] = r.deviation(i, f, n)
				spectra[i].power[f][n] = r.spectra[i].at(f, n)
			}
			for k, row := range forward {
				spectra[k].power[f][n] = float32(variance(row, r.coherent[f], deviations))
			}
		}
	}
	return r.apply(r.forward, channels), spectra
}

// Channels takes signals from the components back to the channels.
func (r *Rotation) Channels(components [][]float64) [][]float64 {
	return r.apply(r.backward, components)
}

// Shares says how much of each component's error variance reaches each channel: channel × component.
func (r *Rotation) Shares(components []Spectrum) [][]float64 {
	shares := make([][]float64, len(components))
	for i := range shares {
		shares[i] = make([]float64, len(components))
	}
	for k, s := range components {
		total := leastPower
		for f, backward := range r.backward {
			power := mean(s.power[f])
			total += power
			if backward == nil {
				shares[k][k] += power
			}
			for i, row := range backward {
				shares[i][k] += power * square(row[k])
			}
		}
		for _, row := range shares {
			row[k] /= total
		}
	}
	return shares
}

func (r *Rotation) apply(matrices []hermitian.Matrix, signals [][]float64) [][]float64 {
	size := len(signals)
	results, bins, column := make([][]float64, size), make([][]complex128, size), make([]complex128, size)
	for i := range size {
		results[i], bins[i] = make([]float64, len(signals[i])), make([]complex128, r.t.bins)
	}
	for n := range r.t.frames(len(signals[0])) {
		for i, x := range signals {
			r.t.analyse(bins[i], x, n)
		}
		for f, m := range matrices {
			for i := range column {
				column[i] = bins[i][f]
			}
			for k, row := range m {
				bins[k][f] = dot(row, column)
			}
		}
		for i, y := range results {
			r.t.synthesise(y, bins[i], n)
		}
	}
	return results
}
