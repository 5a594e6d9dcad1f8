package conformance

import "github.com/unbraid/unbraid/kernels"

func init() {
	// The updates of the mixing, in mixing.go, run on the same models.
	check(mixtures(factorised, 1, 1, 1), probeSizes)
	check(mixtures(factorised, 2, 1), "B=1 I=2 F=131 N=3")
	check(mixtures(factorised, 1, 1, 1), "B=1 I=2 F=2 N=140")
	check(mixtures(factorised, 1, 2), "B=1 I=2 F=1 N=1")
	check(mixtures(point, 1, 1), "B=1 I=1 F=2 N=19")
	check(mixtures(joint, 1, 3), "B=2 I=3 F=3 N=21")
	check(mixtures(factorised, 16, 16, 1), "B=1 I=16 F=2 N=5", "Posterior", "Wiener", "Mixing")
	check(mixtures(factorised, 2, 1), "B=1 I=32 F=1 N=5", "Posterior", "Wiener", "Mixing")

	// These reach the other variants of the posterior and the filter.
	check(mixtures(point, 1, 1), "B=1 I=2 F=2 N=19", "Posterior", "Wiener")
	check(mixtures(point, 1, 1), "B=1 I=3 F=2 N=19", "Posterior", "Wiener")
	check(mixtures(factorised, 1, 1), "B=1 I=4 F=2 N=19", "Posterior", "Wiener")
	check(mixtures(factorised, 1, 2), "B=1 I=3 F=2 N=19", "Posterior")
	check(mixtures(factorised, 1, 1, 2), "B=1 I=4 F=2 N=19", "Posterior", "Wiener")
	for _, ranks := range [][]int{{1}, {2, 1, 1}, {1, 2, 2}, {2, 2, 2}, {2, 2, 2, 1}} {
		check(mixtures(factorised, ranks...), "B=1 I=2 F=2 N=19", "Posterior", "Wiener")
	}

	benchmark(mixtures(factorised, 1, 1, 1), "B=1 I=2 F=1025 N=158")
	benchmark(mixtures(factorised, 2, 2, 2), "B=1 I=2 F=1025 N=158")
	benchmark(mixtures(factorised, 1, 1, 1, 1), "B=1 I=4 F=1025 N=158")
}

const probeSizes = "B=2 I=2 F=3 N=37"

// Probe is one case that needs a working compiler, barriers and local memory.
func Probe() Case { return mixtures(factorised, 1, 1, 1).at(probeSizes)[0] }

// A spatialModel is the form of q(A) in a case.
type spatialModel string

const (
	point      spatialModel = "point"
	factorised spatialModel = "factorised"
	joint      spatialModel = "joint" // with some columns factorised or fixed, and image covariances
)

// setRanks sets the numbers of sources and of columns.
func (g *group) setRanks(ranks []int) {
	g.sizes["J"] = len(ranks)
	for _, rank := range ranks {
		g.sizes["R"] += rank
	}
	g.show("I J R F N")
}

func (b *builder) mixture(model spatialModel, ranks []int) kernels.Mixture {
	// A source's eigenvalue grows with the channels. Past 16 the noise must too, or float32 cannot meet the tolerance.
	noise := 0.01 * max(float64(b.sizes["I"])/16, 1)
	return kernels.Mixture{
		Spectrum: b.spectrum(), Mixing: b.normal("BRI2F"), Noise: b.between("BF", noise, 10*noise),
		Spread: when(model != point, b.between("BRF", 0.01, 1)), Coupling: when(model == joint, b.normal("BRR2F")),
		Variance: b.between("JBFN", 0.003, 1), Ranks: ranks,
	}
}

func mixtures(model spatialModel, ranks ...int) family {
	return func(g *group) {
		g.setRanks(ranks)
		g.label += "," + string(model)
		g.add("Posterior", func(b *builder) kernels.Kernel {
			return kernels.Posterior{
				Mixture: b.mixture(model, ranks),
				Power:   b.result("JBFN"), Cross: b.result("BRI2F"), Gram: b.result("BRRF"), Terms: b.result("BF"),
			}
		})
		g.add("Wiener", func(b *builder) kernels.Kernel {
			if model != joint {
				return kernels.Wiener{Mixture: b.mixture(model, ranks), Images: b.result("JBI2FN")}
			}
			return kernels.Wiener{
				Mixture: b.mixture(model, ranks), Groups: []int{1, b.sizes["R"] - 1},
				Images: b.result("2BI2FN"), Covariances: b.result("2BIIFN"),
			}
		})
		mixingUpdates(g, model)
	}
}
