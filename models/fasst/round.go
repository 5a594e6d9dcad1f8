package fasst

import (
	"slices"

	"github.com/unbraid/unbraid/kernels"
	"github.com/unbraid/unbraid/models/internal/array"
	"github.com/unbraid/unbraid/tensorops"
)

// fitRound runs the fits from first to end − 1, and adds their results to the average.
func (b *block) fitRound(first, end int) {
	var masks map[int]*kernels.Buffer
	if b.blind() {
		masks = b.masksFor(b.plan.fits[first:end])
	}
	b.w.Together(end-first, func(k int) func() { return b.fit(first+k, masks[b.plan.fits[first+k].window]) })
}

// masksFor returns the average's masks at each window of some fits.
func (b *block) masksFor(fits []fitPlan) map[int]*kernels.Buffer {
	masks := map[int]*kernels.Buffer{}
	var views []*observation // which have no bins
	for _, fit := range fits {
		if masks[fit.window] == nil {
			t := b.transform(fit.window)
			s := &observation{grid: grid{b.signal.I, t.F, t.N, b.rate}, transform: t, w: b.w}
			masks[fit.window] = s.newMasks(b.Sources)
			views = append(views, s)
		}
	}
	b.w.Together(len(views), func(k int) func() {
		views[k].share(masks[views[k].transform.Window], b.average.sum)
		return nil
	})
	return masks
}

// fit fits one model, from masks unless those are nil. Its conclusion adds the result to the average.
func (b *block) fit(restart int, masks *kernels.Buffer) (conclusion func()) {
	plan := b.plan.fits[restart]
	f := &fitting{
		observation: b.observe(plan.window),
		Options:     b.Options,
		random:      b.random,
		progress:    b.progress,
		objective:   b.objectives.Slice(restart, restart+1),
	}
	f.Rank = plan.rank
	from := learned{sources: b.Model}
	if !b.first {
		from = b.fits[restart].forLater()
	} else if b.blind() {
		from.sources = b.blindSources()
	}
	f.run(plan.method, from, masks)
	if b.w.Err() != nil {
		return nil
	}
	measured := b.posterior != nil && f.observation == b.main
	next := separation{signals: b.average.newSignals()}
	images, covariances := f.separate(next.signals, measured, measured)
	if measured {
		next.images, next.covariances = images, covariances
	}
	return func() {
		if restart == 0 && b.plan.startsWeight == 0 {
			b.average.weight = 0
		}
		paired := b.add(next, fitWeight(restart), !b.blind() && restart > 0)
		if b.first {
			b.remember(f, paired)
		}
	}
}

// remember keeps what the result and later blocks need of one of the first block's fits.
func (b *block) remember(f *fitting, paired pairing) {
	b.result.Fits = append(b.result.Fits, f.record)
	if b.laterBlocks || !b.blind() {
		b.fits = append(b.fits, f.learn())
	}
	if !b.blind() && slices.IsSorted(paired.sources()) {
		b.result.Model = b.fits[len(b.fits)-1].sources
	}
	if len(b.result.Fits) == len(b.plan.fits) && !b.OmitSpectra {
		b.result.Spectra = picked(f.spectra(), paired.sources())
	}
}

// readObjectives fills in those of all the fits at once.
func (b *block) readObjectives() {
	for restart, values := range array.Rows(tensorops.Get[float64](b.w, b.objectives), b.Iterations) {
		copy(b.result.Fits[restart].Objective, values)
	}
}
