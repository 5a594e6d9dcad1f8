package fasst

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/unbraid/unbraid/kernels"
	"github.com/unbraid/unbraid/models/internal/array"
	"github.com/unbraid/unbraid/models/internal/buffers"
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
	*measurements
}

// measurements are made of a spectrogram when they are first needed. They outlast its buffers, so a block makes them
// once for each window length.
type measurements struct {
	bandPower []float64 // mean power per channel and frame, [F], floored
	whitener  []float64
	noise     []float64
}

// observe takes the measurements that an earlier observation by this transform made, or nil.
func observe(
	w *tensorops.Workspace, signal *stft.Signal, rate int, t stft.Transform, known *measurements,
) *observation {
	// An empty band still needs some noise. This is 100 dB under the mean, about the rounding of 16-bit audio.
	const leastBandPower = 1e-10
	s := &observation{
		grid:         grid{signal.I, t.F, t.N, rate},
		transform:    t,
		w:            w,
		level:        signal.Level,
		bins:         t.Analyse(signal.Samples),
		measurements: known,
	}
	if known != nil {
		return s
	}
	s.measurements = &measurements{}
	w.Scoped(func() {
		sums := w.Zeros("sums", 1, 1, s.F)
		w.Run(kernels.MatMul{A: buffers.Ones(w, 1, s.N), B: buffers.Power(w, s.bins), C: sums, TransposeB: true})
		s.bandPower = tensorops.Get[float64](w, sums)
	})
	for f, sum := range s.bandPower {
		s.bandPower[f] = max(sum/float64(s.N), leastBandPower)
	}
	return s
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

// whitening returns a matrix per frequency, by rows [I I 2 F], that decorrelates the channels and gives each the
// band's power. Closely spaced microphones give nearly equal channels, whose small differences hold the directions.
func (s *observation) whitening() []float64 {
	const leastEigenvalue = 1e-6 // of the largest; anything weaker is rounding
	if s.whitener != nil {
		return s.whitener
	}
	values, transform := s.eigen(nil)
	s.whitener = transform
	gains := make([]float64, s.F)
	for m, vector := range array.Rows(transform, s.I*2*s.F) {
		for f, power := range s.bandPower {
			energy := power * float64(s.N)
			gains[f] = math.Sqrt(energy / max(values[m*s.F+f], leastEigenvalue*max(values[f], energy)))
		}
		for entry := range slices.Chunk(vector, 2*s.F) {
			floats.Mul(entry[:s.F], gains)
			floats.Mul(entry[s.F:], gains)
			floats.Scale(-1, entry[s.F:]) // a row is the conjugate of its vector
		}
	}
	return transform
}

// eigen decomposes Σ_n mask·x·xᴴ for each mask, or without masks the plain sum. It returns the values, [J I F], and the
// vectors, [J I I 2 F].
func (s *observation) eigen(masks *kernels.Buffer) (values, vectors []float64) {
	s.w.Scoped(func() {
		k := kernels.Eigen{Matrix: s.scatter(s.bins, masks)}
		J := k.Matrix.Shape()[0]
		k.Values = s.w.Zeros("values", J, s.I, s.F)
		k.Vectors = s.w.Zeros("vectors", J, s.I, s.I, 2, s.F)
		s.w.Run(k)
		values, vectors = tensorops.Get[float64](s.w, k.Values), tensorops.Get[float64](s.w, k.Vectors)
	})
	return values, vectors
}

// scaledPower is bandPower times a share.
func (s *observation) scaledPower(share float64) []float64 {
	return floats.ScaleTo(make([]float64, s.F), share, s.bandPower)
}

// A grid is the size of a spectrogram, and what gives its axes a meaning.
type grid struct{ I, F, N, rate int }

func (g grid) hertz(f int) float64 { return float64(f) * float64(g.rate) / float64(2*(g.F-1)) }
