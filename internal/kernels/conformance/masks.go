package conformance

import "github.com/unbraid/unbraid/kernels"

func init() {
	check(masks, "B=2 I=3 J=2 F=3 N=37 M=148")
	benchmark(masks, "B=1 I=2 J=3 F=1025 N=158 M=632")
}

func masks(g *group) {
	g.show("I J F N")
	g.add("Shares", func(b *builder) kernels.Kernel {
		return kernels.Shares{Images: b.normal("JBI2FN"), Masks: b.result("JBFN")}
	})
	g.add("Mask", func(b *builder) kernels.Kernel {
		return kernels.Mask{
			Spectrum: b.spectrum(), Weights: b.between("JBFN", 0.01, 1), Leak: 0.01,
			Images: b.result("JBI2FN"), Magnitudes: b.result("JBFN"),
		}
	})
	g.add("Shares/powers", func(b *builder) kernels.Kernel {
		return kernels.Shares{Powers: b.between("JBFN", 0.01, 1), Masks: b.result("JBFN")}
	})
	g.add("Mask/second", func(b *builder) kernels.Kernel {
		return kernels.Mask{
			Spectrum: b.spectrum(), Weights: b.between("JBFN", 0.01, 1), First: 1,
			Images: b.result("1BI2FN"), Magnitudes: b.result("JBFN"),
		}
	})
	g.add("Spectrogram", func(b *builder) kernels.Kernel {
		return kernels.Spectrogram{Spectrum: b.spectrum(), Power: b.result("BFN")}
	})
	g.add("Spectrogram/means", func(b *builder) kernels.Kernel {
		return kernels.Spectrogram{Spectrum: b.spectrum(), Means: b.result("BF"), Floor: 0.28}
	})
	g.add("NearestPan", func(b *builder) kernels.Kernel {
		silent := func(e int) bool { return e%b.sizes["N"] == 3 }
		spectrum := b.filled("1I2FN", func(e int) float64 { return b.random.NormFloat64() * indicator(!silent(e)) })
		return kernels.NearestPan{Spectrum: spectrum, Pans: b.normal("JI"), Masks: b.result("J1FN")}
	})
	for operation, name := range []string{"multiply", "divide", "blend", "add", "raise", "logarithm"} {
		g.add("Elementwise/"+name, func(b *builder) kernels.Kernel {
			return kernels.Elementwise{
				Operation: kernels.Operation(operation), Share: 0.25, Shift: 0.5,
				A: b.sparse("FM", 0.1, 10), B: b.between("FM", 0.1, 10), Out: b.result("FM"),
			}
		})
	}
	filters(g)
}
