package conformance

import (
	"fmt"
	"math"

	"github.com/unbraid/unbraid/kernels"
)

func init() {
	check(kalmans, "S=2 L=67 T=9")
	check(kalmans, "S=3 L=3 T=39")
	check(kalmans, "S=2 L=3 T=530") // which a GPU takes in two slices
	check(kalmans, "S=6 L=2 T=5")
	check(kalmans, "S=1 L=18 T=7 steady=1")
	check(kalmans, "S=2 L=3 T=7 steady=1")
	benchmark(kalmans, "S=2 L=16 T=16000")
	benchmark(kalmans, "S=3 L=3 T=16000")
}

// chains have stable dynamics and diagonal Q and P0. A steady table changes slowly along its grid.
func (b *builder) chains(leading string, states int) kernels.Chains {
	S := states
	b.sizes["E"] = 3 * S * S
	b.sizes["H"] = kernels.SteadyPoints * (S + 1)
	c := kernels.Chains{States: S, Follow: 0.5, Precision: b.sparse(leading+"T", 0.1, 3), Shift: b.normal(leading + "T")}
	c.Dynamics = b.filled(leading+"E", func(i int) float64 {
		matrix, row, column := i/(S*S)%3, i/S%S, i%S
		if matrix == 0 {
			return (2*b.random.Float64() - 1) / float64(S)
		}
		if row == column {
			return 0.5 + b.random.Float64()
		}
		return 0
	})
	if b.sizes["steady"] == 1 {
		c.Steady = b.filled(leading+"H", func(i int) float64 {
			place, entry := i/(S+1), i%(S+1)
			return (1 + 0.5*math.Sin(float64(place)/4)) / float64(1+entry%S)
		})
	}
	return c
}

func kalmans(g *group) {
	S, L := g.sizes["S"], g.sizes["L"]
	steady := g.sizes["steady"] == 1
	g.show("S L T")
	g.label += fmt.Sprint(",steady=", steady)
	g.add("KalmanFilter", func(b *builder) kernels.Kernel {
		return kernels.KalmanFilter{
			Chains: b.chains("L", S), Mean: b.result("LT"), Variance: b.result("LT"), Columns: when(!steady, b.result("TSL")),
		}
	})
	g.add("KalmanSmoother", func(b *builder) kernels.Kernel {
		columns := b.filled("TSL", func(i int) float64 {
			value := 0.3 + 0.2*b.random.Float64()
			if i/L%S > 0 { // a covariance, which must be less than the variance above it
				return value / 4
			}
			return value
		})
		return kernels.KalmanSmoother{
			Chains: b.chains("L", S), Mean: b.normal("LT"), Variance: b.sparse("LT", 0.1, 3), Columns: when(!steady, columns),
		}
	})
}
