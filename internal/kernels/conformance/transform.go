package conformance

import (
	"cmp"

	"github.com/unbraid/unbraid/kernels"
)

func init() {
	check(transforms, "B=2 T=203 L=32 hop=16 lead=16")
	check(transforms, "B=1 T=700 L=60 hop=15 lead=45")
	check(transforms, "B=3 T=50 L=28 hop=14 lead=7")
	check(transforms, "B=1 T=5 L=2 hop=1 lead=0")
	check(transforms, "B=1 T=1500 L=1024 hop=512 lead=256")
	check(transforms, "B=1 T=900 L=4096 hop=2048 lead=1024")
	check(transforms, "B=1 T=900 L=48 hop=24 lead=75")
	check(transforms, "B=1 T=3000 L=1536 hop=100 lead=0")
	check(transforms, "B=2 T=300 L=64 hop=32 lead=32 F=7")
	check(transforms, "B=1 T=300 L=96 hop=48 lead=48 F=33")
	benchmark(transforms, "B=2 T=160000 L=2048 hop=1024 lead=1024")

	check(lappedTransforms, "B=2 C=2 T=700 L=32 hop=16 lead=16")
	check(lappedTransforms, "B=2 C=1 T=700 L=32 hop=16 lead=0")
	check(lappedTransforms, "B=1 C=2 T=50 L=60 hop=15 lead=45")
	benchmark(lappedTransforms, "B=3 C=2 T=128000 L=1024 hop=512 lead=512")
}

// countBins sets the number of frames, and that of frequencies, unless it is given, to so many beyond L/2.
func (g *group) countBins(extra int) {
	s := g.sizes
	s["N"] = (s["T"] + s["lead"] + s["hop"] - 1) / s["hop"]
	s["F"] = cmp.Or(s["F"], s["L"]/2+extra)
}

func (b *builder) framing() kernels.Framing {
	return kernels.Framing{Window: b.normal("L"), Hop: b.sizes["hop"], Lead: b.sizes["lead"]}
}

func transforms(g *group) {
	g.show("T L hop")
	g.countBins(1)
	g.add("STFT", func(b *builder) kernels.Kernel {
		return kernels.STFT{Framing: b.framing(), Signal: b.normal("BT"), Spectrum: b.result("B2FN")}
	})
	g.add("InverseSTFT", func(b *builder) kernels.Kernel {
		return kernels.InverseSTFT{Framing: b.framing(), Spectrum: b.normal("B2FN"), Signal: b.result("BT")}
	})
}

func lappedTransforms(g *group) {
	g.show("C T L hop")
	g.countBins(0)
	g.add("Lapped", func(b *builder) kernels.Kernel {
		return kernels.Lapped{Framing: b.framing(), Offset: 2.5, Signal: b.normal("BT"), Coefficients: b.result("BCFN")}
	})
	g.add("LappedAdjoint", func(b *builder) kernels.Kernel {
		return kernels.LappedAdjoint{
			Framing: b.framing(), Offset: -7.5, Signal: b.result("BT"), Coefficients: b.normal("BCFN"),
		}
	})
}
