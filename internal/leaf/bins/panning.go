package bins

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Panning gathers evidence of whether a mixture was panned, so that its sources differ only in their channels' gains.
// Most loud bins belong to one source. In a panned mix they are therefore in phase, and point in different directions.
type Panning struct {
	// Axes are the directions of the bins that are in phase, as unit vectors of channel gains.
	Axes [][]float64
	// Weights has one for each axis, which grows slowly with the bin's level.
	Weights []float64

	flatness []float64 // of every loud bin: its ellipse's squared ratio of axes, roughly
}

// Add takes one bin's real and imaginary parts by channel, with the mean power and the floor of a channel at its
// frequency. It ignores a bin that is not loud.
func (p *Panning) Add(re, im []float64, mean, floor float64) {
	const overFloor, outOfPhase = 10, 2e-3
	// The bin traces an ellipse in channel space. Its major axis is the direction.
	rr, ii := floats.Dot(re, re), floats.Dot(im, im)
	ri := floats.Dot(re, im)
	energy := rr + ii
	channels := float64(len(re))
	if energy <= channels*max(mean, overFloor*floor) {
		return
	}
	flatness := max(rr*ii-ri*ri, 0) / (energy * energy)
	p.flatness = append(p.flatness, flatness)
	if flatness > outOfPhase+(channels-1)*floor/energy { // noise widens the ellipse too
		return
	}
	sin, cos := math.Sincos(math.Atan2(2*ri, rr-ii) / 2)
	axis := floats.ScaleTo(make([]float64, len(re)), cos, re)
	floats.AddScaled(axis, sin, im)
	floats.Scale(1/floats.Norm(axis, 2), axis)
	p.Axes = append(p.Axes, axis)
	p.Weights = append(p.Weights, math.Pow(energy, 0.125))
}

// InPhase is the share of the loud bins that are in phase. Delays and reverberation leave about a fifth so.
func (p *Panning) InPhase() float64 { return float64(len(p.Axes)) / float64(max(len(p.flatness), 1)) }

// leastInPhase is the share that a panned mix reaches.
const leastInPhase = 0.4

// RuledOut reports whether so many of a random sample of bins are out of phase that more would not change the verdict.
func (p *Panning) RuledOut() bool {
	const deviations = 5
	return p.InPhase()+deviations*0.5/math.Sqrt(float64(len(p.flatness))) < leastInPhase
}

// Panned gives the verdict. Bins are also in phase if the microphones are close together or one is weak, but then
// their directions spread no more than their phases do.
func (p *Panning) Panned() bool {
	const (
		leastBins   = 20
		leastSpread = 0.05 // radians
		leastRatio  = 2.8  // of that to the phases' spread; microphones give about 2
	)
	if len(p.Axes) < leastBins || p.InPhase() < leastInPhase {
		return false
	}
	slices.Sort(p.flatness)
	return p.spread() >= max(leastSpread, leastRatio*math.Sqrt(p.flatness[len(p.flatness)/2]))
}

// spread is about the standard deviation of the axes' angles. It comes from the mean of their outer products, whose
// norm is one only if all are alike, whatever their signs.
func (p *Panning) spread() float64 {
	I := len(p.Axes[0])
	mean := make([]float64, I*I)
	for _, axis := range p.Axes {
		for i, gain := range axis {
			floats.AddScaled(mean[i*I:][:I], gain/float64(len(p.Axes)), axis)
		}
	}
	return math.Sqrt(max(1-floats.Dot(mean, mean), 0) / 2)
}
