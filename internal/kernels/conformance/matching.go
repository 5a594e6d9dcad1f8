package conformance

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/combin"

	"github.com/unbraid/unbraid/kernels"
)

func init() {
	check(matchings, "J=3 P=19 F=131 W=7")
	check(matchings, "J=5 P=3 F=3 W=1")
	check(matchings, "J=1 P=1 F=5 W=9")
	benchmark(matchings, "J=3 P=32 F=1025 W=33")
}

// innerProducts are those of random rows, [J J P P].
func (b *builder) innerProducts() *kernels.Buffer {
	const length = 4
	J, P := b.sizes["J"], b.sizes["P"]
	rows := make([]float64, J*P*length)
	for e := range rows {
		rows[e] = b.random.NormFloat64()
	}
	return b.filled("JJPP", func(e int) float64 {
		return floats.Dot(rows[e/P%(J*P)*length:][:length], rows[(e/(J*P*P)*P+e%P)*length:][:length])
	})
}

// bestOf tries every permutation, and returns the best with its gain over the identity.
func bestOf(n int, score func(j, k int) float64) (best []int, gain float64) {
	for _, permutation := range combin.Permutations(n, n) { // of which the first is the identity
		sum := 0.0
		for j, k := range permutation {
			sum += score(j, k) - score(j, j)
		}
		if best == nil || sum > gain {
			best, gain = permutation, sum
		}
	}
	return best, gain
}

// A matching has the definitions at one set of sizes, with the step as W.
type matching struct{ J, P, F, step int }

const matchingFading, matchingLeastGain = 0.8, 0.2

func matchings(g *group) {
	m := matching{g.sizes["J"], g.sizes["P"], g.sizes["F"], g.sizes["W"]}
	g.add("PairSources", func(b *builder) kernels.Kernel {
		return kernels.PairSources{Products: b.normal("JJPP"), Order: b.result("J")}
	})
	g.define(m.pairSources)
	g.add("JoinParts", func(b *builder) kernels.Kernel {
		return kernels.JoinParts{Products: b.innerProducts(), Step: m.step, Fading: matchingFading, Order: b.order()}
	})
	g.define(m.joinParts)
	g.add("StretchMoves", func(b *builder) kernels.Kernel {
		return kernels.StretchMoves{
			Products: b.innerProducts(), LeastGain: matchingLeastGain, Gains: b.result("PP"), Moves: b.result("PPJ"),
		}
	})
	g.define(m.stretchMoves)
	g.add("MoveStretch", func(b *builder) kernels.Kernel {
		moves := b.filled("PPJ", func(e int) float64 { return float64((e + 1) % m.J) })
		return kernels.MoveStretch{Gains: b.sparse("PP", 0.1, 10), Moves: moves, Step: m.step, Order: b.order()}
	})
	g.define(m.moveStretch)
}

// sum adds the products of source j's rows with source k's, each times a weight.
func (m matching) sum(before Values, j, k int, weight func(p, q int) float64) (sum float64) {
	for e, product := range before["Products"][(k*m.J+j)*m.P*m.P:][:m.P*m.P] {
		sum += weight(e/m.P, e%m.P) * product
	}
	return sum
}

func indicator(condition bool) float64 {
	if condition {
		return 1
	}
	return 0
}

func asValues(numbers []int) (values []float64) {
	for _, n := range numbers {
		values = append(values, float64(n))
	}
	return values
}

func (m matching) pairSources(before Values) Values {
	best, _ := bestOf(m.J, func(j, k int) float64 {
		return m.sum(before, j, k, func(p, q int) float64 { return indicator(p == q) })
	})
	return Values{"Order": asValues(best)}
}

func (m matching) joinParts(before Values) Values {
	var moves [][]int
	for part := range m.P {
		best, _ := bestOf(m.J, func(j, k int) (score float64) {
			for below, move := range moves {
				product := m.sum(before, move[j], k, func(p, q int) float64 { return indicator(p == below && q == part) })
				score += product * math.Pow(matchingFading, float64(part-below))
			}
			return score
		})
		moves = append(moves, best)
	}
	order := make([]float64, m.J*m.F)
	for e := range order {
		order[e] = before["Order"][moves[e%m.F/m.step][e/m.F]*m.F+e%m.F]
	}
	return Values{"Order": order}
}

func (m matching) stretchMoves(before Values) Values {
	want := Values{}
	for stretch := range m.P * m.P {
		in := func(p int) float64 { return indicator(stretch%m.P <= p && p < stretch/m.P) }
		best, gain := bestOf(m.J, func(j, k int) float64 {
			return m.sum(before, j, k, func(p, q int) float64 { return (1 - in(p)) * in(q) })
		})
		var inside, outside float64
		for j := range m.J {
			inside += m.sum(before, j, j, func(p, q int) float64 { return in(p) * in(q) })
			outside += m.sum(before, j, j, func(p, q int) float64 { return (1 - in(p)) * (1 - in(q)) })
		}
		if gain <= matchingLeastGain*math.Sqrt(inside*outside) {
			gain = 0
			slices.Sort(best)
		}
		want["Gains"] = append(want["Gains"], gain)
		want["Moves"] = append(want["Moves"], asValues(best)...)
	}
	return want
}

func (m matching) moveStretch(before Values) Values {
	gains := slices.Clone(before["Gains"])
	for e := range gains {
		gains[e] *= indicator(e%m.P < e/m.P)
	}
	best := floats.MaxIdx(gains)
	order := slices.Clone(before["Order"])
	for e := range order {
		if part := e % m.F / m.step; best%m.P <= part && part < best/m.P {
			order[e] = before["Order"][int(before["Moves"][best*m.J+e/m.F])*m.F+e%m.F]
		}
	}
	return Values{"Order": order}
}
