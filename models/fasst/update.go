package fasst

import (
	"slices"

	"github.com/unbraid/unbraid/kernels"
	"github.com/unbraid/unbraid/tensorops"
)

// leastZ floors the GIG's z = 2√(ρτ). Under Jeffreys priors it is squared at every step in an entry that dies.
const leastZ = 1e-8

// update adds the updates of the free factors, in the order W, U, G, H. The data sum so many columns' powers.
// Under variational Bayes, each factor adds its part to the bound.
func (p *product) update(
	g *tensorops.Graph, data *kernels.Buffer, divergence kernels.Divergence, columns int, bound *ledger,
) {
	variance := p.variance
	for side, chain := range p.sides {
		order := slices.All(chain)
		if kernels.Side(side) == kernels.SideW {
			order = slices.Backward(chain)
		}
		for i, factor := range order {
			if !factor.free {
				continue
			}
			sums := p.sums(g, kernels.Side(side))
			sums.Data, sums.Divergence, sums.Variance = data, divergence, variance
			g.Add("τ and ρ for "+factor.name+", eqs. 25-26", sums)
			variance = nil // the update outdates it
			tau := p.chainRule(g, sums.Numerator, chain, i, moments.harmonicOrMean)
			rho := p.chainRule(g, sums.Denominator, chain, i, func(m moments) *kernels.Buffer { return m.mean })
			factor.update(g, bound, kernels.MultiplicativeUpdate{
				Numerator: tau, Denominator: rho, InParts: sums.InBands, Count: float64(columns), Factor: factor.mean,
			})
			p.compose(g.Add, side, i)
		}
		variance = nil // only the side of W reads it
	}
}

// sums is the kernel for τ and ρ of a side's product, without its data. Where it can, it leaves H's in bands, so that a
// band needs no other.
func (p *product) sums(g *tensorops.Graph, side kernels.Side) kernels.NMFProducts {
	k := kernels.NMFProducts{Factors: p.factors(), Side: side}
	shape := k.W.Shape()
	J, K, F := shape[0], shape[2], shape[3]
	if side == kernels.SideH {
		shape = k.H.Shape()
		k.InBands = len(p.sides[side]) == 1 && K <= kernels.FewComponents
	}
	if k.InBands {
		shape = []int{J, K, kernels.Bands(F), shape[3]}
	}
	k.Numerator, k.Denominator = g.Temporary("τ", shape...), g.Temporary("ρ", shape...)
	return k
}

// update adds the factor's multiplicative update, or under variational Bayes the update of its posterior from the same
// sums.
func (factor *deviceFactor) update(g *tensorops.Graph, bound *ledger, point kernels.MultiplicativeUpdate) {
	if factor.harmonic == nil {
		g.Add(factor.name+" times τ/ρ of eqs. 25-26", point)
		return
	}
	shape := factor.mean.Shape()
	byColumn := factor.turned && shape[3] == bound.frequencies()
	if byColumn {
		shape[2] = shape[3]
	}
	g.Add("q("+factor.name+"), eqs. 50-51 and 68", kernels.GIGUpdate{
		Numerator:   point.Numerator,
		Denominator: point.Denominator,
		InParts:     point.InParts,
		Count:       point.Count,
		LeastZ:      leastZ,
		Mean:        factor.mean,
		Harmonic:    factor.harmonic,
		Terms:       bound.terms(shape[:3]...),
		ByColumn:    byColumn,
	})
}

// chainRule turns a statistic of a side's product into one of its factor i. Pick chooses the moment that goes with it.
func (p *product) chainRule(
	g *tensorops.Graph, statistic *kernels.Buffer, chain []*deviceFactor, i int, pick func(moments) *kernels.Buffer,
) *kernels.Buffer {
	note := statistic.Name() + " through the other factors, eqs. 25-26"
	for k := len(chain) - 1; k > i; k-- {
		next := g.Temporary(statistic.Name(), chain[k-1].composed.mean.Shape()...)
		g.Add(note, kernels.MatMul{A: statistic, B: pick(chain[k].moments), C: next, TransposeB: true})
		statistic = next
	}
	if i == 0 {
		return statistic
	}
	own := g.Temporary(statistic.Name(), chain[i].mean.Shape()...)
	g.Add(note, kernels.MatMul{A: pick(chain[i-1].composed), B: statistic, C: own, TransposeA: true})
	return own
}

// balance rescales wherever two free factors meet, which changes no variance.
func (p *product) balance(g *tensorops.Graph) {
	const note = "even out the scales of two factors of eq. 4"
	var changed [2]bool
	for side, chain := range p.sides {
		for i := len(chain) - 1; i > 0; i-- {
			if chain[i-1].free && chain[i].free {
				g.Add(note, kernels.Balance{Factors: pair(chain[i-1].moments, chain[i].moments), ByColumn: true})
				changed[side] = true
			}
		}
	}
	if left, right := p.sides[kernels.SideW][0], p.sides[kernels.SideH][0]; left.free && right.free {
		g.Add(note, kernels.Balance{Factors: pair(left.moments, right.moments)})
		changed = [2]bool{true, true}
	}
	for side := range p.sides {
		if changed[side] {
			p.compose(g.Add, side, 0)
		}
	}
}
