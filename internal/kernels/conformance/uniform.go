package conformance

import (
	"math"
	"slices"

	"github.com/unbraid/unbraid/kernels"
)

func init() {
	check(draws, "B=3 N=70 P=1")
	check(draws, "B=2 N=5 P=3")
	benchmark(draws, "B=3075 N=158 P=3")
}

// draws multiplies if its power P is one.
func draws(g *group) {
	const seed, low = 1<<31 - 9, 0.25
	power := g.sizes["P"]
	g.add("Uniform", func(b *builder) kernels.Kernel {
		return kernels.Uniform{Seed: seed, Low: low, Power: power, Multiply: power == 1, Out: b.normal("BN")}
	})
	g.define(func(before Values) Values {
		out := slices.Clone(before["Out"])
		for e := range out {
			h := uint64(seed + e)
			for round, factor := range []uint64{0x7feb352d, 0x846ca68b} {
				h = (h ^ h>>(16-round)) * factor % (1 << 32)
			}
			if power != 1 {
				out[e] = 1
			}
			out[e] *= math.Pow(low+(math.Floor(float64(h^h>>16)/(1<<16))+0.5)/(1<<16), float64(power))
		}
		return Values{"Out": out}
	})
}
