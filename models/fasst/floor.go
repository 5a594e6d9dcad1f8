package fasst

import (
	"github.com/unbraid/unbraid/internal/leaf/bins"
	"github.com/unbraid/unbraid/kernels"
	"github.com/unbraid/unbraid/models/internal/buffers"
)

// The clustering and FastMNMF are blind to a bin's level, so a pause would count for as much as the sources. This file
// keeps the bins at the noise floor from doing so.

// inBands sums spectrograms, [J … F N], over bands.
func (s *observation) inBands(powers *kernels.Buffer) *kernels.Buffer {
	J := powers.Shape()[0]
	sums := s.w.Zeros("bands", J, bins.Count(s.F), s.N)
	s.w.Run(kernels.WindowSums{In: powers.Reshape(J, s.F, s.N), Step: bins.BandWidth, Out: sums})
	return sums
}

// measureFloor fills in the power of each frequency's quietest moments, [1 F], and unless they are nil each band's
// ratios to that.
func (s *observation) measureFloor(floor, ratios, power *kernels.Buffer) {
	s.w.Run(kernels.NoiseFloor{
		Sums: s.inBands(power), Step: bins.BandWidth, Quantiles: bins.Quantiles, Silence: bins.Silence,
		Floor: floor, Ratios: ratios,
	})
}

// noiseFloor is the floor of a channel, [1 F]. Where sound never stops, that is only an upper bound of the noise.
func (s *observation) noiseFloor() *kernels.Buffer {
	floor := s.w.Zeros("floor", 1, s.F)
	s.w.Scoped(func() { s.measureFloor(floor, nil, buffers.Power(s.w, s.bins)) })
	return floor
}

// leastVariance is a floor for the sources' variances, [J 1 F]. It lies a little over the noise, and well under the
// sound.
func (s *observation) leastVariance(sources int) *kernels.Buffer {
	const overFloor, least, most = 3, 1e-4, 0.03 // the last two are shares of the band's power
	variance := s.w.Zeros("floor", sources, 1, s.F)
	s.w.Run(kernels.ClampRows{In: s.noiseFloor(), Gain: overFloor, Bounds: s.power, Low: least, High: most, Out: variance})
	return variance
}

// audibleDirections returns the whitened bins at unit length, [1 M 2 F N], with zeros for those at the noise floor.
// It judges them after the whitening, which lifts the noise more than the sources.
func (s *observation) audibleDirections(whitening *kernels.Buffer) *kernels.Buffer {
	const (
		overFloor  = 2
		faintBand  = 0.01 // of the band's mean; sound that dips is seldom so faint
		faintFrame = 0.25 // of the mean frame's ratio to the floor
	)
	w := s.w
	z := w.Zeros("z", 1, whitening.Shape()[1], 2, s.F, s.N)
	w.Scoped(func() {
		power := w.Zeros("power", 1, s.F, s.N)
		w.Run(kernels.Directions{Spectrum: s.bins, Transform: whitening, Directions: z, Power: power})
		ratios := w.Zeros("ratios", 1, bins.Count(s.F), s.N)
		s.measureFloor(w.Zeros("floor", 1, s.F), ratios, power)
		totals := w.Zeros("totals", 1, 1, s.N)
		w.Run(kernels.WindowSums{In: ratios, Step: bins.Count(s.F), Out: totals})
		w.Run(kernels.Hush{
			Ratios: ratios, Totals: totals, Step: bins.BandWidth,
			OverFloor: overFloor, FaintWindow: faintBand, FaintFrame: faintFrame, Bins: z,
		})
	})
	return z
}
