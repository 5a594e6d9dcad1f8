package condition

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/unbraid/unbraid/internal/leaf/fft"
)

// An analyser gives spectra under a Hann window.
type analyser struct {
	fft           *fft.FFT
	window, frame []float64
	coefficients  []complex128
}

func newAnalyser(length int) *analyser {
	a := &analyser{
		fft:          fft.New(length),
		frame:        make([]float64, length),
		coefficients: make([]complex128, length/2+1),
	}
	for t := range length {
		a.window = append(a.window, 0.5-0.5*math.Cos(2*math.Pi*float64(t)/float64(length)))
	}
	return a
}

// spectrum pads samples that are too few. Its result is valid until the next call.
func (a *analyser) spectrum(x []float64) []complex128 {
	floats.MulTo(a.frame[:len(x)], x, a.window[:len(x)])
	clear(a.frame[len(x):])
	return a.fft.Coefficients(a.coefficients, a.frame)
}

func powerOfTwoNear(v float64) int { return 1 << max(int(math.Round(math.Log2(v))), 0) }

func abs2(z complex128) float64 { return real(z)*real(z) + imag(z)*imag(z) }
