package fasst

import (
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

// align writes masks, [J F N], with the sources in one order at all frequencies. It first makes each of a few parts of
// the spectrum agree within itself, and joins those from the lowest up. It then matches every frequency with the
// centroid of all, and with ever closer neighbours. Those can pass a wrong order along, so it ends by matching whole
// stretches with the rest.
func align(w *tensorops.Workspace, aligned, masks *kernels.Buffer) {
	const firstSweeps, laterSweeps, leastReach, moves = 6, 3, 4, 3
	w.Scoped(func() {
		a := newAlignment(w, masks)
		w.Scoped(func() { a.sweep(a.partLength(), 0).Repeat(firstSweeps, nil) })
		w.Scoped(func() { a.joining().Run(0) })
		for reach := a.F; reach >= leastReach; reach /= 2 {
			step := min(reach/4, kernels.BandWidth)
			w.Scoped(func() { a.sweep(step, reach/step).Repeat(laterSweeps, nil) })
		}
		w.Scoped(func() { a.moving().Repeat(moves, nil) })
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

// sweep matches each frequency with the others in its window, of a step's length, and in so many windows on each side.
func (a *alignment) sweep(step, neighbours int) *tensorops.Graph {
	windows := (a.F + step - 1) / step
	g := a.w.NewGraph()
	parts := g.Temporary("parts", a.J, windows, a.N)
	scores := g.Temporary("scores", a.J, a.J, a.F)
	g.Add("sum a few frequencies' sequences", kernels.WindowSums{In: a.sequences, Order: a.order, Step: step, Out: parts})
	sums := parts
	if neighbours > 0 {
		sums = g.Temporary("sums", a.J, windows, a.N)
		g.Add("sum those within reach", kernels.WindowSums{In: parts, Step: 1, Reach: neighbours, Out: sums})
	}
	g.Add("correlate each cluster with each source",
		kernels.ClusterScores{Rows: a.sequences, Order: a.order, Sums: sums, Step: step, Scores: scores})
	g.Add("give the sources the clusters that suit them", kernels.ImproveOrder{Scores: scores, Order: a.order})
	return g
}

// The steps below permute many frequencies as one, which no sweep can: within a stretch each frequency agrees with its
// neighbours.

// partLength is the number of frequencies in a part.
func (a *alignment) partLength() int {
	return (a.F + kernels.MostMatchedParts - 1) / kernels.MostMatchedParts
}

// partProducts adds the inner products of the sequences' sums over each part.
func (a *alignment) partProducts(g *tensorops.Graph) (products *kernels.Buffer, parts int) {
	parts = (a.F + a.partLength() - 1) / a.partLength()
	sums := g.Temporary("sums", a.J, parts, a.N)
	products = g.Temporary("products", a.J, a.J, parts, parts)
	g.Add("sum each part's sequences",
		kernels.WindowSums{In: a.sequences, Order: a.order, Step: a.partLength(), Out: sums})
	g.Add("correlate the parts", kernels.MatMul{
		A: sums.Reshape(a.J*parts, a.N), B: sums, C: products.Reshape(a.J, a.J*parts, parts), TransposeB: true,
	})
	return products, parts
}

// joining matches each part with the sum of those below it, in which the nearest count most.
func (a *alignment) joining() *tensorops.Graph {
	const fading = 0.8 // from one part to the next
	g := a.w.NewGraph()
	products, _ := a.partProducts(g)
	g.Add("join the parts", kernels.JoinParts{Products: products, Step: a.partLength(), Fading: fading, Order: a.order})
	return g
}

// moving permutes the one stretch of parts that gains most against all the others, if any does.
func (a *alignment) moving() *tensorops.Graph {
	// The gain is in the correlation with the rest. A source may well sound at other times in one stretch, so a small
	// gain does not outweigh the agreement of neighbours.
	const leastGain = 0.2
	g := a.w.NewGraph()
	products, parts := a.partProducts(g)
	gains := g.Temporary("gains", parts, parts)
	moves := g.Temporary("moves", parts, parts, a.J)
	g.Add("try every stretch", kernels.StretchMoves{Products: products, LeastGain: leastGain, Gains: gains, Moves: moves})
	g.Add("move the best", kernels.MoveStretch{Gains: gains, Moves: moves, Step: a.partLength(), Order: a.order})
	return g
}
