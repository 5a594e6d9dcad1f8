package opencl

import (
	"cmp"
	"slices"

	"github.com/unbraid/unbraid/kernels"
	"github.com/unbraid/unbraid/kernels/internal/bodies"
)

// These mirror definitions in products.cl.
const (
	fusedComponents = 32
	chunk           = 16
	productsRows    = 2
)

// bandedProducts plans NMFProducts as one call that can join a chain, if its sizes suit that.
func bandedProducts(k kernels.NMFProducts, s kernels.Sizes) (c bodies.Call, found bool) {
	c = bodies.Call{
		Lanes:   s['N'],
		Buffers: buffers{k.W, k.HarmonicW, k.H, k.HarmonicH, k.Data, k.Numerator, k.Denominator},
		Fixed:   []int{bodies.ProductsKind(k), s['K']},
		Sizes:   []int{s['F'], s['N']},
		Scalars: []float64{bodies.ProductsFloor(k)},
	}
	switch {
	case k.InBands:
		c.Body, c.Grain = "products_in_bands", kernels.BandWidth
	case k.Side == kernels.SideW && s['K'] <= kernels.FewComponents && s['N'] <= mostTeamLanes:
		c.Body, c.Grain = "products_of_rows", productsRows
	default:
		return bodies.Call{}, false
	}
	c.Tasks = s['*'] * bodies.Blocks(s['F'], c.Grain)
	return c, true
}

// fusedProducts plans NMFProducts for few components, as partial sums and then their totals.
func (l *launch) fusedProducts(k kernels.NMFProducts, s kernels.Sizes) []plan {
	const (
		wantedItems = 8192 // per problem; the batch plays no part, so that it changes no result
		leastPart   = 4 * chunk
	)
	batch, K := s['*'], s['K']
	lanes, others := s['F'], s['N']
	factors := buffers{k.W, k.HarmonicW, k.H, k.HarmonicH}
	if k.Side == kernels.SideH {
		lanes, others = others, lanes
		factors = buffers{k.H, k.HarmonicH, k.W, k.HarmonicW}
	}
	wantedParts := bodies.Blocks(wantedItems, lanes)
	partLength := max(leastPart, kernels.Padded(bodies.Blocks(others, wantedParts)))
	parts := bodies.Blocks(others, partLength)
	above := l.temporary("numerators", batch*K*parts, lanes)
	below := l.temporary("denominators", batch*K*parts, lanes)
	partialSums := func(limit int) call {
		group := groupFor(0, limit)
		return call{group: group, teams: 1, shared: chunk*2*K + group*(chunk+1), Call: bodies.Call{
			Body:    "products",
			Tasks:   batch * bodies.Blocks(lanes, group) * parts,
			Buffers: append(factors, k.Data, above, below),
			Fixed:   []int{bodies.ProductsKind(k), bodies.Flag(k.Side == kernels.SideW), K},
			Sizes:   []int{lanes, others, partLength},
			Scalars: []float64{bodies.ProductsFloor(k)},
		}}
	}
	return []plan{partialSums, asIs(bodies.Call{
		Body:    "sum_parts",
		Tasks:   batch * K * bodies.Spans(lanes),
		Buffers: buffers{above, below, k.Numerator, k.Denominator},
		Sizes:   []int{parts, lanes},
	})}
}

// tiledProducts plans NMFProducts as matrix products, with V and C stored between them.
func (l *launch) tiledProducts(k kernels.NMFProducts, s kernels.Sizes) []plan {
	batch, F, N := s['*'], s['F'], s['N']
	v := l.temporary("V", batch, F, N)
	c := l.temporary("C", batch, F, N)
	kind := bodies.ProductsKind(k)
	floor := []float64{bodies.ProductsFloor(k)}
	plans := l.matMul(kernels.MatMul{A: k.W, B: k.H, C: v, TransposeA: true})
	if k.HarmonicW != nil {
		plans = append(plans, l.matMul(kernels.MatMul{A: k.HarmonicW, B: k.HarmonicH, C: c, TransposeA: true})...)
	}
	if k.Costs != nil {
		plans = append(plans, asIs(bodies.Call{
			Body:    "column_costs",
			Tasks:   batch * bodies.Spans(N),
			Buffers: buffers{k.Data, v, k.Costs},
			Sizes:   []int{kind, F, N},
			Scalars: floor,
		}))
	}
	plans = append(plans, asIs(bodies.Call{
		Body:    "gradient_parts",
		Tasks:   batch * F * bodies.Spans(N),
		Buffers: buffers{k.Data, c, v},
		Fixed:   []int{kind},
		Sizes:   []int{N},
		Scalars: floor,
	}))
	sideW := k.Side == kernels.SideW
	other, harmonicOther := k.W, k.HarmonicW
	if sideW {
		other, harmonicOther = k.H, k.HarmonicH
	}
	return slices.Concat(plans,
		l.matMul(kernels.MatMul{A: cmp.Or(harmonicOther, other), B: c, C: k.Numerator, TransposeB: sideW}),
		l.matMul(kernels.MatMul{A: other, B: v, C: k.Denominator, TransposeB: sideW}))
}
