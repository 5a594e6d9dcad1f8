package ops

import (
	"cmp"
	"errors"

	"gorgonia.org/gorgonia"

	"github.com/unbraid/unbraid/bindings/internal/framing"
	"github.com/unbraid/unbraid/bindings/unbraid"
	"github.com/unbraid/unbraid/kernels"
	"github.com/unbraid/unbraid/models/features"
	"github.com/unbraid/unbraid/tensorops"
)

// MFCC takes signals [I T] to the features that unbraid.Features gives, as [I coefficients N]. The layout needs its
// Rate, may be of log-mel features, and has no deltas.
func (o *Ops) MFCC(signal *gorgonia.Node, layout unbraid.FeatureLayout) (*gorgonia.Node, error) {
	l, err := features.Layout(layout).At(0)
	if err != nil {
		return nil, err
	}
	if err := shaped("MFCC", "signal", signal, 0, 0); err != nil {
		return nil, err
	}
	if l.Deltas != 0 {
		return nil, errors.New("MFCC: it has no deltas")
	}
	taper, mel, output := l.Matrices()
	I, T := signal.Shape()[0], signal.Shape()[1]
	t := framing.Transform{Window: taper, Hop: l.Hop(), I: I, T: T, N: 1 + T/l.Hop()}
	m := mfcc{Transform: t, B: l.Bands, C: l.Coefficients, mel: mel, output: output}
	return o.apply(function{name: "MFCC", shape: []int{I, m.C, m.N}, forward: m.forward, backward: m.backward}, signal)
}

// An mfcc computes D·log(M·|y|) for a spectrum y, with B bands and C coefficients.
type mfcc struct {
	framing.Transform
	B, C   int
	mel    []float64 // M, [B F]
	output []float64 // D, [C B]
}

// bandsOf returns y, |y| and M·|y|.
func (m mfcc) bandsOf(w *tensorops.Workspace, signal []float64) (spectrum, magnitudes, bands *kernels.Buffer) {
	F := m.Frequencies()
	spectrum = m.Analyse(w, signal)
	magnitudes = w.Zeros("|y|", m.I, F, m.N)
	bands = w.Zeros("bands", m.I, m.B, m.N)
	w.Run(
		kernels.Magnitudes{Spectrum: spectrum, Mean: magnitudes},
		kernels.MatMul{A: tensorops.From(w, "M", m.mel, m.B, F), B: magnitudes, C: bands},
	)
	return spectrum, magnitudes, bands
}

func (m mfcc) forward(w *tensorops.Workspace, in [][]float64) []float64 {
	_, _, bands := m.bandsOf(w, in[0])
	logs := w.Zeros("logarithms", bands.Shape()...)
	result := w.Zeros("features", m.I, m.C, m.N)
	w.Run(
		kernels.Elementwise{Operation: kernels.Logarithm, A: bands, Share: 1, Shift: features.Floor, Out: logs},
		kernels.MatMul{A: tensorops.From(w, "D", m.output, m.C, m.B), B: logs, C: result},
	)
	return tensorops.Get[float64](w, result)
}

func (m mfcc) backward(w *tensorops.Workspace, in [][]float64, upstream []float64, _ int) []float64 {
	F := m.Frequencies()
	spectrum, magnitudes, bands := m.bandsOf(w, in[0])
	ofFeatures := tensorops.From(w, "input", upstream, m.I, m.C, m.N)
	ofLogs := w.Zeros("∇", bands.Shape()...)
	inverses := w.Zeros("1/bands", bands.Shape()...)
	ofBands := bands // whose values are no longer needed by then
	ofMagnitudes := w.Zeros("∇", magnitudes.Shape()...)
	w.Run(
		kernels.MatMul{A: tensorops.From(w, "D", m.output, m.C, m.B), B: ofFeatures, C: ofLogs, TransposeA: true},
		kernels.Elementwise{Operation: kernels.Raise, A: bands, Share: -1, Shift: features.Floor, Out: inverses},
		kernels.Elementwise{Operation: kernels.Multiply, A: ofLogs, B: inverses, Out: ofBands},
		kernels.MatMul{A: tensorops.From(w, "M", m.mel, m.B, F), B: ofBands, C: ofMagnitudes, TransposeA: true},
	)
	// The gradient of |y| is y/|y|, in the real part and in the imaginary one.
	y := tensorops.Get[float64](w, spectrum)
	sizes := tensorops.Get[float64](w, magnitudes)
	slopes := tensorops.Get[float64](w, ofMagnitudes)
	plane := F * m.N
	for e := range y {
		bin := e/(2*plane)*plane + e%plane
		y[e] *= slopes[bin] / cmp.Or(sizes[bin], 1)
	}
	return m.Synthesise(w, inner(m.Transform, 0.5, y))
}
