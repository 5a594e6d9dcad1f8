package noise

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/floats"

	"github.com/unbraid/unbraid/internal/leaf/fft"
	"github.com/unbraid/unbraid/models/internal/array"
	"github.com/unbraid/unbraid/models/internal/stft"
)

// overlap is how many frames cover a sample.
const overlap = 4

// Window is the length of a frame at a sample rate.
func Window(rate int) int { return max(stft.Nearest(0.128*float64(rate)), 64) }

// A transform is the STFT with a Hann window, scaled so that white noise has its variance in every bin. As on a
// device, frame n ends at sample (n + 1)·hop. It must not be shared between goroutines.
type transform struct {
	window, hop, bins int
	shape, samples    []float64
	fft               *fft.FFT
}

func newTransform(window int) *transform {
	shape := stft.Hann(window)
	floats.Scale(1/floats.Norm(shape, 2), shape)
	return &transform{
		window: window, hop: window / overlap, bins: window/2 + 1,
		shape: shape, samples: make([]float64, window), fft: fft.New(window),
	}
}

// frames is how many reach into a signal.
func (t *transform) frames(samples int) int { return (samples + t.window - 1) / t.hop }

func (t *transform) start(n int) int { return (n+1)*t.hop - t.window }

// analyse fills the bins of frame n. The signal is zero beyond its ends.
func (t *transform) analyse(bins []complex128, x []float64, n int) []complex128 {
	start := t.start(n)
	clear(t.samples)
	for k := max(-start, 0); k < min(t.window, len(x)-start); k++ {
		t.samples[k] = t.shape[k] * x[start+k]
	}
	return t.fft.Coefficients(bins, t.samples)
}

// synthesise adds frame n to a signal. Over all frames it inverts analyse.
func (t *transform) synthesise(x []float64, bins []complex128, n int) {
	start := t.start(n)
	t.fft.Sequence(t.samples, bins)
	for k := max(-start, 0); k < min(t.window, len(x)-start); k++ {
		x[start+k] += t.shape[k] * t.samples[k] / overlap
	}
}

// sounding lists the frames that lie within a signal and touch no digital silence, which says nothing of the noise.
func (t *transform) sounding(x []float64) (frames []int) {
	run := 0 // hops since the last silent one
	for n := range len(x) / t.hop {
		run++
		if hop := x[n*t.hop:][:t.hop]; floats.Min(hop) == floats.Max(hop) {
			run = 0
		}
		if run >= overlap {
			frames = append(frames, n)
		}
	}
	return frames
}

// spectra returns the listed frames as bin × frame.
func (t *transform) spectra(x []float64, frames []int) [][]complex64 {
	rows := array.Zeros[complex64](t.bins, len(frames))
	bins := make([]complex128, t.bins)
	for column, n := range frames {
		for f, z := range t.analyse(bins, x, n) {
			rows[f][column] = complex64(z)
		}
	}
	return rows
}

// line reads a frequency that may lie between bins. It undoes the window's loss there, and refers the phase to the
// frame's centre.
func (t *transform) line(spectra [][]complex64, bin float64, column int) complex128 {
	f := math.Round(bin)
	centred := cmplx.Rect(1/leakage(bin-f), math.Pi*f*float64(t.window-1)/float64(t.window))
	return complex128(spectra[int(f)][column]) * centred
}

// leastPower is added to every bin, so that logarithms and ratios stay finite. It is 80 dB under the signal's level.
const leastPower = 1e-8

func powers(spectra [][]complex64) grid {
	g := newGrid(len(spectra), len(spectra[0]))
	for f, row := range spectra {
		for t, z := range row {
			g[f][t] = real(z)*real(z) + imag(z)*imag(z) + leastPower
		}
	}
	return g
}

// leakage is the amplitude that a tone leaves in a bin so many bins away, relative to one at its frequency.
func leakage(distance float64) float64 {
	d := distance + 1e-6 // steps over the removable poles at 0 and ±1
	return math.Sin(math.Pi*d) / (math.Pi * d * (1 - d*d))
}
