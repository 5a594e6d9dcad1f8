package conformance

import "github.com/unbraid/unbraid/kernels"

func init() {
	check(fullRanks, "I=2 J=3 F=3 N=37")
	check(fullRanks, "I=3 J=2 F=2 N=19", "FullRankFilter/both", "FullRankGradient/both")
	check(fullRanks, "I=4 J=1 F=1 N=19", "FullRankFilter/both", "FullRankGradient/both")
	check(fullRanks, "I=6 J=2 F=1 N=19", "FullRankFilter/both", "FullRankGradient/both")
	check(fullRanks, "I=7 J=2 F=1 N=5", "FullRankFilter/both", "FullRankGradient/both")
	benchmark(fullRanks, "I=2 J=3 F=1025 N=158", "FullRankFilter/images", "FullRankGradient/images")
	benchmark(fullRanks, "I=6 J=3 F=257 N=158", "FullRankFilter/images", "FullRankGradient/images")
}

func fullRanks(g *group) {
	model := func(b *builder) kernels.FullRank {
		return kernels.FullRank{
			Spectrum: b.normal("I2FN"), Variance: b.sparse("JFN", 0.01, 1),
			Covariance: b.hermitian("JIIF"), Noise: b.between("F", 0.03, 0.1),
		}
	}
	for _, results := range []string{"both", "images", "likelihood"} {
		images, likelihood := results != "likelihood", results != "images"
		g.add("FullRankFilter/"+results, func(b *builder) kernels.Kernel {
			return kernels.FullRankFilter{
				FullRank: model(b), Images: when(images, b.result("JI2FN")), Likelihood: when(likelihood, b.result("FN")),
			}
		})
		g.add("FullRankGradient/"+results, func(b *builder) kernels.Kernel {
			return kernels.FullRankGradient{
				FullRank: model(b), OfImages: when(images, b.normal("JI2FN")), OfLikelihood: when(likelihood, b.normal("FN")),
				OfSpectrum: b.result("I2FN"), OfVariance: b.result("JFN"),
				OfCovariance: b.result("JIIF"), OfNoise: b.result("F"),
			}
		})
	}
}
