package conformance

import (
	"slices"

	"github.com/unbraid/unbraid/kernels"
)

func init() {
	check(scales, "J=3 I=2 T=2070")
	check(scales, "J=1 I=3 T=5")
	benchmark(scales, "J=3 I=2 T=160000")
	check(clamps, "B=3 M=150")
}

// scales adds, in another order, if there are several sources.
func scales(g *group) {
	const gain = -1.5
	J, size := g.sizes["J"], g.sizes["I"]*g.sizes["T"]
	g.add("Scale", func(b *builder) kernels.Kernel {
		order := b.filled("J", func(j int) float64 { return float64((j + 1) % J) })
		return kernels.Scale{In: b.normal("JIT"), Order: when(J > 1, order), Gain: gain, Add: J > 1, Out: b.normal("JIT")}
	})
	g.define(func(before Values) Values {
		out := make([]float64, J*size)
		if J > 1 {
			copy(out, before["Out"])
		}
		for e := range out {
			out[e] += gain * before["In"][(e+size)%len(out)]
		}
		return Values{"Out": out}
	})
}

func clamps(g *group) {
	const gain, low, high = 3, 0.5, 2
	g.add("ClampRows", func(b *builder) kernels.Kernel {
		return kernels.ClampRows{
			In: b.between("1M", 0.01, 10), Bounds: b.between("1M", 0.5, 2), Gain: gain, Low: low, High: high,
			Out: b.result("BM"),
		}
	})
	g.define(func(before Values) Values {
		var row []float64
		for m, bound := range before["Bounds"] {
			three := []float64{low * bound, gain * before["In"][m], high * bound}
			slices.Sort(three)
			row = append(row, three[1])
		}
		return Values{"Out": slices.Repeat(row, g.sizes["B"])}
	})
}
