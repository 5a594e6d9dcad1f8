package conformance

import (
	"fmt"
	"slices"

	"github.com/unbraid/unbraid/kernels"
)

func init() {
	check(stress, "B=3 M=70 rounds=0")
	check(stress, "B=3 M=70 rounds=2")
}

// Stress is the case that measures a device's limits.
func Stress(rows, lanes, rounds int) Case {
	return family(stress).at(fmt.Sprintf("B=%d M=%d rounds=%d", rows, lanes, rounds))[0]
}

// Streams are the cases that measure its bandwidth, on so many rows in all: two updates in place, and a copy. A cache
// must fetch what a copy overwrites, so a copy alone would understate the limit.
func Streams(rows, lanes int) []Case {
	const operands = 6 // of the first update
	const shortRow = 160
	update := func(g *group) {
		g.add("ConjugateStep", func(b *builder) kernels.Kernel {
			zeros := func(shape string) *kernels.Buffer { return b.filled(shape, func(int) float64 { return 0 }) }
			vectors := kernels.Conjugate{
				Precision: zeros("1FN"), Preconditioner: zeros("1FN"),
				Point: zeros("11FN"), Gradient: zeros("11FN"), Direction: zeros("11FN"), Image: zeros("11FN"),
			}
			return kernels.ConjugateStep{Conjugate: vectors, Totals: zeros("14")}
		})
	}
	inPlace := family(noiseFloors).at(fmt.Sprintf("B=%d F=16 G=1 N=%d", max(rows*lanes/16/shortRow, 1), shortRow), "Hush")
	return slices.Concat(family(update).at(fmt.Sprintf("F=%d N=%d", rows/operands, lanes)), inPlace,
		[]Case{Stress(rows/2, lanes, 0)})
}

func stress(g *group) {
	g.show("M rounds")
	g.add("Stress", func(b *builder) kernels.Kernel {
		ramp := b.filled("BM", func(i int) float64 { return float64(i%97) / 50 })
		return kernels.Stress{In: ramp, Out: b.result("BM"), Rounds: b.sizes["rounds"]}
	})
}
