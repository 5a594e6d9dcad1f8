package conformance

import (
	"cmp"
	"errors"

	"gonum.org/v1/gonum/floats"

	"github.com/unbraid/unbraid/kernels"
)

func init() {
	check(nmfs, "B=2 K=3 F=21 N=19")
	check(nmfs, "B=1 K=3 F=1 N=1")
	check(nmfs, "B=1 K=3 F=70 N=261")
	check(nmfs, "B=2 K=35 F=99 N=98", "NMFProducts")
	benchmark(nmfs, "B=3 K=8 F=1025 N=158")
	benchmark(nmfs, "B=1 K=128 F=257 N=20000", "NMFProducts/IS", "NMFProducts/KL")

	check(factorUpdates, "B=2 K=3 M=19 G=3")
	check(factorUpdates, "B=1 K=17 M=300")
	check(factorUpdates, "B=2 K=3 M=150")
	benchmark(factorUpdates, "B=3 K=8 M=1025")
}

func (b *builder) factors(harmonic bool) kernels.Factors {
	return kernels.Factors{
		W: b.between("BKF", 0.1, 2), HarmonicW: when(harmonic, b.between("BKF", 0.1, 1)),
		H: b.between("BKN", 0.1, 2), HarmonicH: when(harmonic, b.between("BKN", 0.1, 1)),
	}
}

func nmfs(g *group) {
	g.show("K F N")
	nmfProducts(g, "IS", kernels.ItakuraSaito)
	nmfProducts(g, "KL", kernels.KullbackLeibler)
	nmfProducts(g, "Euclidean", kernels.Euclidean)
	nmfProducts(g, "VB", kernels.ItakuraSaito)
	for _, kind := range []string{"IS", "VB"} {
		harmonic := kind == "VB"
		g.add("NMFVariance/"+kind, func(b *builder) kernels.Kernel {
			return kernels.NMFVariance{
				Factors: b.factors(harmonic), Power: when(harmonic, b.between("BFN", 0.01, 10)), Count: 2,
				Variance: b.result("BFN"), Terms: when(harmonic || b.sizes["B"] == 1, b.result("BF")),
				Floor: when(b.sizes["F"] < 100, b.between("BF", 0.1, 1)),
			}
		})
		g.add("Balance/"+kind, func(b *builder) kernels.Kernel {
			k := kernels.Balance{Factors: b.factors(harmonic), ByColumn: b.sizes["K"] == 3 && b.sizes["N"] < 100}
			if k.ByColumn {
				k.W = b.sparse("BFK", 0.1, 2)
				k.HarmonicW = when(harmonic, b.sparse("BFK", 0.1, 1))
			}
			return k
		})
	}
}

// nmfProducts has harmonic means for the kind VB.
func nmfProducts(g *group, kind string, divergence kernels.Divergence) {
	harmonic := kind == "VB"
	add := func(factor string, side kernels.Side, shape string) {
		inBands := shape == "BKGN"
		costs := shape == "BKN" && !harmonic && g.sizes["F"] > 30
		g.add("NMFProducts/"+kind+"/"+factor, func(b *builder) kernels.Kernel {
			return kernels.NMFProducts{
				Factors: b.factors(harmonic), Data: b.between("BFN", 0.01, 10),
				Divergence: divergence, Side: side, Floor: float64(b.sizes["B"]-1) / 4,
				Numerator: b.result(shape), Denominator: b.result(shape), Costs: when(costs, b.result("BN")),
				InBands: inBands,
			}
		})
	}
	add("W", kernels.SideW, "BKF")
	add("H", kernels.SideH, "BKN")
	if g.sizes["K"] <= kernels.FewComponents {
		g.sizes["G"] = kernels.Bands(g.sizes["F"])
		add("H in bands", kernels.SideH, "BKGN")
	}
	if divergence != kernels.ItakuraSaito || g.sizes["K"] > 100 {
		return
	}
	g.add("NMFProducts/"+kind+"/W from C", func(b *builder) kernels.Kernel {
		factors := b.factors(harmonic)
		return kernels.NMFProducts{
			Factors: factors, Data: b.between("BFN", 0.01, 10), Variance: b.variance(factors), Side: kernels.SideW,
			Floor: float64(b.sizes["B"]-1) / 4, Numerator: b.result("BKF"), Denominator: b.result("BKF"),
		}
	})
}

// variance is the C of some factors.
func (b *builder) variance(f kernels.Factors) *kernels.Buffer {
	B, K, F, N := b.sizes["B"], b.sizes["K"], b.sizes["F"], b.sizes["N"]
	w, h, c := make([]float64, B*K*F), make([]float64, B*K*N), make([]float64, B*F*N)
	if b.err == nil {
		b.err = errors.Join(kernels.Download(w, cmp.Or(f.HarmonicW, f.W)), kernels.Download(h, cmp.Or(f.HarmonicH, f.H)))
	}
	for e, gain := range w {
		component := e / F
		row := component/K*F + e%F
		floats.AddScaled(c[row*N:][:N], gain, h[component*N:][:N])
	}
	return b.exactly("BFN", c)
}

// factorUpdates takes its options from the size of the batch. The sums come in parts if there is a G.
func factorUpdates(g *group) {
	g.show("K M")
	B := g.sizes["B"]
	inParts := g.sizes["G"] > 0
	sums := "BKM"
	if inParts {
		sums = "BKGM"
	}
	g.add("MultiplicativeUpdate", func(b *builder) kernels.Kernel {
		return kernels.MultiplicativeUpdate{
			Numerator: b.between(sums, 0.5, 2), Denominator: b.between(sums, 0.5, 2), InParts: inParts,
			Count: 2, Penalty: float64(B - 1), Root: B == 1, Factor: b.sparse("BKM", 0.1, 10),
		}
	})
	for _, terms := range []string{"BK", "BM"} {
		g.add("GIGUpdate"+map[string]string{"BM": "/by column"}[terms], func(b *builder) kernels.Kernel {
			return kernels.GIGUpdate{
				Numerator: b.between(sums, 0.1, 10), Denominator: b.between(sums, 0.1, 10), InParts: inParts,
				Count: 2, LeastZ: 0.01, Harmonic: b.sparse("BKM", 1e-3, 10), Mean: b.result("BKM"),
				Terms: b.result(terms), ByColumn: terms == "BM",
			}
		})
	}
}
