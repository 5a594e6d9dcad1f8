package fasst

import (
	"github.com/unbraid/unbraid/kernels"
	"github.com/unbraid/unbraid/models/internal/stft"
	"github.com/unbraid/unbraid/tensorops"
)

// An observation is a mixture's spectrum at one window length.
type observation struct {
	grid
	transform stft.Transform
	w         *tensorops.Workspace
	level     float64         // what the signal was divided by
	bins      *kernels.Buffer // [1 I 2 F N]
	power     *kernels.Buffer // each band's mean per channel and frame, floored, [1 F]
	hostPower []float64       // a copy, once one is needed
}

func observe(w *tensorops.Workspace, signal *stft.Signal, rate int, t stft.Transform) *observation {
	// An empty band still needs some noise. This is 100 dB under the mean, about the rounding of 16-bit audio.
	const leastBandPower = 1e-10
	s := &observation{
		grid:      grid{signal.I, t.F, t.N, rate},
		transform: t,
		w:         w,
		level:     signal.Level,
		bins:      t.Analyse(signal.Samples),
		power:     w.Zeros("band power", 1, t.F),
	}
	w.Run(kernels.Spectrogram{Spectrum: s.bins, Means: s.power, Floor: leastBandPower})
	return s
}

// bandPower is the power on the host, [F].
func (s *observation) bandPower() []float64 {
	if s.hostPower == nil {
		s.hostPower = tensorops.Get[float64](s.w, s.power)
	}
	return s.hostPower
}

// scatter is Σ_n mask·x·xᴴ for each mask, or for each spectrum of a batch, as Hermitian [… I I F].
func (s *observation) scatter(spectrum, masks *kernels.Buffer) *kernels.Buffer {
	J := 1
	if masks != nil {
		J = masks.Shape()[0]
	}
	scatter := s.w.Zeros("scatter", J, spectrum.Shape()[0], s.I, s.I, s.F)
	s.w.Run(kernels.Covariance{Spectrum: spectrum, Masks: masks, Scatter: scatter})
	return scatter
}

// covariances is the scatter on the host.
func (s *observation) covariances(spectrum, masks *kernels.Buffer) (packed []float64) {
	s.w.Scoped(func() { packed = tensorops.Get[float64](s.w, s.scatter(spectrum, masks)) })
	return packed
}

func (s *observation) newMasks(sources int) *kernels.Buffer {
	return s.w.Zeros("masks", sources, 1, s.F, s.N)
}

func (s *observation) newImages(sources int) *kernels.Buffer {
	return s.w.Zeros("images", sources, 1, s.I, 2, s.F, s.N)
}

// whitening returns the first rows of a matrix per frequency, [1 rows I 2 F], that decorrelates the channels and gives
// each the band's power. Closely spaced microphones give nearly equal channels, whose small differences hold the
// directions.
func (s *observation) whitening(rows int) *kernels.Buffer {
	const leastEigenvalue = 1e-6 // of the largest; anything weaker is rounding
	transform := s.w.Zeros("Q", 1, rows, s.I, 2, s.F)
	s.w.Scoped(func() {
		e := s.eigen(nil)
		s.w.Run(kernels.Whitener{
			Values: e.Values, Vectors: e.Vectors, Power: s.power,
			Frames: float64(s.N), LeastShare: leastEigenvalue, Transform: transform,
		})
	})
	return transform
}

// eigen decomposes Σ_n mask·x·xᴴ for each mask, or without masks the plain sum.
func (s *observation) eigen(masks *kernels.Buffer) kernels.Eigen {
	k := kernels.Eigen{Matrix: s.scatter(s.bins, masks)}
	J := k.Matrix.Shape()[0]
	k.Values = s.w.Zeros("values", J, s.I, s.F)
	k.Vectors = s.w.Zeros("vectors", J, s.I, s.I, 2, s.F)
	s.w.Run(k)
	return k
}

// A grid is the size of a spectrogram, and what gives its axes a meaning.
type grid struct{ I, F, N, rate int }

func (g grid) hertz(f int) float64 { return float64(f) * float64(g.rate) / float64(2*(g.F-1)) }
