package stft

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/unbraid/unbraid/kernels"
	"github.com/unbraid/unbraid/tensorops"
)

// A Transform is the STFT of a Signal and of others of its length.
type Transform struct {
	Window, F, N int

	w                   *tensorops.Workspace
	analysis, synthesis kernels.Framing
}

// Frames is how many frames reach into a signal. Frame n is centred on sample n·window/2.
func Frames(samples int64, window int) int64 { return (samples-1)/int64(window/2) + 2 }

// Transform prepares the transform with a sine window over the root of its even length, at half overlap.
func (s *Signal) Transform(window int) Transform {
	t := Transform{Window: window, F: window/2 + 1, N: int(Frames(int64(s.T), window)), w: s.w}
	shape := Sine(window)
	floats.Scale(1/math.Sqrt(float64(window)), shape)
	t.analysis = s.framing("window", shape, window/2)
	if s.edges != nil {
		t.N--
		t.analysis.Lead = window / 4
	}
	t.synthesis = t.analysis
	return t
}

// Lowest is the transform for about a share of the frequencies. It drops the others, and its inverse takes them for
// zero.
func (t Transform) Lowest(share float64) Transform {
	t.F = min(kernels.Padded(int(math.Ceil(share*float64(t.Window/2))))+1, t.F)
	return t
}

// Shaped prepares the transform with any window of even length whose copies, a hop apart, leave no gap. Frame n
// ends at sample (n + 1)·hop. The window is scaled to a squared norm of one half.
func (s *Signal) Shaped(shape []float64, hop int) Transform {
	L := len(shape)
	t := Transform{Window: L, F: L/2 + 1, N: (s.T + L - 1) / hop, w: s.w}
	window := floats.ScaleTo(make([]float64, L), 1/(math.Sqrt2*floats.Norm(shape, 2)), shape)
	dual, overlapped := make([]float64, L), make([]float64, hop)
	for n, v := range window {
		overlapped[n%hop] += v * v
	}
	for n, v := range window {
		dual[n] = v / (float64(L) * overlapped[n%hop])
	}
	t.analysis = s.framing("window", window, hop)
	t.synthesis = s.framing("dual window", dual, hop)
	return t
}

// framing uploads a window, for frames of which the first ends one hop into the signal.
func (s *Signal) framing(name string, window []float64, hop int) kernels.Framing {
	return kernels.Framing{Window: tensorops.From(s.w, name, window, len(window)), Hop: hop, Lead: len(window) - hop}
}

// Analyse returns the spectra, [J I 2 F N], of signals shaped [J I T].
func (t Transform) Analyse(signals *kernels.Buffer) *kernels.Buffer {
	shape := signals.Shape()
	spectra := t.w.Zeros("X", shape[0], shape[1], 2, t.F, t.N)
	t.w.Run(kernels.STFT{Framing: t.analysis, Signal: signals, Spectrum: spectra})
	return spectra
}

// Synthesise inverts spectra shaped [… 2 F N] into signals shaped [… T].
func (t Transform) Synthesise(signals, spectra *kernels.Buffer) {
	t.w.Run(kernels.InverseSTFT{Framing: t.synthesis, Spectrum: spectra, Signal: signals})
}
