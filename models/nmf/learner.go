package nmf

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/unbraid/unbraid/kernels"
	"github.com/unbraid/unbraid/models/internal/array"
	"github.com/unbraid/unbraid/models/internal/buffers"
	"github.com/unbraid/unbraid/models/internal/gmm"
	"github.com/unbraid/unbraid/models/internal/stft"
	"github.com/unbraid/unbraid/tensorops"
)

const varianceFloor = 0.05 // of a log-gain; those that lie on their floor would otherwise have none

// A learner is a training's state on a device: online NMF after Lefèvre, Bach and Févotte (2011), and online EM for
// the GMM.
type learner struct {
	*fit
	t                      *Training
	front                  *frontEnd
	block                  []float64
	numerator, denominator *kernels.Buffer // the sums of B∘∇⁻ and of ∇⁺ over the blocks, in which old ones fade
	prior                  *prior
	statistics             gmm.Statistics
	plain, bold, joint     *tensorops.Graph // updates of the gains; the last has the GMM
}

func newLearner(w *tensorops.Workspace, t *Training) *learner {
	K := t.Components
	rows := t.layout.rows()
	l := &learner{
		fit:         newFit(w, w.Zeros("V", rows, t.frames), w.Zeros("B", K, rows), t.Divergence),
		t:           t,
		front:       newFrontEnd(w, t.drawn),
		block:       make([]float64, (t.frames+1)*t.drawn.Hop-t.layout.Window),
		numerator:   w.Zeros("numerator", K, rows),
		denominator: w.Zeros("denominator", K, rows),
		plain:       w.NewGraph(),
		bold:        w.NewGraph(),
		joint:       w.NewGraph(),
	}
	l.prior = newPrior(l.fit, 0, K, t.Gaussians)
	if t.Prior == Sparse {
		l.sparsity = t.Strength
	}
	l.updateGains(l.plain, nil)
	l.bold.Add("the same ratio again, eq. 44", l.updateGains(l.bold, nil))
	if t.Prior == GMM {
		l.prior.Penalty = kernels.Unlikelihood
		l.prior.Strength = t.Strength
		l.updateGains(l.joint, []*prior{l.prior})
	}
	return l
}

func (l *learner) arrays() map[string][]float64 {
	get := func(b *kernels.Buffer) []float64 { return tensorops.Get[float64](l.w, b) }
	return map[string][]float64{
		"bases": get(l.bases), "above": get(l.numerator), "below": get(l.denominator),
		"counts": l.statistics.Counts, "sums": l.statistics.Sums, "squares": l.statistics.Squares,
	}
}

func (l *learner) restore(arrays map[string][]float64) {
	tensorops.Set(l.w, l.bases, arrays["bases"])
	tensorops.Set(l.w, l.numerator, arrays["above"])
	tensorops.Set(l.w, l.denominator, arrays["below"])
	if len(arrays["counts"]) > 0 {
		l.statistics = gmm.Statistics{Counts: arrays["counts"], Sums: arrays["sums"], Squares: arrays["squares"]}
	}
}

// learn takes in one block. Its randomness depends on its number alone, so a training can resume anywhere.
func (l *learner) learn(iteration int) {
	w := l.w
	t := l.t
	random := rand.New(rand.NewPCG(t.Seed, uint64(iteration)))
	w.Fail(t.corpus.Draw(l.block, random, t.layout.Hop))
	w.Scoped(func() {
		signal := stft.Load(w, [][]float64{l.block}, stft.Options{})
		l.front.fill(l.data, signal.Shaped(t.layout.window(), t.drawn.Hop).Analyse(signal.Samples))
	})
	if iteration == 0 {
		l.startBases(random)
	}
	l.resetGains()
	l.plain.Run(0)
	l.bold.Repeat(t.boldSteps, nil)
	l.plain.Repeat(t.plainSteps-1, nil)
	if t.Prior == GMM && l.statistics.Counts != nil {
		l.prior.set(l.statistics.Mixture(varianceFloor), nil)
		l.joint.Repeat(t.jointSteps, nil)
	}
	if 2*(iteration+1) > t.Iterations {
		l.learnMixture(kept(iteration, lateMemory), random)
	}
	w.Scoped(func() { l.learnBases(kept(iteration, t.earlyMemory)) })
}

// learnBases is eq. 3 on the sums, which first keep a share of themselves and take in this block.
func (l *learner) learnBases(kept float64) {
	w := l.w
	parts := l.gradient(kernels.SideW)
	spare := w.Zeros("spare", l.bases.Shape()...)
	w.Run(parts, buffers.Multiply(spare, parts.Numerator, l.bases))
	accumulate := func(sum, term *kernels.Buffer) {
		next := parts.Numerator // which is no longer needed
		w.Run(buffers.AddScaled(next, term, kept, sum), kernels.Filter{In: next, Taps: l.front.one, Out: sum})
	}
	accumulate(l.numerator, spare)
	accumulate(l.denominator, parts.Denominator)
	w.Run(buffers.Divide(spare, l.numerator, l.bases))
	w.Run(kernels.UnitUpdate{Numerator: spare, Denominator: l.denominator, Constrained: l.sparsity > 0, Factor: l.bases})
}

// startBases takes frames of the block, the louder the likelier, with a little noise so that no two are the same.
func (l *learner) startBases(random *rand.Rand) {
	const noise = 0.02
	frames := Matrix{l.t.layout.rows(), l.t.frames, tensorops.Get[float64](l.w, l.data)}.transposed()
	weights := frames.normalise()
	for n, norm := range weights {
		weights[n] = math.Pow(norm, 1/l.t.layout.exponent())
	}
	pick := distuv.NewCategorical(weights, random)
	bases := Matrix{l.t.Components, frames.Columns, array.Positive(random, l.bases.Len())}
	floats.Scale(noise/math.Pow(float64(frames.Columns), l.t.layout.exponent()/2), bases.Values)
	for k := range bases.Rows {
		floats.Add(bases.row(k), frames.row(int(pick.Rand())))
	}
	bases.normalise()
	tensorops.Set(l.w, l.bases, bases.Values)
}

// learnMixture is a step of online EM on the block's gains, or several steps for the first block.
func (l *learner) learnMixture(kept float64, random *rand.Rand) {
	const firstSteps = 10
	p := l.prior
	steps := 1
	l.w.Run(p.logGains())
	if l.statistics.Counts == nil {
		seeds := slices.Repeat(random.Perm(l.t.frames), 1+l.t.Gaussians/l.t.frames)
		l.statistics = gmm.Seeded(l.w, p.GaussianPosterior, seeds[:l.t.Gaussians])
		steps, kept = firstSteps, 0
	}
	for range steps {
		p.set(l.statistics.Mixture(varianceFloor), nil)
		l.statistics = l.statistics.Add(kept, gmm.Gather(l.w, p.GaussianPosterior))
	}
}
