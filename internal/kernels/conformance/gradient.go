package conformance

import "github.com/unbraid/unbraid/kernels"

func init() {
	check(gradients(1, 2), "B=2 I=2 F=2 N=19")
	for _, sizes := range []string{"I=3", "I=4", "I=5", "I=6"} {
		check(gradients(2, 1), "B=1 F=1 N=19 "+sizes)
	}
	benchmark(gradients(2, 2, 2), "B=1 I=2 F=1025 N=158")
}

func gradients(ranks ...int) family {
	return func(g *group) {
		g.setRanks(ranks)
		g.add("WienerGradient", func(b *builder) kernels.Kernel {
			return kernels.WienerGradient{
				Mixture: kernels.Mixture{
					Spectrum: b.spectrum(), Mixing: b.normal("BRI2F"), Noise: b.between("BF", 0.03, 0.1),
					Variance: b.between("JBFN", 0.01, 1), Ranks: ranks,
				},
				Upstream:   b.normal("JBI2FN"),
				OfSpectrum: b.result("BI2FN"), OfVariance: b.result("JBFN"), OfMixing: b.result("BRI2F"),
			}
		})
	}
}
