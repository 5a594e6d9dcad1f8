package ops

import (
	"cmp"
	"errors"

	"gorgonia.org/gorgonia"

	"github.com/unbraid/unbraid/bindings/unbraid"
	"github.com/unbraid/unbraid/kernels"
	"github.com/unbraid/unbraid/models/features"
	"github.com/unbraid/unbraid/tensorops"
)

// MFCC takes signals [I T] to the features that unbraid.Features gives, as [I coefficients N]. The layout needs its Rate,
// may be of log-mel features, and has no deltas.
func (o *Ops) MFCC(signal *gorgonia.Node, layout unbraid.FeatureLayout) (*gorgonia.Node, error) {
	l, err := features.Layout(layout).At(0)
	if err = cmp.Or(err, shaped("MFCC", "signal", signal, 0, 0)); err != nil || l.Deltas != 0 {
		return nil, cmp.Or(err, errors.New("MFCC: it has no deltas"))
	}
	taper, mel, output := l.Matrices()
	I, T, F, B, C := signal.Shape()[0], signal.Shape()[1], len(taper)/2+1, l.Bands, l.Coefficients
	t := transform{window: taper, hop: l.Hop(), I: I, T: T, N: 1 + T/l.Hop()}
	bandsOf := func(w *tensorops.Workspace, x array) (spectrum, magnitudes, bands *kernels.Buffer) {
		spectrum, magnitudes, bands = t.analyse(w, x.on(w)), w.Zeros("|y|", I, F, t.N), w.Zeros("bands", I, B, t.N)
		w.Run(kernels.Magnitudes{Spectrum: spectrum, Mean: magnitudes}, kernels.MatMul{A: tensorops.From(w, "M", mel, B, F), B: magnitudes, C: bands})
		return spectrum, magnitudes, bands
	}
	return o.apply(function{
		name: "MFCC", shape: []int{I, C, t.N},
		forward: func(w *tensorops.Workspace, in []array) []float64 {
			_, _, bands := bandsOf(w, in[0])
			logs, result := w.Zeros("logarithms", I, B, t.N), w.Zeros("features", I, C, t.N)
			w.Run(kernels.Elementwise{Operation: kernels.Logarithm, A: bands, Share: 1, Shift: features.Floor, Out: logs},
				kernels.MatMul{A: tensorops.From(w, "D", output, C, B), B: logs, C: result})
			return tensorops.Get[float64](w, result)
		},
		backward: func(w *tensorops.Workspace, in []array, upstream array, _ int) []float64 {
			spectrum, magnitudes, bands := bandsOf(w, in[0])
			ofLogs, inverses, ofMagnitudes := w.Zeros("∇", I, B, t.N), w.Zeros("1/bands", I, B, t.N), w.Zeros("∇", I, F, t.N)
			w.Run(kernels.MatMul{A: tensorops.From(w, "D", output, C, B), B: upstream.on(w), C: ofLogs, TransposeA: true},
				kernels.Elementwise{Operation: kernels.Raise, A: bands, Share: -1, Shift: features.Floor, Out: inverses},
				kernels.Elementwise{Operation: kernels.Multiply, A: ofLogs, B: inverses, Out: bands},
				kernels.MatMul{A: tensorops.From(w, "M", mel, B, F), B: bands, C: ofMagnitudes, TransposeA: true})
			y, sizes, slopes := tensorops.Get[float64](w, spectrum), tensorops.Get[float64](w, magnitudes), tensorops.Get[float64](w, ofMagnitudes)
			for e, plane := 0, F*t.N; e < len(y); e++ {
				at := e/(2*plane)*plane + e%plane
				y[e] *= slopes[at] / cmp.Or(sizes[at], 1)
			}
			return t.synthesise(w, t.inner(0.5, y))
		},
	}, signal)
}
