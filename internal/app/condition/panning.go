package condition

import (
	"math"
	"math/cmplx"

	"github.com/unbraid/unbraid/internal/leaf/bins"
)

// panning looks for a lag near a centre at which a channel and the reference are a panned mix. Such a mix has no delays
// of its own, and the models depend on that, so even a fraction of a sample is a flaw there.
func (e *excerpt) panning(m match, centre float64) (lag float64, panned bool) {
	const reach, clearly = 4, 1.1
	// Squares are blind to a source's polarity. They double the lag.
	squares := e.alignedSum(m.cross.raised(1), 2*centre, 2*m.slope)
	doubled, _ := e.peak(squares, 2*reach)
	lag = centre + doubled/2
	evidence := e.panningAt(m, lag)
	if !evidence.Panned() {
		return 0, false
	}
	nearlyInSync := m.shift == 0 && m.slope == 0 && math.Abs(lag) < 0.05
	if nearlyInSync && evidence.InPhase() < clearly*e.panningAt(m, 0).InPhase() {
		return 0, true
	}
	return lag, true
}

// panningAt weighs the bins with a lag taken out. It matches the channels' colours first, since a dull microphone also
// makes the direction vary.
func (e *excerpt) panningAt(m match, lag float64) *bins.Panning {
	const mostBins = 30_000
	s := e.survey
	F, N := e.frequencies, e.frames
	scale := 1 / math.Sqrt(e.reference.energy()) // so that powers suit float32
	gains := make([]float64, F)                  // of the channel, where that of the reference is the scale
	power := make([]float32, F*N)
	means := make([]float64, F)
	for f := range F {
		hertz := float64(f) * float64(s.Rate) / float64(e.factor*e.length)
		gains[f] = scale * s.Found[m.channel].matchingGain(hertz) / s.Found[s.Reference].matchingGain(hertz)
		for n := range N {
			p := (scale*scale*abs2(e.reference[n][f]) + gains[f]*gains[f]*abs2(m.own[n][f])) / 2
			power[f*N+n] = float32(p)
			means[f] += p / float64(N)
		}
	}
	var evidence bins.Panning
	floor := bins.Sum(power, F, N).Floor()
	re, im := make([]float64, 2), make([]float64, 2)
	for at := 0; at < F*N; at += F*N/mostBins + 1 {
		f, n := at/N, at%N
		// A recorder that is not running would pass for a source that is panned to the other side.
		if float64(power[at]) <= means[f] || e.reference[n][f] == 0 || m.own[n][f] == 0 {
			continue
		}
		turn := 2 * math.Pi * float64(f) * e.lagAt(n, N, lag, m.slope) / float64(e.length)
		a := e.reference[n][f] * complex(scale, 0)
		b := m.own[n][f] * cmplx.Rect(gains[f], turn)
		re[0], re[1] = real(a), real(b)
		im[0], im[1] = imag(a), imag(b)
		evidence.Add(re, im, means[f], floor[f])
	}
	return &evidence
}
