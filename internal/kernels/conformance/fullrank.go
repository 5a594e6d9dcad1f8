package conformance

import "github.com/unbraid/unbraid/kernels"

func init() {
	check(fullRanks, "I=2 J=3 F=3 N=37")
	check(fullRanks, "I=3 J=2 F=2 N=19", "FullRankFilter/both", "FullRankGradient/both", "FullRankSpread")
	for _, sizes := range []string{"I=4 J=1 N=19", "I=6 J=2 N=19", "I=7 J=2 N=5"} {
		check(fullRanks, sizes+" F=1", "FullRankFilter/both", "FullRankGradient/both")
	}
	benchmark(fullRanks, "I=2 J=3 F=1025 N=158", "FullRankFilter/images", "FullRankGradient/images")
	benchmark(fullRanks, "I=6 J=3 F=257 N=158", "FullRankFilter/images", "FullRankGradient/images")
}

func fullRanks(g *group) {
	model := func(b *builder) kernels.FullRank {
		return kernels.FullRank{
			Variance: b.sparse("JFN", 0.01, 1), Covariance: b.hermitian("JIIF"), Noise: b.between("F", 0.03, 0.1),
		}
	}
	gradients := func(b *builder) kernels.FullRank {
		return kernels.FullRank{Variance: b.result("JFN"), Covariance: b.result("JIIF"), Noise: b.result("F")}
	}
	for _, results := range []string{"both", "images", "likelihood"} {
		images, likelihood := results != "likelihood", results != "images"
		g.add("FullRankFilter/"+results, func(b *builder) kernels.Kernel {
			return kernels.FullRankFilter{
				FullRank: model(b), Spectrum: b.normal("I2FN"),
				Images: when(images, b.result("JI2FN")), Likelihood: when(likelihood, b.result("FN")),
			}
		})
		g.add("FullRankGradient/"+results, func(b *builder) kernels.Kernel {
			return kernels.FullRankGradient{
				FullRank: model(b), Spectrum: b.normal("I2FN"),
				OfImages: when(images, b.normal("JI2FN")), OfLikelihood: when(likelihood, b.normal("FN")),
				OfSpectrum: b.result("I2FN"), Of: gradients(b),
			}
		})
	}
	g.add("FullRankSpread", func(b *builder) kernels.Kernel {
		return kernels.FullRankSpread{FullRank: model(b), Spread: b.result("JIFN")}
	})
	g.add("FullRankSpreadGradient", func(b *builder) kernels.Kernel {
		return kernels.FullRankSpreadGradient{FullRank: model(b), OfSpread: b.normal("JIFN"), Of: gradients(b)}
	})
}
