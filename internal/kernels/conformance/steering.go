package conformance

import "github.com/unbraid/unbraid/kernels"

func init() {
	check(steerings, "B=2 I=2 J=3 F=35 N=37")
	check(steerings, "B=1 I=5 J=2 F=2 N=70")
	check(steerings, "B=1 I=2 J=2 F=131 N=3", "DemixingInverse", "DiagonalGains")
	check(steerings, "B=1 I=3 J=3 F=2 N=18", "SourceSteering", "DiagonalGradient", "DiagonalGains")
	check(steerings, "B=1 I=4 J=1 F=2 N=18", "SourceSteering", "Diagonal")
	check(steerings, "B=1 I=6 J=2 F=1 N=18", "SourceSteering", "DiagonalGradient", "DiagonalGains")
	check(steerings, "B=1 I=8 J=2 F=1 N=18", "SourceSteering", "Diagonal")
	check(steerings, "B=1 I=17 J=2 F=1 N=70", "Demix", "SourceSteering")
	benchmark(steerings, "B=1 I=2 J=3 F=1025 N=158", "SourceSteering", "Diagonal")
	benchmark(steerings, "B=1 I=8 J=4 F=1025 N=158")

	check(factorSums, "B=2 K=3 F=35 N=37")
	check(factorSums, "B=1 K=8 F=5 N=70")
	check(factorSums, "B=1 K=11 F=64 N=3")
	benchmark(factorSums, "B=3 K=8 F=1025 N=158")
}

func steerings(g *group) {
	g.show("I J F N")
	g.sizes["G"] = kernels.Bands(g.sizes["F"])
	g.sizes["O"] = max(g.sizes["J"]-1, 1)
	model := func(b *builder) kernels.Diagonal {
		return kernels.Diagonal{Variance: b.between("JBFN", 0.1, 3), Gains: b.between("BJI", 0.1, 1)}
	}
	g.add("Demix", func(b *builder) kernels.Kernel {
		return kernels.Demix{
			Spectrum: b.spectrum(), Transform: b.normal("BII2F"),
			Demixed: kernels.Demixed{Bins: b.result("BI2FN"), Demixing: b.result("BI2FI")},
		}
	})
	g.add("SourceSteering", func(b *builder) kernels.Kernel {
		return kernels.SourceSteering{
			Diagonal: model(b), Noise: b.between("BF", 0.01, 0.1),
			Demixed: kernels.Demixed{Bins: b.spectrum(), Demixing: b.normal("BI2FI")},
			Volume:  b.normal("BF"), Power: b.result("BIFN"),
		}
	})
	g.add("DiagonalGradient", func(b *builder) kernels.Kernel {
		return kernels.DiagonalGradient{
			Diagonal: model(b), Power: b.between("BIFN", 0.01, 10), Above: b.result("JBFN"), Below: b.result("JBFN"),
		}
	})
	g.add("DiagonalGains", func(b *builder) kernels.Kernel {
		return kernels.DiagonalGains{
			Diagonal: model(b), Power: b.between("BIFN", 0.01, 10),
			Numerator: b.result("BJGI"), Denominator: b.result("BJGI"), Terms: when(b.sizes["I"] != 5, b.result("BG")),
		}
	})
	g.add("DemixingInverse", func(b *builder) kernels.Kernel {
		// Each row's largest entry is one place beside the diagonal, so that the matrix is regular and needs its
		// pivots.
		I, F := b.sizes["I"], b.sizes["F"]
		demixing := b.filled("BI2FI", func(e int) float64 {
			if e%I == (e/(2*F*I)+1)%I {
				return 1 + b.random.Float64()
			}
			return (b.random.Float64() - 0.5) / float64(I)
		})
		return kernels.DemixingInverse{Demixing: demixing, Frames: 3, Mixing: b.result("BII2F"), Volume: b.result("BF")}
	})
	g.add("DiagonalWiener", func(b *builder) kernels.Kernel {
		return kernels.DiagonalWiener{
			Diagonal: model(b), Bins: b.spectrum(), Mixing: b.normal("BII2F"),
			First: b.sizes["J"] - b.sizes["O"], Images: b.result("OBI2FN"),
		}
	})
}

func factorSums(g *group) {
	g.show("K F N")
	g.sizes["G"] = kernels.Bands(g.sizes["F"])
	add := func(factor string, side kernels.Side, other, own string) {
		g.add("FactorSums/"+factor, func(b *builder) kernels.Kernel {
			return kernels.FactorSums{
				Side: side, Other: b.between(other, 0.1, 2), Above: b.between("BFN", 0.1, 2), Below: b.between("BFN", 0.1, 2),
				Numerator: b.result(own), Denominator: b.result(own),
			}
		})
	}
	add("W", kernels.SideW, "BKN", "BKF")
	add("H", kernels.SideH, "BKF", "BKGN")
}
