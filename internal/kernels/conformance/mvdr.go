package conformance

import "github.com/unbraid/unbraid/kernels"

func init() {
	check(maskedBeams, "I=2 F=3 N=70")
	for _, sizes := range []string{"I=4", "I=5", "I=6"} {
		check(maskedBeams, sizes+" F=1 N=19")
	}
	benchmark(maskedBeams, "I=4 F=1025 N=158")
}

func maskedBeams(g *group) {
	beam := func(b *builder) kernels.MaskedBeam {
		return kernels.MaskedBeam{
			Spectrum: b.normal("I2FN"), Target: b.sparse("FN", 0.01, 1), Noise: b.between("FN", 0.1, 1),
			Reference: b.sizes["I"] / 2, Loading: 0.01,
		}
	}
	g.add("BeamFilter", func(b *builder) kernels.Kernel {
		return kernels.BeamFilter{MaskedBeam: beam(b), Out: b.result("2FN")}
	})
	g.add("BeamGradient", func(b *builder) kernels.Kernel {
		return kernels.BeamGradient{
			MaskedBeam: beam(b), OfOut: b.normal("2FN"),
			OfSpectrum: b.result("I2FN"), OfTarget: b.result("FN"), OfNoise: b.result("FN"),
		}
	})
}
