package acoustic

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/unbraid/unbraid/kernels"
	"github.com/unbraid/unbraid/models/internal/gmm"
	"github.com/unbraid/unbraid/tensorops"
)

// Options describe a training.
type Options struct {
	States     int // default 1
	Gaussians  int // per state; default 32 for one state, and otherwise 4
	Iterations int // of Baum-Welch at each number of Gaussians; default 5
	// Progress, if not nil, is called with the share of the work that is done.
	Progress func(done float64)
}

// Check returns an error if a setting is out of range.
func (o Options) Check() error {
	const mostStates, mostGaussians, mostIterations = 64, 1024, 1000
	if min(o.States, o.Gaussians, o.Iterations) < 0 || o.States > mostStates || o.Gaussians > mostGaussians || o.Iterations > mostIterations {
		return fmt.Errorf("%d states, %d gaussians and %d iterations: use up to %d, %d and %d", o.States, o.Gaussians, o.Iterations, mostStates, mostGaussians, mostIterations)
	}
	return nil
}

// Train learns from clean features: class × utterance × (frame × dimension). No utterance may have fewer frames than
// states. It starts from even segments with one Gaussian each, and doubles the Gaussians by splitting, so nothing is random.
func Train(ctx context.Context, device kernels.Device, classes [][][]float64, D int, o Options) (*Model, error) {
	if o.States = cmp.Or(o.States, 1); o.States == 1 {
		o.Gaussians = cmp.Or(o.Gaussians, 32)
	}
	o.Gaussians, o.Iterations = cmp.Or(o.Gaussians, 4), cmp.Or(o.Iterations, 5)
	if err := o.Check(); err != nil {
		return nil, err
	}
	all := slices.Concat(classes...)
	if D < 1 || len(classes) == 0 || slices.ContainsFunc(classes, func(c [][]float64) bool { return len(c) == 0 }) ||
		slices.ContainsFunc(all, func(u []float64) bool { return len(u)%D != 0 || len(u)/D < o.States }) {
		return nil, errors.New("every class needs an utterance, and every utterance a frame for each state")
	}
	w := tensorops.NewWorkspace(ctx, device)
	defer w.Close()
	centre, unit := standardisation(all, D)
	m := &Model{Classes: len(classes), States: o.States, Gaussians: o.Gaussians, Dimensions: D}
	for c, utterances := range classes {
		w.Scoped(func() {
			l := newLearner(w, utterances, centre, unit, o.States)
			for l.fit(o.Iterations); len(l.states[0].Weights) < o.Gaussians && w.Err() == nil; l.fit(o.Iterations) {
				l.split(o.Gaussians)
			}
			for s, state := range l.states {
				m.add(state, l.stay[s])
			}
		})
		if err := w.Err(); err != nil {
			return nil, err
		}
		if o.Progress != nil {
			o.Progress(float64(c+1) / float64(len(classes)))
		}
	}
	for e := range m.Means {
		m.Means[e], m.Variances[e] = centre[e%D]+unit[e%D]*m.Means[e], m.Variances[e]*unit[e%D]*unit[e%D]
	}
	return m, m.Check()
}

// standardisation gives each dimension's mean and standard deviation.
func standardisation(utterances [][]float64, D int) (centre, unit []float64) {
	const leastUnit = 1e-3
	var values []float64
	for d := range D {
		values = values[:0]
		for _, u := range utterances {
			for at := d; at < len(u); at += D {
				values = append(values, u[at])
			}
		}
		mean, deviation := stat.PopMeanStdDev(values, nil)
		centre, unit = append(centre, mean), append(unit, max(deviation, leastUnit))
	}
	return centre, unit
}

// A learner fits one class, in standardised units.
type learner struct {
	w       *tensorops.Workspace
	batches []batch
	count   int // of utterances
	D       int
	states  []gmm.Mixture
	stay    []float64
}

// A batch is some utterances end to end on the device.
type batch struct {
	lengths []int
	powers  *kernels.Buffer // x, x² and 1: [2D+1 N]
}

