package ops

import (
	"slices"

	"gorgonia.org/gorgonia"

	"github.com/unbraid/unbraid/bindings/internal/framing"
	"github.com/unbraid/unbraid/tensorops"
)

// inner scales all frequencies but the first and the last. The inverse counts those twice, and its transpose does not.
func inner(t framing.Transform, gain float64, spectrum []float64) []float64 {
	F := t.Frequencies()
	result := slices.Clone(spectrum)
	for e := range result {
		if f := e / t.N % F; f > 0 && f < F-1 {
			result[e] *= gain
		}
	}
	return result
}

// STFT takes signals [I T] to spectra [I 2 F N], with a sine window over the root of its even length, at half overlap.
// F is window/2 + 1, and frame n is centred on sample n·window/2.
func (o *Ops) STFT(signal *gorgonia.Node, window int) (*gorgonia.Node, error) {
	if err := shaped("STFT", "signal", signal, 0, 0); err != nil {
		return nil, err
	}
	t, err := framing.Sine(window, signal.Shape()[0], signal.Shape()[1])
	if err != nil {
		return nil, err
	}
	return o.apply(function{
		name: "STFT", shape: t.Shape(),
		forward: func(w *tensorops.Workspace, in [][]float64) []float64 {
			return tensorops.Get[float64](w, t.Analyse(w, in[0]))
		},
		backward: func(w *tensorops.Workspace, _ [][]float64, upstream []float64, _ int) []float64 {
			return t.Synthesise(w, inner(t, 0.5, upstream))
		},
	}, signal)
}

// InverseSTFT takes spectra [I 2 F N] back to signals of so many samples.
func (o *Ops) InverseSTFT(spectrum *gorgonia.Node, samples int) (*gorgonia.Node, error) {
	if err := shaped("InverseSTFT", "spectrum", spectrum, 0, 2, 0, 0); err != nil {
		return nil, err
	}
	t, err := framing.Sine(2*(spectrum.Shape()[2]-1), spectrum.Shape()[0], samples)
	if err != nil {
		return nil, err
	}
	if err := shaped("InverseSTFT", "spectrum", spectrum, t.Shape()...); err != nil {
		return nil, err
	}
	return o.apply(function{
		name: "InverseSTFT", shape: []int{t.I, t.T},
		forward: func(w *tensorops.Workspace, in [][]float64) []float64 { return t.Synthesise(w, in[0]) },
		backward: func(w *tensorops.Workspace, _ [][]float64, upstream []float64, _ int) []float64 {
			return inner(t, 2, tensorops.Get[float64](w, t.Analyse(w, upstream)))
		},
	}, spectrum)
}
