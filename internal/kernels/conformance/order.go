package conformance

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/unbraid/unbraid/kernels"
)

func init() {
	check(standardising, "B=3 N=70")
	benchmark(standardising, "B=3075 N=158")
	check(windows, "J=3 F=37 N=21 W=4 R=3")
	check(windows, "J=2 F=3 N=70 W=1 R=0")
	check(windows, "J=4 F=3 N=5 W=2 R=9")
	check(windows, "J=5 F=3 N=5 W=7 R=0")
	benchmark(windows, "J=3 F=1025 N=158 W=32 R=0")
	check(improvements, "J=3 F=131")
	check(improvements, "J=4 F=5")
	check(improvements, "J=6 F=5")
	benchmark(improvements, "J=3 F=1025")
}

func standardising(g *group) {
	const floor = 0.5
	g.add("Standardise", func(b *builder) kernels.Kernel {
		return kernels.Standardise{In: b.between("BN", 0.01, 1), Floor: floor, Out: b.result("BN")}
	})
	g.define(func(before Values) Values {
		out := slices.Clone(before["In"])
		for row := range slices.Chunk(out, g.sizes["N"]) {
			floats.AddConst(-stat.Mean(row, nil), row)
			floats.Scale(1/math.Sqrt(floats.Dot(row, row)+floor), row)
		}
		return Values{"Out": out}
	})
}

// order has a random permutation at each frequency, [J F].
func (b *builder) order() *kernels.Buffer {
	J, F := b.sizes["J"], b.sizes["F"]
	var permutations [][]int
	for range F {
		permutations = append(permutations, b.random.Perm(J))
	}
	return b.filled("JF", func(e int) float64 { return float64(permutations[e%F][e/F]) })
}

// windows takes the step as W, and the reach as R.
func windows(g *group) {
	J, F, N, step, reach := g.sizes["J"], g.sizes["F"], g.sizes["N"], g.sizes["W"], g.sizes["R"]
	G := (F + step - 1) / step
	g.sizes["G"] = G
	rowOf := func(rows, order []float64, j, f int) []float64 {
		if order != nil {
			j = int(order[j*F+f])
		}
		return rows[(j*F+f)*N:][:N]
	}
	g.add("WindowSums", func(b *builder) kernels.Kernel {
		return kernels.WindowSums{
			In: b.normal("JFN"), Order: when(J != 4, b.order()), Step: step, Reach: reach, Out: b.result("JGN"),
		}
	})
	g.define(func(before Values) Values {
		out := make([]float64, J*G*N)
		for e := range J * G * F {
			row, f := e/F, e%F
			if offset := f - row%G*step; -reach <= offset && offset < step+reach {
				floats.Add(out[row*N:][:N], rowOf(before["In"], before["Order"], row/G, f))
			}
		}
		return Values{"Out": out}
	})
	g.add("ClusterScores", func(b *builder) kernels.Kernel {
		return kernels.ClusterScores{
			Rows: b.normal("JFN"), Order: b.order(), Sums: b.normal("JGN"), Step: step, Scores: b.result("JJF"),
		}
	})
	g.define(func(before Values) Values {
		scores := make([]float64, J*J*F)
		for e := range scores {
			j, f := e/F/J, e%F
			row := rowOf(before["Rows"], before["Order"], e/F%J, f)
			own := rowOf(before["Rows"], before["Order"], j, f)
			scores[e] = floats.Dot(before["Sums"][(j*G+f/step)*N:][:N], row) - floats.Dot(own, row)
		}
		return Values{"Scores": scores}
	})
}

// improvements hides a permutation in the scores, which the exchanges must find.
func improvements(g *group) {
	J, F := g.sizes["J"], g.sizes["F"]
	g.add("ImproveOrder", func(b *builder) kernels.Kernel {
		var hidden [][]int
		for range F {
			hidden = append(hidden, b.random.Perm(J))
		}
		scores := b.filled("JJF", func(e int) float64 {
			if hidden[e%F][e/F/J] == e/F%J {
				return 3 + b.random.Float64()
			}
			return b.random.Float64()
		})
		return kernels.ImproveOrder{Scores: scores, Order: b.order()}
	})
	g.define(func(before Values) Values {
		order := make([]float64, J*F)
		for e, score := range before["Scores"] {
			if j, place, f := e/F/J, e/F%J, e%F; score >= 3 {
				order[j*F+f] = before["Order"][place*F+f]
			}
		}
		return Values{"Order": order}
	})
}
