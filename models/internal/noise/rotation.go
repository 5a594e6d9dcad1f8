package noise

import (
	"math"

	"github.com/unbraid/unbraid/models/internal/hermitian"
	"github.com/unbraid/unbraid/models/internal/stft"
	"github.com/unbraid/unbraid/tensorops"
)

// A Rotation mixes channels, frequency by frequency, into as many components whose noises are uncorrelated and whose
// signals are too. A talker then gathers in one component, and leaves the others to the noise.
type Rotation struct {
	w        *tensorops.Workspace
	window   int
	spectra  []Spectrum
	coherent []hermitian.Matrix // per bin, the noise's correlation between the channels
	forward  []hermitian.Matrix // per bin, component × channel; nil where the channels stay as they are
	backward []hermitian.Matrix // their inverses
}

// NewRotation fits a rotation to channels and the spectra of their noise. It returns nil if none would help, as with
// channels that have nothing in common. Its transforms run in the workspace, which takes any error.
func NewRotation(w *tensorops.Workspace, channels [][]float64, spectra []Spectrum) *Rotation {
	window, bins := spectra[0].window, len(spectra[0].power)
	r := &Rotation{
		w: w, window: window, spectra: spectra, coherent: make([]hermitian.Matrix, bins),
		forward: make([]hermitian.Matrix, bins), backward: make([]hermitian.Matrix, bins),
	}
	var frames []int // every other one that lies within the signal
	for n := overlap - 1; n < len(channels[0])/(window/overlap); n += 2 {
		frames = append(frames, n)
	}
	if len(frames) < 2*quietFrames*len(channels) {
		return nil
	}
	var gains []float64
	w.Scoped(func() { gains = r.fit(r.analyse(channels), frames) })
	if w.Err() != nil || !r.keepHelpful(gains) {
		return nil
	}
	return r
}

// fit finds each bin's basis, and returns how much likelier the bin is in it, in nats per value.
func (r *Rotation) fit(x analysis, frames []int) []float64 {
	bins, s := len(r.forward), newSample(x.I, len(frames))
	fill := func(f int) {
		for t, n := range frames {
			x.read(s.values[t], f, n)
			r.deviations(s.deviations[t], f, n)
		}
	}
	noises, wholes, gains := make([]hermitian.Matrix, bins), make([]hermitian.Matrix, bins), make([]float64, bins)
	for f := 0; f < bins && r.w.Err() == nil; f++ {
		fill(f)
		r.coherent[f] = s.coherence()
		noises[f], wholes[f] = s.covariances(r.coherent[f])
	}
	if r.w.Err() != nil || outOfStep(wholes) {
		return gains
	}
	for f := 1; f < bins-1 && r.w.Err() == nil; f++ { // the outer bins are real, and must stay so
		r.forward[f], r.backward[f] = diagonalise(around(wholes, f), around(noises, f))
		if r.forward[f] != nil {
			fill(f)
			gains[f] = s.cost(identity(x.I), r.coherent[f]) - s.cost(r.forward[f], r.coherent[f])
		}
	}
	return gains
}

// keepHelpful keeps a basis where the bins around it clearly gain from theirs, and reports whether enough are left.
func (r *Rotation) keepHelpful(gains []float64) bool {
	const (
		leastGain  = 0.015 // nats per value
		neighbours = 16    // bins on each side
		leastShare = 0.05  // of the bins
	)
	kept := 0
	for f, gain := range smoothed(gains, neighbours) {
		if gain > leastGain {
			kept++
		} else {
			r.forward[f], r.backward[f] = nil, nil
		}
	}
	return float64(kept) >= leastShare*float64(len(gains))
}

// deviations fills those of each channel's noise in a cell.
func (r *Rotation) deviations(dst []float64, f, n int) {
	for i, s := range r.spectra {
		dst[i] = math.Sqrt(float64(s.at(f, n)) + leastPower)
	}
}

// Components returns the rotated signals, and the spectra of their noise.
func (r *Rotation) Components(channels [][]float64) ([][]float64, []Spectrum) {
	frames := 1
	for _, s := range r.spectra {
		frames = max(frames, s.power.frames())
	}
	spectra, deviations := make([]Spectrum, len(channels)), make([]float64, len(channels))
	for k := range spectra {
		spectra[k] = Spectrum{r.window, newGrid(len(r.forward), frames)}
	}
	for f, forward := range r.forward {
		for n := range frames {
			r.deviations(deviations, f, n)
			for k, s := range spectra {
				if forward == nil {
					s.power[f][n] = r.spectra[k].at(f, n)
				} else {
					s.power[f][n] = float32(variance(forward[k], r.coherent[f], deviations))
				}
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

// An analysis is the STFT of some signals, copied to the host.
type analysis struct {
	*stft.Signal
	transform stft.Transform
	parts     []float32 // [I 2 F N]
}

func (r *Rotation) analyse(signals [][]float64) analysis {
	signal := stft.Load(r.w, signals, stft.Options{KeepOffset: true})
	transform := signal.Shaped(hann(r.window), r.window/overlap)
	return analysis{signal, transform, tensorops.Get[float32](r.w, transform.Analyse(signal.Samples))}
}

// read fills a cell's value in each signal, on the scale of a Spectrum.
func (a analysis) read(dst []complex128, f, n int) {
	plane, scale := a.transform.F*a.transform.N, math.Sqrt2*a.Level
	for i := range dst {
		at := 2*i*plane + f*a.transform.N + n
		dst[i] = complex(scale*float64(a.parts[at]), scale*float64(a.parts[at+plane]))
	}
}

// write is the inverse of read, for one signal.
func (a analysis) write(z complex128, i, f, n int) {
	plane, scale := a.transform.F*a.transform.N, 1/(math.Sqrt2*a.Level)
	at := 2*i*plane + f*a.transform.N + n
	a.parts[at], a.parts[at+plane] = float32(scale*real(z)), float32(scale*imag(z))
}

func (r *Rotation) apply(matrices []hermitian.Matrix, signals [][]float64) (results [][]float64) {
	r.w.Scoped(func() {
		x, cell := r.analyse(signals), make([]complex128, len(signals))
		F, N := x.transform.F, x.transform.N
		for f, m := range matrices {
			for n := 0; n < N && m != nil; n++ {
				x.read(cell, f, n)
				for k, row := range m {
					x.write(dot(row, cell), k, f, n)
				}
			}
		}
		x.transform.Synthesise(x.Samples, tensorops.From(r.w, "rotated", x.parts, 1, x.I, 2, F, N))
		results = x.Unload(x.Samples)[0]
	})
	return results
}
