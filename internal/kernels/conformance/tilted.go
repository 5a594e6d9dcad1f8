package conformance

import (
	"math"

	"github.com/unbraid/unbraid/kernels"
)

func init() {
	check(tiltings, "B=2 D=5 N=3 T=19 from=3 states=3")
	check(tiltings, "B=1 D=5 N=3 T=141 from=131", "SiteUpdate", "Demodulation")
	check(tiltings, "B=17 D=2 N=4 T=3 from=1 states=1 steady=1")
	check(tiltings, "B=1 D=2 N=1 T=515 states=2", "AssumedDensity") // which a GPU takes in two slices
	check(tiltings, "B=1 D=67 N=3 T=3 states=3", "AssumedDensity")
	benchmark(tiltings, "B=1 D=16 N=3 T=16000 from=131 states=3")
}

// modulation has the product of three-point Gauss-Hermite rules, on levels that leave two unused.
func (b *builder) modulation() kernels.Modulation {
	N := b.sizes["N"]
	m := kernels.Modulation{Weights: b.between("BDN", 0.05, 0.5), LinkShift: 1}
	m.Levels = [5]float64{-math.Sqrt(3), 9, 0, 9, math.Sqrt(3)}
	sixths := []float64{1, 4, 1}
	for digits := range int(math.Pow(3, float64(N))) { // in base 3, one for each modulator
		levels := make([]int, N)
		mass := 1.0
		for n := range levels {
			levels[n] = 2 * (digits % 3)
			mass = mass * sixths[digits%3] / 6
			digits /= 3
		}
		m.Points = append(m.Points, levels)
		m.Masses = append(m.Masses, mass)
	}
	return m
}

func (b *builder) observations() kernels.Observations {
	return kernels.Observations{Data: b.normal("BT"), Observed: b.sparse("BT", 1, 1), Noise: b.between("B", 0.2, 0.5)}
}

func (b *builder) marginals(shape string) kernels.Marginals {
	return kernels.Marginals{Mean: b.normal(shape), Variance: b.between(shape, 0.2, 1)}
}

func (b *builder) sites(shape string) kernels.Sites {
	return kernels.Sites{
		Marginals: b.marginals(shape), Precision: b.sparse(shape, 0.01, 0.5), Shift: b.between(shape, 0.01, 0.3),
	}
}

func tiltings(g *group) {
	g.show("B D N T")
	g.add("SiteUpdate", func(b *builder) kernels.Kernel {
		return kernels.SiteUpdate{
			Modulation: b.modulation(), Observations: b.observations(), Subbands: b.sites("BDT"), Modulators: b.sites("BNT"),
			Removed: 0.5, Power: 0.75, Damping: 0.25, From: b.sizes["from"], To: b.sizes["T"] - 1, Evidence: b.normal("BT"),
		}
	})
	g.add("Demodulation", func(b *builder) kernels.Kernel {
		return kernels.Demodulation{
			Modulation: b.modulation(), Subbands: b.marginals("BDT"), Modulators: b.marginals("BNT"),
			Mean: b.result("BT"), Variance: b.result("BT"),
		}
	})
	g.add("AssumedDensity", func(b *builder) kernels.Kernel {
		return kernels.AssumedDensity{
			Modulation: b.modulation(), Observations: b.observations(),
			Subbands: b.chains("BD", 2), Modulators: b.chains("BN", b.sizes["states"]),
			Damping: 0.5, Evidence: b.result("BT"),
		}
	})
}
