package wpe

import (
	"gonum.org/v1/gonum/floats"

	"github.com/unbraid/unbraid/internal/leaf/fft"
	"github.com/unbraid/unbraid/models/internal/array"
)

// A framer is the STFT and its inverse, one frame at a time. Frame n ends at sample (n + 1)·hop. It works on the host,
// since the kernels need many frames to fill their lanes.
type framer struct {
	window, dual []float64
	hop          int
	fft          *fft.FFT

	input, output [][]float64    // channel × window: the frame, and the sum of the results that overlap it
	filled        int            // samples of the input
	lead          int            // samples of the output that lie before the recording
	spectrum      [][]complex128 // channel × frequency
	frame         []float64
}

func newFramer(window []float64, hop, channels int) *framer {
	L := len(window)
	dual, overlapped := make([]float64, L), make([]float64, hop)
	for t, v := range window {
		overlapped[t%hop] += v * v
	}
	for t, v := range window {
		dual[t] = v / (float64(L) * overlapped[t%hop])
	}
	return &framer{
		window: window, dual: dual, hop: hop, fft: fft.New(L),
		input: array.Zeros[float64](channels, L), output: array.Zeros[float64](channels, L),
		filled: L - hop, lead: L - hop,
		spectrum: array.Zeros[complex128](channels, L/2+1), frame: make([]float64, L),
	}
}

// take copies from a place in a block until the frame is full, and returns the number of samples.
func (f *framer) take(block [][]float64, at int) (taken int) {
	for i, channel := range block {
		taken = copy(f.input[i][f.filled:], channel[at:])
	}
	f.filled += taken
	return taken
}

func (f *framer) isFull() bool { return f.filled == len(f.window) }

// analyse returns the full frame's spectrum, which lasts until the next call, and makes room for a hop.
func (f *framer) analyse() [][]complex128 {
	for i, channel := range f.input {
		f.fft.Coefficients(f.spectrum[i], floats.MulTo(f.frame, f.window, channel))
		copy(channel, channel[f.hop:])
	}
	f.filled -= f.hop
	return f.spectrum
}

// synthesise adds a frame to the output, and appends the samples that are then complete to each channel of dst.
func (f *framer) synthesise(dst [][]float64, spectrum [][]complex128) {
	skipped := min(f.lead, f.hop)
	f.lead -= skipped
	for i, sum := range f.output {
		floats.Mul(f.fft.Sequence(f.frame, spectrum[i]), f.dual)
		floats.Add(sum, f.frame)
		dst[i] = append(dst[i], sum[skipped:f.hop]...)
		kept := copy(sum, sum[f.hop:])
		clear(sum[kept:])
	}
}
