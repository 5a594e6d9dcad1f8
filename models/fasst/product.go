package fasst

import (
	"slices"

	"github.com/unbraid/unbraid/kernels"
	"github.com/unbraid/unbraid/models/internal/array"
	"github.com/unbraid/unbraid/tensorops"
)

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
	turned   bool    // whether it is stored transposed
	composed moments // the product of its side's factors up to it
}

// A product is W·U·G·H for a batch of sources, as two sides that meet at its narrowest inner size K. Each side
// is a chain from K to a lane axis, so the side of W is stored transposed, and both are updated alike. The fused
// kernels see only the two sides' products, and small matrix products pass their statistics on to the factors.
type product struct {
	w        *tensorops.Workspace
	all      []*deviceFactor    // in the order of the host's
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
	for k, h := range factors {
		factor := &deviceFactor{name: h.name() + suffix, free: h.free, turned: k < split}
		if factor.turned {
			factor.moments = allocate(factor.name, h.cols, h.rows)
			p.sides[kernels.SideW] = slices.Insert(p.sides[kernels.SideW], 0, factor)
		} else {
			factor.moments = allocate(factor.name, h.rows, h.cols)
			p.sides[kernels.SideH] = append(p.sides[kernels.SideH], factor)
		}
		p.all = append(p.all, factor)
		if anyValues(sources, k) {
			p.upload(sources, k)
		}
	}
	for _, chain := range p.sides {
		chain[0].composed = chain[0].moments
		for _, factor := range chain[1:] {
			factor.composed = allocate("…"+factor.name, factors[split].rows, factor.mean.Shape()[3])
		}
	}
	p.recompose()
	return p
}

// upload sets factor k, within the kernels' bounds and with no uncertainty.
func (p *product) upload(sources [][]hostFactor, k int) {
	factor := p.all[k]
	least := factor.mean.Precision().Least()
	most := 1 / least
	values := make([]float64, 0, factor.mean.Len())
	for _, own := range sources {
		if factor.turned {
			values = append(values, array.Transposed(own[k].valuesOrOnes(), own[k].cols)...)
		} else {
			values = append(values, own[k].valuesOrOnes()...)
		}
	}
	for e, v := range values {
		if v > 0 && (v < least || v > most) {
			values[e] = min(max(v, least), most)
		}
	}
	tensorops.Set(p.w, factor.mean, values)
	if factor.harmonic != nil {
		tensorops.Set(p.w, factor.harmonic, values)
	}
}

// download writes the means back into the sources' host factors.
func (p *product) download(sources [][]hostFactor) {
	for k, factor := range p.all {
		if !factor.free {
			continue
		}
		all := tensorops.Get[float64](p.w, factor.mean)
		for j := range sources {
			h := &sources[j][k]
			h.values = all[j*h.rows*h.cols:][:h.rows*h.cols]
			if factor.turned {
				h.values = array.Transposed(h.values, h.rows)
			}
		}
	}
}

// recompose redoes both sides' products at once.
func (p *product) recompose() {
	for side := range p.sides {
		p.compose(func(_ string, k kernels.Kernel) { p.w.Run(k) }, side, 0)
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
