package nmf

import (
	"github.com/unbraid/unbraid/kernels"
	"github.com/unbraid/unbraid/models/internal/buffers"
	"github.com/unbraid/unbraid/tensorops"
)

// A fit is V ≈ B·G on a device.
type fit struct {
	w          *tensorops.Workspace
	data       *kernels.Buffer // V, [F N]
	bases      *kernels.Buffer // B, transposed: [K F]
	gains      *kernels.Buffer // G, [K N]
	divergence Divergence
	sparsity   float64         // λ of eq. 43
	floor      float64         // added to B·G
	objective  *kernels.Buffer // the cost per iteration, [1 iterations]; may be nil
}

func newFit(w *tensorops.Workspace, data, bases *kernels.Buffer, d Divergence) *fit {
	return &fit{w: w, data: data, bases: bases, divergence: d, gains: w.Zeros("G", bases.Shape()[0], data.Shape()[1])}
}

// resetGains makes all equal. One update then gives each frame its level.
func (f *fit) resetGains() {
	buffers.Fill(f.w, f.gains, 1/float32(f.gains.Shape()[0]))
}

// gradient is the kernel for the negative and the positive part of the divergence's gradient, for B or for G.
func (f *fit) gradient(side kernels.Side) kernels.NMFProducts {
	shape := f.gains.Shape()
	if side == kernels.SideW {
		shape = f.bases.Shape()
	}
	return kernels.NMFProducts{
		Factors:     kernels.Factors{W: f.bases, H: f.gains},
		Data:        f.data,
		Divergence:  f.divergence.kernel(),
		Side:        side,
		Floor:       f.floor,
		Numerator:   f.w.Zeros("∇⁻", shape...),
		Denominator: f.w.Zeros("∇⁺", shape...),
	}
}

// updateBases adds the update of all but the first so many.
func (f *fit) updateBases(g *tensorops.Graph, held int) {
	K := f.bases.Shape()[0]
	if held == K {
		return
	}
	parts := f.gradient(kernels.SideW)
	g.Add("the gradient's parts for B, eq. 3", parts)
	numerator := parts.Numerator.Slice(held, K)
	denominator := parts.Denominator.Slice(held, K)
	free := f.bases.Slice(held, K)
	if f.sparsity > 0 { // without the constraint, the bases would grow to escape the penalty
		update := kernels.UnitUpdate{Numerator: numerator, Denominator: denominator, Constrained: true, Factor: free}
		g.Add("update B at unit length, eq. 3", update)
	} else {
		update := kernels.MultiplicativeUpdate{Numerator: numerator, Denominator: denominator, Count: 1, Factor: free}
		g.Add("update B, eq. 3", update)
	}
}

// updateGains adds eq. 39, with a prior for some of the sources. It returns the last of its kernels.
func (f *fit) updateGains(g *tensorops.Graph, priors []*prior) kernels.MultiplicativeUpdate {
	record := func(terms *kernels.Buffer) {
		if f.objective != nil {
			g.Add("add to the cost, eq. 37", kernels.Record{Terms: terms, History: f.objective})
		}
	}
	parts := f.gradient(kernels.SideH)
	if f.objective != nil {
		parts.Costs = f.w.Zeros("divergence", 1, f.gains.Shape()[1])
	}
	g.Add("the gradient's parts for G, eq. 36", parts)
	record(parts.Costs)
	for _, p := range priors {
		record(p.penalise(g, parts))
	}
	update := kernels.MultiplicativeUpdate{
		Numerator:   parts.Numerator,
		Denominator: parts.Denominator,
		Count:       1,
		Penalty:     f.sparsity,
		Factor:      f.gains,
	}
	g.Add("update G, eqs. 39 and 44", update)
	return update
}
