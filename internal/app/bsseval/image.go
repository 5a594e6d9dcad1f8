package bsseval

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/unbraid/unbraid/internal/leaf/multichannel"
)

// A signal is one channel of the input times a gain, which is applied on reading so that the input is never copied.
type signal struct {
	samples []float64
	gain    float64
	energy  float64 // with the gain applied
}

// read fills dst from sample start on, with zeros where that lies outside the signal.
func (s signal) read(dst []float64, start int) {
	clear(dst)
	if from, to := max(start, 0), min(start+len(dst), len(s.samples)); from < to {
		floats.ScaleTo(dst[from-start:to-start], s.gain, s.samples[from:to])
	}
}

// unit returns the signal scaled to an energy of 1. A dead channel stays dead.
func (s signal) unit() signal {
	if s.energy == 0 {
		return signal{}
	}
	return signal{samples: s.samples, gain: s.gain / math.Sqrt(s.energy), energy: 1}
}

// longest is the most samples that any of the signals has. A dead one has none.
func longest(signals []signal) (samples int) {
	for _, s := range signals {
		samples = max(samples, len(s.samples))
	}
	return samples
}

// An image is a source's channels under one gain, which brings the peak near 1. The gain is a power of two, and so
// rounds nothing.
type image struct {
	channels []signal
	gain     float64
	energy   float64
}

func (im image) silent() bool { return im.energy == 0 }

// A channel that peaks below silence is dead: its gain would overflow.
const silence = 1e-290

// newImages measures the sources. role names them in errors.
func newImages(p pool, role string, sources [][][]float64) (images []image, err error) {
	for j, source := range sources {
		peaks := make([]float64, len(source))
		p.each(len(source), func(c int) {
			p.stretches(len(source[c]), func(from, to int) {
				peaks[c] = max(peaks[c], multichannel.Peak(source[c][from:to]))
			})
		})
		peak := max(slices.Max(peaks), silence)
		if math.IsNaN(peak) || math.IsInf(peak, 0) {
			return nil, fmt.Errorf("%s %d holds NaN or infinite samples", role, j+1)
		}
		_, exponent := math.Frexp(peak)
		im := image{channels: make([]signal, len(source)), gain: math.Ldexp(1, -exponent)}
		p.each(len(source), func(c int) {
			if peaks[c] >= silence {
				s := signal{samples: source[c], gain: im.gain}
				s.energy = innerProduct(p, s, s)
				im.channels[c] = s
			}
		})
		if err := p.err(); err != nil {
			return nil, err
		}
		for _, s := range im.channels {
			im.energy += s.energy
		}
		images = append(images, im)
	}
	return images, nil
}

// bestGain returns α = ⟨y, s⟩/‖s‖², the multiple of the reference nearest to the estimate. It sums in the order that
// newImages does, so that an exact copy gets exactly 1.
func bestGain(p pool, ref, est image) float64 {
	var total float64
	for c, s := range ref.channels {
		total += innerProduct(p, s, est.channels[c])
	}
	return total / ref.energy
}

func innerProduct(p pool, x, y signal) (sum float64) {
	p.stretches(min(len(x.samples), len(y.samples)), func(from, to int) {
		sum += dot(x.samples[from:to], x.gain, y.samples[from:to], y.gain)
	})
	return sum
}

// dot returns ⟨a·x, b·y⟩, scaling first so that no product overflows.
func dot(x []float64, a float64, y []float64, b float64) float64 {
	var sum float64
	for t, v := range x {
		sum += (a * v) * (b * y[t])
	}
	return sum
}
