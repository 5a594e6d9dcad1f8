package condition

import "github.com/unbraid/unbraid/internal/leaf/fft"

// An equaliser is a filter of zero phase whose gain changes slowly with frequency, so that its response dies out
// within half a chunk on each side.
type equaliser struct {
	gains    []float64
	fft      *fft.FFT
	samples  []float64
	spectrum []complex128
}

func newEqualiser(rate int, c correction, gain func(c correction, hertz float64) float64) *equaliser {
	const length = 2 * chunk
	e := &equaliser{
		fft:      fft.New(length),
		samples:  make([]float64, length),
		spectrum: make([]complex128, length/2+1),
	}
	for f := range e.spectrum {
		hertz := float64(f) * float64(rate) / length
		e.gains = append(e.gains, gain(c, hertz)/length)
	}
	return e
}

func (e *equaliser) needs(output span) span {
	return span{output.from - chunk/2, output.from + 3*chunk/2}
}

func (e *equaliser) fill(dst []float64, from int64, input *buffer, channel int) {
	e.fft.Coefficients(e.spectrum, input.view(channel, from-chunk/2, e.samples))
	for f, gain := range e.gains {
		e.spectrum[f] *= complex(gain, 0)
	}
	copy(dst, e.fft.Sequence(e.samples, e.spectrum)[chunk/2:])
}
