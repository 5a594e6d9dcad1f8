package fasst

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/unbraid/unbraid/internal/leaf/assign"
	"github.com/unbraid/unbraid/kernels"
	"github.com/unbraid/unbraid/tensorops"
)

// These steps of an alignment permute many frequencies as one, which no sweep can: within a stretch each frequency
// agrees with its neighbours. They need only the inner products of a few parts of the spectrum, and so run on the host.

// partLength is the number of frequencies in a part.
func (a *alignment) partLength() int {
	const mostParts = 32
	return (a.F + mostParts - 1) / mostParts
}

// partProducts returns the inner products of the sequences' sums, with part p of source j in row j·parts + p.
func (a *alignment) partProducts() (_ *mat.Dense, parts int) {
	parts = (a.F + a.partLength() - 1) / a.partLength()
	sums := a.w.Zeros("sums", a.J, parts, a.N)
	products := a.w.Zeros("products", a.J*parts, a.J*parts)
	rows := sums.Reshape(a.J*parts, a.N)
	a.w.Run(kernels.WindowSums{In: a.sequences, Order: a.order, Step: a.partLength(), Out: sums},
		kernels.MatMul{A: rows, B: rows, C: products, TransposeB: true})
	return mat.NewDense(a.J*parts, a.J*parts, tensorops.Get[float64](a.w, products)), parts
}

// A move gives each source j the sequences of source from[j], in the parts from low to high − 1.
type move struct {
	low, high int
	from      []int
	gain      float64
}

// apply makes moves that do not overlap.
func (a *alignment) apply(moves ...move) {
	before := tensorops.Get[float32](a.w, a.order)
	after := slices.Clone(before)
	for _, m := range moves {
		first, end := m.low*a.partLength(), min(m.high*a.partLength(), a.F)
		for j, other := range m.from {
			copy(after[j*a.F+first:], before[other*a.F:][first:end])
		}
	}
	tensorops.Set(a.w, a.order, after)
}

// joinParts matches each part with the sum of those below it, in which the nearest count most.
func (a *alignment) joinParts() {
	const fading = 0.8 // from one part to the next
	products, parts := a.partProducts()
	solver := assign.New(a.J)
	var moves []move
	for p := range parts {
		score := make([]float64, a.J*a.J)
		for _, below := range moves {
			floats.Scale(fading, score)
			for pair := range score {
				score[pair] += products.At(below.from[pair/a.J]*parts+below.low, pair%a.J*parts+p)
			}
		}
		moves = append(moves, move{low: p, high: p + 1, from: slices.Clone(solver.Best(score))})
	}
	a.apply(moves...)
}

// moveStretch permutes the one stretch of parts that gains most against all the others, and reports whether any does.
func (a *alignment) moveStretch() bool {
	best := bestMove(a.partProducts())
	if best.from != nil {
		a.apply(best)
	}
	return best.from != nil
}

func bestMove(products *mat.Dense, parts int) (best move) {
	// The gain is in the correlation with the rest. A source may well sound at other times in one stretch, so a small
	// gain does not outweigh the agreement of neighbours.
	const leastGain = 0.2
	J := products.RawMatrix().Rows / parts
	// Each row's products with one source's parts are summed up to each part.
	below := mat.DenseCopyOf(products)
	for row := range J * parts {
		for k := range J {
			own := below.RawRowView(row)[k*parts:][:parts]
			floats.CumSum(own, own)
		}
	}
	// between is the inner product of source j's sum over some parts with source k's sum over a stretch.
	between := func(j, first, end, k, low, high int) (sum float64) {
		for p := first; p < end; p++ {
			row := below.RawRowView(j*parts + p)[k*parts:]
			sum += row[high-1]
			if low > 0 {
				sum -= row[low-1]
			}
		}
		return sum
	}
	score := make([]float64, J*J)
	solver := assign.New(J)
	for high := 1; high < parts; high++ {
		for low := range high {
			for pair := range score {
				j, k := pair/J, pair%J
				score[pair] = between(j, 0, low, k, low, high) + between(j, high, parts, k, low, high)
			}
			candidate := move{low: low, high: high, from: solver.Best(score)}
			for j, k := range candidate.from {
				candidate.gain += score[j*J+k] - score[j*J+j]
			}
			if candidate.gain <= best.gain {
				continue
			}
			var inside, outside float64 // the energies of the sums
			for j := range J {
				own := between(j, low, high, j, low, high)
				inside += own
				outside += between(j, 0, parts, j, 0, parts) - own - 2*score[j*J+j]
			}
			if candidate.gain > leastGain*math.Sqrt(inside*outside) {
				best = candidate
				best.from = slices.Clone(candidate.from)
			}
		}
	}
	return best
}
