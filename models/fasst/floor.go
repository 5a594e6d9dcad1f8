package fasst

import (
	"slices"

	"github.com/unbraid/unbraid/internal/leaf/bins"
	"github.com/unbraid/unbraid/kernels"
	"github.com/unbraid/unbraid/models/internal/buffers"
	"github.com/unbraid/unbraid/tensorops"
)

// The clustering and FastMNMF are blind to a bin's level, so a pause would count for as much as the sources. This file
// keeps the bins at the noise floor from doing so.

// inBands sums spectrograms, [J … F N], over bands.
func (s *observation) inBands(powers *kernels.Buffer) (spectrograms []bins.Bands) {
	J, count := powers.Shape()[0], bins.Count(s.F)
	sums := s.w.Zeros("bands", J, count, s.N)
	s.w.Run(kernels.WindowSums{In: powers.Reshape(J, s.F, s.N), Step: bins.BandWidth, Out: sums})
	for own := range slices.Chunk(tensorops.Get[float32](s.w, sums), count*s.N) {
		spectrograms = append(spectrograms, bins.Bands{Sums: own, Frequencies: s.F, Frames: s.N})
	}
	return spectrograms
}

// noiseFloor is the power per channel of each frequency's quietest moments, [F].
func (s *observation) noiseFloor() []float64 {
	if s.noise == nil {
		s.w.Scoped(func() { s.noise = s.inBands(buffers.Power(s.w, s.bins))[0].Floor() })
	}
	return s.noise
}

// leastVariance is a floor for a source's variance at each frequency. It lies a little over the noise, and well under
// the sound.
func (s *observation) leastVariance() []float64 {
	const overFloor, least, most = 3, 1e-4, 0.03 // the last two are shares of the band's power
	variance := slices.Clone(s.noiseFloor())
	for f, power := range s.bandPower {
		variance[f] = min(max(overFloor*variance[f], least*power), most*power)
	}
	return variance
}

// audibleDirections returns the whitened bins at unit length, [1 M 2 F N], with zeros for those at the noise floor.
// It judges them after the whitening, which lifts the noise more than the sources.
func (s *observation) audibleDirections(whitening []float64) *kernels.Buffer {
	w := s.w
	M := len(whitening) / (s.I * 2 * s.F)
	z := w.Zeros("z", 1, M, 2, s.F, s.N)
	w.Scoped(func() {
		all := w.Zeros("all z", z.Shape()...)
		power := w.Zeros("power", 1, s.F, s.N)
		transform := tensorops.From(w, "Q", whitening, 1, M, s.I, 2, s.F)
		w.Run(kernels.Directions{Spectrum: s.bins, Transform: transform, Directions: all, Power: power})
		audible := tensorops.From(w, "audible", s.inBands(power)[0].Audible(), 1, s.F, s.N)
		from := all.Reshape(2*M, s.F, s.N)
		to := z.Reshape(2*M, s.F, s.N)
		for k := range 2 * M {
			w.Run(buffers.Multiply(to.Slice(k, k+1), from.Slice(k, k+1), audible))
		}
	})
	return z
}
