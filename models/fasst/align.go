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

// An alignment matches clusters across frequencies by how their posteriors vary over time (Sawada, Araki and
// Makino 2011).
type alignment struct {
	w         *tensorops.Workspace
	J, F, N   int
	sequences *kernels.Buffer // the posteriors, each centred and of unit length, by cluster, [J F N]
	order     *kernels.Buffer // entry (j, f) is the cluster of frequency f that is source j
}

// align writes masks, [J F N], with the sources in one order at all frequencies. It matches every frequency with the
// centroid of all, and then with ever closer neighbours. Those can pass a wrong order along, so it ends by matching whole
// stretches with the rest.
func align(w *tensorops.Workspace, aligned, masks *kernels.Buffer) {
	const firstSweeps, laterSweeps, leastReach, mostMoves = 8, 3, 4, 4
	w.Scoped(func() {
		a := newAlignment(w, masks)
		sweeps := firstSweeps
		for reach := a.F; reach >= leastReach; reach /= 2 {
			w.Scoped(func() { a.sweep(reach).Repeat(sweeps, nil) })
			sweeps = laterSweeps
		}
		for range mostMoves {
			if !a.moveStretch() {
				break
			}
		}
		w.Run(kernels.WindowSums{In: masks, Order: a.order, Step: 1, Out: aligned})
	})
}

func newAlignment(w *tensorops.Workspace, masks *kernels.Buffer) *alignment {
	shape := masks.Shape()
	a := &alignment{w: w, J: shape[0], F: shape[1], N: shape[2], sequences: w.Zeros("sequences", shape...)}
	w.Run(kernels.Standardise{In: masks, Floor: 1e-6, Out: a.sequences})
	order := make([]float32, a.J*a.F)
	for e := range order {
		order[e] = float32(e / a.F)
	}
	a.order = tensorops.From(w, "order", order, a.J, a.F)
	return a
}

// sweep matches each frequency with the others within about a reach. Neighbours share one sum, which is taken in two
// stages so that its cost does not grow with the reach.
func (a *alignment) sweep(reach int) *tensorops.Graph {
	step := min(reach/4, kernels.BandWidth)
	windows := (a.F + step - 1) / step
	g := a.w.NewGraph()
	parts := g.Temporary("parts", a.J, windows, a.N)
	sums := g.Temporary("sums", a.J, windows, a.N)
	scores := g.Temporary("scores", a.J, a.J, a.F)
	g.Add("sum a few frequencies' sequences", kernels.WindowSums{In: a.sequences, Order: a.order, Step: step, Out: parts})
	g.Add("sum those within reach", kernels.WindowSums{In: parts, Step: 1, Reach: reach / step, Out: sums})
	g.Add("correlate each cluster with each source",
		kernels.ClusterScores{Rows: a.sequences, Order: a.order, Sums: sums, Step: step, Scores: scores})
	g.Add("give the sources the clusters that suit them", kernels.ImproveOrder{Scores: scores, Order: a.order})
	return g
}

// moveStretch permutes the one stretch of frequencies that gains most against all the others, and reports whether any
// does. A sweep cannot find that, since within the stretch each frequency agrees with its neighbours.
func (a *alignment) moveStretch() bool {
	const mostParts = 32
	step := (a.F + mostParts - 1) / mostParts
	parts := (a.F + step - 1) / step
	sums := a.w.Zeros("sums", a.J, parts, a.N)
	products := a.w.Zeros("products", a.J*parts, a.J*parts)
	rows := sums.Reshape(a.J*parts, a.N)
	a.w.Run(kernels.WindowSums{In: a.sequences, Order: a.order, Step: step, Out: sums},
		kernels.MatMul{A: rows, B: rows, C: products, TransposeB: true})
	best := bestMove(mat.NewDense(a.J*parts, a.J*parts, tensorops.Get[float64](a.w, products)), a.J)
	if best.from == nil {
		return false
	}
	before := tensorops.Get[float32](a.w, a.order)
	var after []float32
	for j, other := range best.from {
		after = append(after, before[j*a.F:][:a.F]...)
		copy(after[j*a.F+best.low*step:], before[other*a.F:][best.low*step:min(best.high*step, a.F)])
	}
	tensorops.Set(a.w, a.order, after)
	return true
}

// A move gives each source j the sequences of source from[j], in the parts from low to high − 1.
type move struct {
	low, high int
	from      []int
	gain      float64
}

// bestMove takes the inner products of the parts' sums, with part p of source j in row j·parts + p.
func bestMove(products *mat.Dense, sources int) (best move) {
	// The gain is in the correlation with the rest. A source may well sound at other times in one stretch, so a small
	// gain does not outweigh the agreement of neighbours.
	const leastGain = 0.2
	J := sources
	parts := products.RawMatrix().Rows / J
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