func newLearner(w *tensorops.Workspace, utterances [][]float64, centre, unit []float64, S int) *learner {
	const batchFrames = 8192
	D := len(centre)
	l := &learner{w: w, count: len(utterances), D: D, states: make([]gmm.Mixture, S), stay: make([]float64, S)}
	var (
		lengths []int
		frames  []float64
	)
	for k, u := range utterances {
		for frame := range slices.Chunk(u, D) {
			x := floats.SubTo(make([]float64, D), frame, centre)
			floats.Div(x, unit)
			frames = append(frames, x...)
			frames = append(append(frames, floats.MulTo(x, x, x)...), 1)
		}
		lengths = append(lengths, len(u)/D)
		if N := len(frames) / (2*D + 1); N >= batchFrames || k == len(utterances)-1 {
			l.batches, lengths, frames = append(l.batches, batch{lengths, columns(w, "powers", frames, N, 2*D+1)}), nil, frames[:0]
		}
	}
	l.maximise(1, func(b batch) []float64 {
		N, at := b.powers.Shape()[1], 0
		shares := make([]float64, S*N)
		for _, length := range b.lengths {
			for n := range length {
				shares[n*S/length*N+at+n] = 1
			}
			at += length
		}
		return shares
	})
	return l
}

// fit is Baum-Welch.
func (l *learner) fit(iterations int) {
	w, S, G := l.w, len(l.states), len(l.states[0].Weights)
	for step := 0; step < iterations && w.Err() == nil; step++ {
		m, moves := &Model{Dimensions: l.D}, transitionsOf(l.stay)
		for s, state := range l.states {
			m.add(state, l.stay[s])
		}
		l.maximise(G, func(b batch) []float64 {
			k, N := m.gaussians(w), b.powers.Shape()[1]
			k.Data, k.Scores = b.powers.Slice(0, l.D), w.Zeros("scores", S*G, N)
			w.Run(k)
			shares := tensorops.Get[float64](w, k.Scores)
			occupied, at := emissions(shares, S, G), 0
			for _, length := range b.lengths {
				moves.occupancies(occupied[at*S:][:length*S])
				at += length
			}
			for row := range S * G {
				for n := range N {
					shares[row*N+n] *= occupied[n*S+row/G]
				}
			}
			return shares
		})
	}
}

// maximise is the M-step, from each Gaussian's share of each frame of a batch, [S·G N].
func (l *learner) maximise(G int, sharesOf func(batch) []float64) {
	const varianceFloor = 0.02 // of all the data's
	w, D, S := l.w, l.D, len(l.states)
	sums := make([]float64, S*G*(2*D+1))
	for _, b := range l.batches {
		w.Scoped(func() {
			products := w.Zeros("sums", S*G, 2*D+1)
			w.Run(kernels.MatMul{A: tensorops.From(w, "γ", sharesOf(b), S*G, b.powers.Shape()[1]), B: b.powers, C: products, TransposeB: true})
			floats.Add(sums, tensorops.Get[float64](w, products))
		})
	}
	for s := range S {
		var own gmm.Statistics
		for row := range slices.Chunk(sums[s*G*(2*D+1):][:G*(2*D+1)], 2*D+1) {
			own.Sums, own.Squares, own.Counts = append(own.Sums, row[:D]...), append(own.Squares, row[D:2*D]...), append(own.Counts, row[2*D])
		}
		// Each utterance leaves each state once.
		l.states[s], l.stay[s] = own.Mixture(varianceFloor), max(1-float64(l.count)/floats.Sum(own.Counts), 0.01)
	}
	l.stay[S-1] = 1
}

// split doubles each state's Gaussians, up to a number, by halving the heaviest.
func (l *learner) split(most int) {
	apart := max(0.2, 0.8/math.Sqrt(float64(l.D))) // standard deviations; halves that start closer merge again
	for s := range l.states {
		state := &l.states[s]
		for want := min(2*len(state.Weights), most); len(state.Weights) < want; {
			k := floats.MaxIdx(state.Weights)
			state.Weights[k] /= 2
			// Another pattern of signs each time, so that a Gaussian that is split twice parts along a new line.
			for d := range l.D {
				variance := state.Variances[k*l.D+d]
				step := apart * math.Copysign(math.Sqrt(variance), math.Cos(float64(d*len(state.Weights))))
				variance -= step * step // so that the two have the moments of the one
				state.Means, state.Variances = append(state.Means, state.Means[k*l.D+d]+step), append(state.Variances, variance)
				state.Means[k*l.D+d], state.Variances[k*l.D+d] = state.Means[k*l.D+d]-step, variance
			}
			state.Weights = append(state.Weights, state.Weights[k])
		}
	}
}
