// Package framing runs the STFT and its inverse on host arrays, for the bindings that offer them.
package framing

import (
	"fmt"
	"math"

	"github.com/unbraid/unbraid/kernels"
	"github.com/unbraid/unbraid/tensorops"
)

// A Transform is an STFT of I signals of T samples, with frame n centred on sample n·hop.
type Transform struct {
	Window       []float64
	Hop, I, T, N int
}

// Sine is that of a separation's posterior. It is its own dual.
func Sine(window, channels, samples int) (Transform, error) {
	const longest = 1 << 17
	if window < 2 || window > longest || window%2 != 0 || samples < 1 {
		const complaint = "the window is %d, for %d samples: use an even number up to %d"
		return Transform{}, fmt.Errorf(complaint, window, samples, longest)
	}
	hop := window / 2
	t := Transform{Window: make([]float64, window), Hop: hop, I: channels, T: samples, N: (samples-1)/hop + 2}
	for n := range t.Window {
		t.Window[n] = math.Sin(math.Pi*(float64(n)+0.5)/float64(window)) / math.Sqrt(float64(window))
	}
	return t, nil
}

// Frequencies is F.
func (t Transform) Frequencies() int { return len(t.Window)/2 + 1 }

// Shape is that of the spectrum.
func (t Transform) Shape() []int { return []int{t.I, 2, t.Frequencies(), t.N} }

func (t Transform) framing(w *tensorops.Workspace) kernels.Framing {
	length := len(t.Window)
	return kernels.Framing{Window: tensorops.From(w, "window", t.Window, length), Hop: t.Hop, Lead: length / 2}
}

// Analyse leaves the spectrum of signals [I T] on the device.
func (t Transform) Analyse(w *tensorops.Workspace, signal []float64) *kernels.Buffer {
	spectrum := w.Zeros("spectrum", t.Shape()...)
	w.Run(kernels.STFT{Framing: t.framing(w), Signal: tensorops.From(w, "input", signal, t.I, t.T), Spectrum: spectrum})
	return spectrum
}

// Synthesise returns the signals of a spectrum.
func (t Transform) Synthesise(w *tensorops.Workspace, spectrum []float64) []float64 {
	signal := w.Zeros("signal", t.I, t.T)
	input := tensorops.From(w, "input", spectrum, t.Shape()...)
	w.Run(kernels.InverseSTFT{Framing: t.framing(w), Spectrum: input, Signal: signal})
	return tensorops.Get[float64](w, signal)
}
