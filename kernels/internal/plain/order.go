package plain

import (
	"math"

	"github.com/unbraid/unbraid/kernels"
)

func (twins[T]) Standardise(k kernels.Standardise, s kernels.Sizes) loop {
	in, out := view[T](k.In), view[T](k.Out)
	return stateless(s['*'], func(row, _ int) {
		mean := total(in.row(row)) / float64(in.lanes)
		energy := k.Floor
		for n := range in.lanes {
			energy += (in.at(row, n) - mean) * (in.at(row, n) - mean)
		}
		gain := 1 / math.Sqrt(energy)
		for n := range in.lanes {
			out.set(row, n, gain*(in.at(row, n)-mean))
		}
	})
}

// orderedRow is the row of source j at frequency f, in an array by cluster.
func orderedRow[T kernels.Real](rows, order array[T], s kernels.Sizes, j, f int) []T {
	if order.given() {
		j = int(order.at(j, f))
	}
	if j < 0 || j >= s['J'] {
		j = 0
	}
	return rows.row(j*rows.rows + f)
}

func (twins[T]) WindowSums(k kernels.WindowSums, s kernels.Sizes) loop {
	G, F := s['G'], s['F']
	in, order, out := view[T](k.In), view[T](k.Order), view[T](k.Out)
	return stateless(s['J']*G, func(row, _ int) {
		start := row % G * k.Step
		clear(out.row(row))
		for f := max(start-k.Reach, 0); f < min(start+k.Step+k.Reach, F); f++ {
			addScaled(out.row(row), 1, orderedRow(in, order, s, row/G, f))
		}
	})
}

func (twins[T]) ClusterScores(k kernels.ClusterScores, s kernels.Sizes) loop {
	J, G := s['J'], s['G']
	rows, order, sums, scores := view[T](k.Rows), view[T](k.Order), view[T](k.Sums), view[T](k.Scores)
	return byColumn(1, s['F'], func() cell {
		others := make([]T, s['N'])
		return func(_, f int) {
			for j := range J {
				copy(others, sums.row(j*G+f/k.Step))
				addScaled(others, -1, orderedRow(rows, order, s, j, f))
				for place := range J {
					scores.row(j*J + place)[f] = dot(others, orderedRow(rows, order, s, place, f))
				}
			}
		}
	})
}

func (twins[T]) ImproveOrder(k kernels.ImproveOrder, s kernels.Sizes) loop {
	J := s['J']
	scores, order := view[T](k.Scores), view[T](k.Order)
	return byColumn(1, s['F'], func() cell {
		places := make([]int, J) // that each source's cluster had
		return func(_, f int) {
			for j := range places {
				places[j] = j
			}
			score := func(j, holder int) T { return scores.row(j*J + places[holder])[f] }
			for pair := range (J - 1) * J * J {
				a, b := pair/J%J, pair%J
				if b < a && score(a, b)+score(b, a) > score(a, a)+score(b, b) {
					places[a], places[b] = places[b], places[a]
					order.row(a)[f], order.row(b)[f] = order.row(b)[f], order.row(a)[f]
				}
			}
		}
	})
}
