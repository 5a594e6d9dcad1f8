package condition

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/floats"

	"github.com/unbraid/unbraid/internal/leaf/fft"
)

// A comparer holds the transforms by which decimated channels are compared. Its times and lags are in decimated
// samples.
type comparer struct {
	*decimator
	length, hop int // of a frame, about a quarter of a second
	frequencies int // those that the decimator passes unharmed
	analyser    *analyser
	inverse     *fft.FFT // of twice the length
}

func newComparer(d *decimator, rate int) *comparer {
	length := max(powerOfTwoNear(0.2*float64(rate)/float64(d.factor)), 64)
	return &comparer{
		decimator:   d,
		length:      length,
		hop:         length / 2,
		frequencies: length * 3 / 8,
		analyser:    newAnalyser(length),
		inverse:     fft.New(2 * length),
	}
}

// A spectrogram is frame × frequency.
type spectrogram [][]complex128

// spectrogram transforms so many frames of a channel, from a sample on.
func (c *comparer) spectrogram(channel int, from int64, frames int) (x spectrogram) {
	spare := make([]float64, c.length)
	for n := range frames {
		frame := make([]complex128, c.frequencies)
		spectrum := c.analyser.spectrum(c.view(channel, from+int64(n*c.hop), spare))
		copy(frame[2:], spectrum[2:]) // without any DC offset
		x = append(x, frame)
	}
	return x
}

// centre is the time in the middle of so many frames, from their start.
func (c *comparer) centre(frames int) float64 { return float64((frames + 1) * c.hop / 2) }

// phases gives the phase of each bin of x against the reference's, as in the phase transform of Knapp and Carter
// (1976). Faint bins fade out, so that pauses do not vote.
func phases(x, reference spectrogram) (cross spectrogram) {
	const faint = 0.01 // of the frequency's mean
	mean := make([]float64, len(x[0]))
	for n := range x {
		frame := against(x[n], reference[n])
		for f, v := range frame {
			mean[f] += math.Sqrt(abs2(v)) / float64(len(x))
		}
		cross = append(cross, frame)
	}
	for _, frame := range cross {
		for f, v := range frame {
			gain := 1 / (math.Sqrt(abs2(v)) + faint*mean[f] + 1e-300)
			frame[f] = complex(gain*real(v), gain*imag(v))
		}
	}
	return cross
}

// addAdvanced adds a spectrum to a sum, with a lag taken out of it.
func (c *comparer) addAdvanced(sum, spectrum []complex128, lag float64) {
	turn := complex(1, 0)
	step := cmplx.Rect(1, 2*math.Pi*lag/float64(c.length))
	for f, v := range spectrum {
		sum[f] += v * turn
		turn *= step
	}
}

// lagAt is the lag at a frame, where that in the middle of the frames changes at a slope.
func (c *comparer) lagAt(frame, frames int, lag, slope float64) float64 {
	return lag + slope*float64(c.hop)*(float64(frame)-float64(frames-1)/2)
}

// alignedSum sums the frames with a lag and its slope taken out. Sources that stand still then add up in phase, each
// with the pattern of its own place in the room.
func (c *comparer) alignedSum(cross spectrogram, lag, slope float64) []complex128 {
	// From one frame to the next a frequency turns by a fixed step, so the sum is a polynomial in that (Horner's rule).
	steps := make([]complex128, c.frequencies)
	c.addAdvanced(steps, slices.Repeat([]complex128{1}, len(steps)), slope*float64(c.hop))
	fromFirst := make([]complex128, len(steps))
	for _, frame := range slices.Backward(cross) {
		frame = frame[:len(steps)]
		for f, step := range steps {
			fromFirst[f] = fromFirst[f]*step + frame[f]
		}
	}
	sum := make([]complex128, len(steps))
	c.addAdvanced(sum, fromFirst, c.lagAt(0, len(cross), lag, slope))
	return sum
}

func energy(spectrum []complex128) (sum float64) {
	for _, v := range spectrum {
		sum += abs2(v)
	}
	return sum
}

func (x spectrogram) energy() (sum float64) {
	for _, frame := range x {
		sum += energy(frame)
	}
	return sum
}

// coherence is the energy of the aligned sum over that of the frames. Channels that share no sound give about one.
func (c *comparer) coherence(cross spectrogram, slope float64) float64 {
	return energy(c.alignedSum(cross, 0, slope)) / (cross.energy() + 1e-300)
}

// vertex locates the top of the parabola through three values at −1, 0 and 1, within that range.
func vertex(before, at, after float64) float64 {
	curvature := before - 2*at + after
	if curvature >= 0 {
		return 0
	}
	return min(max((before-after)/(2*curvature), -1), 1)
}

// correlation gives a cross-spectrum's correlation at every half sample within a reach. Entry k is at a lag of
// (k − middle)/2.
func (c *comparer) correlation(spectrum []complex128, reach float64) (values []float64, middle int) {
	padded := make([]complex128, c.length+1)
	copy(padded, spectrum)
	all := c.inverse.Sequence(nil, padded)
	middle = min(int(math.Ceil(2*reach)), c.length-1)
	return append(all[len(all)-middle:], all[:middle+1]...), middle
}

// peak finds the lag within about a reach at which a cross-spectrum's correlation is highest, and that height.
func (c *comparer) peak(spectrum []complex128, reach float64) (lag, height float64) {
	values, middle := c.correlation(spectrum, reach)
	return c.climb(spectrum, float64(floats.MaxIdx(values)-middle)/2)
}

// climb moves a lag to the top of the peak that it is on.
func (c *comparer) climb(spectrum []complex128, lag float64) (top, height float64) {
	for _, step := range []float64{0.3, 0.1} {
		lag += step * vertex(c.height(spectrum, lag-step), c.height(spectrum, lag), c.height(spectrum, lag+step))
	}
	return lag, c.height(spectrum, lag)
}

// height is a cross-spectrum's correlation at one lag.
func (c *comparer) height(spectrum []complex128, lag float64) (sum float64) {
	turn := complex(1, 0)
	step := cmplx.Rect(1, 2*math.Pi*lag/float64(c.length))
	for _, v := range spectrum {
		sum += real(v * turn)
		turn *= step
	}
	return sum
}

// against multiplies a spectrum by the conjugate of another, which leaves the differences of their phases.
func against(spectrum, pattern []complex128) []complex128 {
	return cmplxs.MulConjTo(make([]complex128, len(spectrum)), spectrum, pattern)
}
