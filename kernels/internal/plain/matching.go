package plain

import (
	"math"

	"github.com/unbraid/unbraid/internal/leaf/assign"
	"github.com/unbraid/unbraid/kernels"
)

// A matcher views inner products shaped [J J P P], with the scratch memory of an assignment.
type matcher[T kernels.Real] struct {
	products array[T]
	J, P     int
	scores   []float64
	solver   *assign.Solver
}

func newMatcher[T kernels.Real](products *kernels.Buffer, s kernels.Sizes) matcher[T] {
	J := s['J']
	return matcher[T]{view[T](products), J, s['P'], make([]float64, J*J), assign.New(J)}
}

// of gives the products of row p of source j with the rows of source k.
func (m matcher[T]) of(j, p, k int) []T { return m.products.row((k*m.J+j)*m.P + p) }

// permute gives source j the clusters of source from[j], at the frequencies from first to end − 1.
func permute[T kernels.Real](order array[T], from []int, first, end int) {
	var before [kernels.MostMatchedSources]T
	for f := first; f < min(end, order.lanes); f++ {
		for j := range from {
			before[j] = order.row(j)[f]
		}
		for j, other := range from {
			order.row(j)[f] = before[other]
		}
	}
}

func (twins[T]) PairSources(k kernels.PairSources, s kernels.Sizes) loop {
	m := newMatcher[T](k.Products, s)
	order := view[T](k.Order)
	return stateless(1, func(int, int) {
		clear(m.scores)
		for pair := range m.scores {
			for p := range m.P {
				m.scores[pair] += float64(m.of(pair/m.J, p, pair%m.J)[p])
			}
		}
		for j, other := range m.solver.Best(m.scores) {
			order.set(0, j, float64(other))
		}
	})
}

func (twins[T]) JoinParts(k kernels.JoinParts, s kernels.Sizes) loop {
	m := newMatcher[T](k.Products, s)
	order := view[T](k.Order)
	from := make([]int, m.P*m.J) // each part's permutation
	return stateless(1, func(int, int) {
		for p := range m.P {
			clear(m.scores)
			for pair := range m.scores {
				for below := range p {
					product := m.of(from[below*m.J+pair/m.J], below, pair%m.J)[p]
					m.scores[pair] = k.Fading*m.scores[pair] + float64(product)
				}
			}
			own := from[p*m.J:][:m.J]
			copy(own, m.solver.Best(m.scores))
			permute(order, own, p*k.Step, (p+1)*k.Step)
		}
	})
}

// scoreStretch sets the scores for giving source j the stretch of source k, and returns the product of the norms inside
// the stretch and outside it.
func (m matcher[T]) scoreStretch(low, high int) (norms float64) {
	var inside, outside float64
	clear(m.scores)
	for j := range m.J {
		for p := range m.P {
			own := m.of(j, p, j)
			if low <= p && p < high {
				inside += total(own[low:high])
				continue
			}
			outside += total(own[:low]) + total(own[high:])
			for k := range m.J {
				m.scores[j*m.J+k] += total(m.of(j, p, k)[low:high])
			}
		}
	}
	return math.Sqrt(max(inside*outside, 0))
}

func (twins[T]) StretchMoves(k kernels.StretchMoves, s kernels.Sizes) loop {
	gains, moves := view[T](k.Gains), view[T](k.Moves)
	return byRow(s['P'], s['P'], func() cell {
		m := newMatcher[T](k.Products, s)
		return func(high, low int) {
			norms := m.scoreStretch(min(low, high), high)
			from := m.solver.Best(m.scores)
			gain := 0.0
			for j, other := range from {
				gain += m.scores[j*m.J+other] - m.scores[j*m.J+j]
			}
			if !(gain > k.LeastGain*norms) {
				gain = 0
			}
			gains.set(high, low, gain)
			for j, other := range from {
				if gain == 0 {
					other = j
				}
				moves.set(high*m.P+low, j, float64(other))
			}
		}
	})
}

func (twins[T]) MoveStretch(k kernels.MoveStretch, s kernels.Sizes) loop {
	J, P := s['J'], s['P']
	gains, moves, order := view[T](k.Gains), view[T](k.Moves), view[T](k.Order)
	from := make([]int, J)
	return stateless(1, func(int, int) {
		most, best := 0.0, 0
		for high := range P {
			for low := range high {
				if gains.at(high, low) > most {
					most, best = gains.at(high, low), high*P+low
				}
			}
		}
		for j := range from {
			from[j] = int(moves.at(best, j))
			if from[j] < 0 || from[j] >= J {
				from[j] = 0
			}
		}
		permute(order, from, best%P*k.Step, best/P*k.Step)
	})
}
