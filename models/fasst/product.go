package fasst

import (
	"slices"

	"github.com/unbraid/unbraid/kernels"
	"github.com/unbraid/unbraid/models/internal/array"
	"github.com/unbraid/unbraid/tensorops"
)

// leastZ floors the GIG's z = 2√(ρτ). Under Jeffreys priors it is squared at every step in an entry that dies.
const leastZ = 1e-8

// moments is a matrix's posterior mean and, under variational Bayes, its harmonic mean 1/E[1/·].
type moments struct{ mean, harmonic *kernels.Buffer }

// harmonicOrMean is what goes with the numerators.
func (m moments) harmonicOrMean() *kernels.Buffer {
	if m.harmonic != nil {
		return m.harmonic
	}
	return m.mean
}

// A deviceFactor is one factor of a product on the device, [J 1 rows columns].
type deviceFactor struct {
	moments
	name     string
	free     bool
	index    int     // its place among the product's host factors
	composed moments // the product of its side's factors up to it
}

// A product is W·U·G·H for a batch of sources, as two sides that meet at its narrowest inner size K. Each side
// is a chain from K to a lane axis, so the side of W is stored transposed, and both are updated alike. The fused
// kernels see only the two sides' products, and small matrix products pass their statistics on to the factors.
type product struct {
	w        *tensorops.Workspace
	sides    [2][]*deviceFactor // by kernels.Side
	variance *kernels.Buffer    // its C, where that is stored after every update, or nil
}

// newProduct uploads the factors of several sources that are alike. The suffix goes after their names.
func newProduct(w *tensorops.Workspace, suffix string, sources [][]hostFactor, variational bool) *product {
	factors := sources[0]
	split := 1 // the first factor on the side of H
	for k := 2; k < len(factors); k++ {
		if factors[k].rows < factors[split].rows {
			split = k
		}
	}
	allocate := func(name string, rows, cols int) moments {
		shape := []int{len(sources), 1, rows, cols}
		if !variational {
			return moments{mean: w.Zeros(name, shape...)}
		}
		return moments{w.Zeros("E["+name+"]", shape...), w.Zeros("1/E[1/"+name+"]", shape...)}
	}
	p := &product{w: w}
	least := w.Device().Info().Precision.Least()
	most := 1 / least
	for k, h := range factors {
		factor := &deviceFactor{name: h.name() + suffix, free: h.free, index: k}
		if k < split {
			factor.moments = allocate(factor.name, h.cols, h.rows)
			p.sides[kernels.SideW] = slices.Insert(p.sides[kernels.SideW], 0, factor)
		} else {
			factor.moments = allocate(factor.name, h.rows, h.cols)
			p.sides[kernels.SideH] = append(p.sides[kernels.SideH], factor)
		}
		values := make([]float64, 0, factor.mean.Len())
		for _, own := range sources {
			if k < split {
				values = append(values, array.Transposed(own[k].values, h.cols)...)
			} else {
				values = append(values, own[k].values...)
			}
		}
		for e, v := range values {
			if v > 0 && (v < least || v > most) {
				values[e] = min(max(v, least), most)
			}
		}
		tensorops.Set(w, factor.mean, values)
		if variational { // the start has no uncertainty
			tensorops.Set(w, factor.harmonic, values)
		}
	}
	for side, chain := range p.sides {
		chain[0].composed = chain[0].moments
		for _, factor := range chain[1:] {
			factor.composed = allocate("…"+factor.name, factors[split].rows, factor.mean.Shape()[3])
		}
		p.compose(func(_ string, k kernels.Kernel) { w.Run(k) }, side, 0)
	}
	return p
}

// download writes the means back into the sources' host factors.
func (p *product) download(sources [][]hostFactor) {
	for side, chain := range p.sides {
		for _, factor := range chain {
			if !factor.free {
				continue
			}
			all := tensorops.Get[float64](p.w, factor.mean)
			for j := range sources {
				h := &sources[j][factor.index]
				h.values = all[j*h.rows*h.cols:][:h.rows*h.cols]
				if kernels.Side(side) == kernels.SideW {
					h.values = array.Transposed(h.values, h.rows)
				}
			}
		}
	}
}

// factors is the two sides' products.
func (p *product) factors() kernels.Factors {
	left, right := p.sides[kernels.SideW], p.sides[kernels.SideH]
	return pair(left[len(left)-1].composed, right[len(right)-1].composed)
}

func pair(w, h moments) kernels.Factors {
	return kernels.Factors{W: w.mean, HarmonicW: w.harmonic, H: h.mean, HarmonicH: h.harmonic}
}

// compose redoes a side's products after its factor `from` has changed (eqs. 20-21).
func (p *product) compose(add func(string, kernels.Kernel), side, from int) {
	chain := p.sides[side]
	for i := max(from, 1); i < len(chain); i++ {
		before := chain[i-1].composed
		factor := chain[i]
		add("the product of the means, eq. 20", kernels.MatMul{A: before.mean, B: factor.mean, C: factor.composed.mean})
		if factor.harmonic != nil {
			harmonic := kernels.MatMul{A: before.harmonic, B: factor.harmonic, C: factor.composed.harmonic}
			add("the product of the harmonic means, eq. 21", harmonic)
		}
	}
}

// update adds the updates of the free factors, in the order W, U, G, H. The data sum so many columns' powers.
// Under variational Bayes, each factor adds its part to the bound.
func (p *product) update(
	g *tensorops.Graph, data *kernels.Buffer, divergence kernels.Divergence, columns int, bound *kernels.Buffer,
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
			shape := chain[len(chain)-1].composed.mean.Shape()
			tau := g.Temporary("τ", shape...)
			rho := g.Temporary("ρ", shape...)
			g.Add("τ and ρ for "+factor.name+", eqs. 25-26", kernels.NMFProducts{
				Factors:     p.factors(),
				Data:        data,
				Divergence:  divergence,
				Side:        kernels.Side(side),
				Numerator:   tau,
				Denominator: rho,
				Variance:    variance,
			})
			variance = nil // the update outdates it
			tau = p.chainRule(g, tau, chain, i, moments.harmonicOrMean)
			rho = p.chainRule(g, rho, chain, i, func(m moments) *kernels.Buffer { return m.mean })
			if factor.harmonic == nil {
				update := kernels.MultiplicativeUpdate{
					Numerator:   tau,
					Denominator: rho,
					Count:       float64(columns),
					Factor:      factor.mean,
				}
				g.Add(factor.name+" times τ/ρ of eqs. 25-26", update)
			} else {
				terms := g.Temporary("terms", factor.mean.Shape()[:3]...)
				g.Add("q("+factor.name+"), eqs. 50-51", kernels.GIGUpdate{
					Numerator:   tau,
					Denominator: rho,
					Count:       float64(columns),
					LeastZ:      leastZ,
					Mean:        factor.mean,
					Harmonic:    factor.harmonic,
					Terms:       terms,
				})
				record(g, "q("+factor.name+"), eq. 68", terms, bound)
			}
			p.compose(g.Add, side, i)
		}
		variance = nil // only the side of W reads it
	}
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
