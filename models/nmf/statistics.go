package nmf

import (
	"cmp"
	"context"
	"errors"

	"gonum.org/v1/gonum/floats"

	"github.com/unbraid/unbraid/internal/models/blocks"
	"github.com/unbraid/unbraid/kernels"
	"github.com/unbraid/unbraid/models/internal/stft"
	"github.com/unbraid/unbraid/models/stream"
	"github.com/unbraid/unbraid/tensorops"
)

// Statistics are what some audio says about a model's bases. Those of several recordings add up.
type Statistics struct {
	Above, Below []float64 // the negative and the positive part of the gradient, shaped like the bases
	Divergence   float64   // before the gains' last update, for blocks at unit level
	Frames       int
}

// Statistics infers a recording's gains from an even start, block by block, so it depends on nothing but its arguments.
// The recording must be at the model's rate.
func (m *Model) Statistics(ctx context.Context, device kernels.Device, r stream.Recording) (Statistics, error) {
	const steps = 20
	s := Statistics{Above: make([]float64, len(m.Bases.Values)), Below: make([]float64, len(m.Bases.Values))}
	if err := m.Check(); err != nil {
		return s, err
	}
	if r.Rate != m.Rate {
		return s, errors.New("it is not at the model's rate")
	}
	w := tensorops.NewWorkspace(ctx, device)
	defer w.Close()
	front := newFrontEnd(w, m.Layout)
	bases := m.Bases.upload(w, "B")
	process := func(_ int, block [][]float64, _ bool) ([][][]float64, error) {
		w.Scoped(func() {
			signal := stft.Load(w, block, stft.Options{})
			transform := signal.Shaped(m.window(), m.Hop)
			f := front.newFit(transform.Analyse(signal.Samples), bases, steps)
			if m.Prior == Sparse {
				f.sparsity = m.Strength
			}
			g := w.NewGraph()
			f.updateGains(g, nil)
			g.Repeat(steps, nil)
			parts := f.gradient(kernels.SideW)
			w.Run(parts)
			floats.Add(s.Above, tensorops.Get[float64](w, parts.Numerator))
			floats.Add(s.Below, tensorops.Get[float64](w, parts.Denominator))
			s.Divergence += tensorops.Get[float64](w, f.objective)[steps-1]
			s.Frames += transform.N
		})
		return nil, w.Err()
	}
	discard := func([][]float64, [][][]float64) error { return nil }
	const blockFrames = 960
	err := blocks.Cutting{Stride: blockFrames * m.Hop}.Run(r, process, discard)
	return s, err
}

// UpdatedBases is one multiplicative update of the bases from summed statistics.
func (m *Model) UpdatedBases(ctx context.Context, device kernels.Device, s Statistics) ([]float64, error) {
	numerator := Matrix{m.Bases.Rows, m.Bases.Columns, s.Above}
	denominator := Matrix{m.Bases.Rows, m.Bases.Columns, s.Below}
	if err := cmp.Or(numerator.check("the numerator"), denominator.check("the denominator")); err != nil {
		return nil, err
	}
	w := tensorops.NewWorkspace(ctx, device)
	defer w.Close()
	bases := m.Bases.upload(w, "B")
	w.Run(kernels.UnitUpdate{
		Numerator:   numerator.upload(w, "∇⁻"),
		Denominator: denominator.upload(w, "∇⁺"),
		Constrained: m.Prior == Sparse,
		Factor:      bases,
	})
	return tensorops.Get[float64](w, bases), w.Err()
}
