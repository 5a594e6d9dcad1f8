package conformance

import (
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/unbraid/unbraid/kernels"
)

func init() {
	check(noiseFloors, "B=2 F=37 G=3 N=83")
	check(noiseFloors, "B=1 F=1 G=1 N=1")
	benchmark(noiseFloors, "B=4 F=1025 G=65 N=158")
}

func noiseFloors(g *group) {
	const (
		step, quantiles, silence           = 16, 20, 1e-8
		overFloor, faintWindow, faintFrame = 2, 0.1, 0.5
	)
	G, F, N := g.sizes["G"], g.sizes["F"], g.sizes["N"]
	g.add("NoiseFloor", func(b *builder) kernels.Kernel {
		return kernels.NoiseFloor{
			Sums: b.sparse("1GN", 0.01, 10), Step: step, Quantiles: quantiles, Silence: silence,
			Floor: b.result("1F"), Ratios: when(F > 1, b.result("1GN")),
		}
	})
	g.define(func(before Values) Values {
		want := Values{}
		for window := range G {
			sums := before["Sums"][window*N:][:N]
			heard := slices.DeleteFunc(slices.Sorted(slices.Values(sums)), func(sum float64) bool { return sum == 0 })
			floor := heard[len(heard)/quantiles]
			width := min(step, F-window*step)
			want["Floor"] = append(want["Floor"], slices.Repeat([]float64{floor / float64(width)}, width)...)
			for _, sum := range sums[:len(before["Ratios"])/G] {
				want["Ratios"] = append(want["Ratios"], sum/floor)
			}
		}
		return want
	})
	g.add("Hush", func(b *builder) kernels.Kernel {
		return kernels.Hush{
			Ratios: b.between("1GN", 0.1, 100), Totals: b.between("11N", 1, 30), Step: step,
			OverFloor: overFloor, FaintWindow: faintWindow, FaintFrame: faintFrame, Bins: b.normal("BFN"),
		}
	})
	g.define(func(before Values) Values {
		bins := slices.Clone(before["Bins"])
		totals := before["Totals"]
		for e := range bins {
			ratios, n := before["Ratios"][e/N%F/step*N:][:N], e%N
			faint := ratios[n] < overFloor && ratios[n] < faintWindow*stat.Mean(ratios, nil)
			paused := totals[n]/float64(G) < overFloor && totals[n] < faintFrame*stat.Mean(totals, nil)
			if faint || paused {
				bins[e] = 0
			}
		}
		return Values{"Bins": bins}
	})
}
