package fasst

import (
	"context"
	"math/rand/v2"

	"github.com/unbraid/unbraid/kernels"
	"github.com/unbraid/unbraid/models/internal/stft"
	"github.com/unbraid/unbraid/tensorops"
)

// A separator separates the blocks of one recording. The first that it sees decides the sources, and every later
// one starts from what was learned there, so a source keeps its place through any silence.
type separator struct {
	Options
	device      kernels.Device
	rate        int
	frames      int64
	progress    *progress
	laterBlocks bool      // whether any follow the first
	wholeBand   bool      // whether even the faintest treble is fitted
	samples     []float64 // of the latest block's images

	// What was learned from the first block.
	plan     plan
	share    float64          // of the frequencies that are fitted
	pans     [][]float64      // each source's channel gains; nil unless the mixture was panned
	clusters map[int]clusters // by window
	fits     []learned
	order    []int // of the sources in the result
	result   *Result
}

// A block is the state of one block's separation.
type block struct {
	*separator
	w          *tensorops.Workspace
	first      bool // whether it decides the sources
	signal     *stft.Signal
	main       *observation // at the plan's window
	random     *rand.Rand
	average    *average
	objectives *kernels.Buffer // [fits iterations]
	posterior  *posteriorSum   // nil unless the posterior is wanted
}

// separate returns the images of a block, in order, which last until the next call. Its number seeds its starts.
func (s *separator) separate(
	ctx context.Context, mixture [][]float64, number int, uncertainty bool,
) ([][][]float64, *Posterior, error) {
	w := tensorops.NewWorkspace(ctx, s.device)
	defer w.Close()
	b, err := s.newBlock(w, mixture, number, uncertainty)
	if err != nil {
		return nil, nil, err
	}
	b.compute()
	if b.unheard() {
		return nil, nil, w.Err()
	}
	images := b.download(&s.samples)
	if err := w.Err(); err != nil || !uncertainty {
		return images, nil, err
	}
	posterior := b.posterior.finish(s.order, b.signal.Level)
	if s.ToolboxFrames {
		posterior.FirstCentre = s.plan.window / 4
	}
	return images, posterior, nil
}

// unheard reports whether the block is excerpts, from which later blocks only learn.
func (b *block) unheard() bool { return b.first && b.laterBlocks }

// compute leaves the images in the average.
func (b *block) compute() {
	s, w := b.separator, b.w
	w.Together(len(s.plan.starts), func(k int) func() { return b.mask(s.plan.starts[k]) })
	for first := 0; first < len(s.plan.fits); first += s.plan.together {
		w.Scoped(func() { b.fitRound(first, min(first+s.plan.together, len(s.plan.fits))) })
	}
	sum := b.average.sum
	if b.first && w.Err() == nil {
		b.readObjectives()
		b.describeSources(sum)
		b.learnClusters(sum)
	}
	if s.share < 1 && !b.unheard() {
		w.Scoped(b.addTreble)
	}
}

// download returns the images, in order. They lie in some samples, which it replaces if those are too few.
func (b *block) download(samples *[]float64) [][][]float64 {
	sum := b.average.sum
	if len(*samples) < sum.Len() {
		spare := 0
		if b.laterBlocks { // whose lengths differ by up to two windows
			spare = 2 * b.plan.window * b.outputs() * b.signal.I
		}
		*samples = make([]float64, sum.Len()+spare)
	}
	return picked(b.signal.UnloadInto((*samples)[:sum.Len()], sum, b.average.gain()), b.order)
}

// newBlock loads a block. The first also decides the plan.
func (s *separator) newBlock(
	w *tensorops.Workspace, mixture [][]float64, number int, uncertainty bool,
) (*block, error) {
	window := s.window(s.frames, s.rate)
	var framing stft.Options
	if s.ToolboxFrames {
		framing.ToolboxWindow = window
	}
	b := &block{
		separator: s,
		w:         w,
		first:     s.result == nil,
		signal:    stft.Load(w, mixture, framing),
		random:    rand.New(rand.NewPCG(s.Seed, uint64(number))),
	}
	whole := b.signal.Transform(window)
	if b.first {
		s.share = 1
		if s.blind() && !s.wholeBand && s.rate > 2*leastLimit {
			w.Scoped(func() { s.share = observe(w, b.signal, s.rate, whole).fittedShare() })
		}
	}
	b.main = observe(w, b.signal, s.rate, whole.Lowest(s.share))
	if b.first && s.blind() {
		// A model that is too large is refused before the clusterings take their time.
		if _, err := resolve(b.blindSources(), b.main.grid, 1, s.Options); err != nil {
			return nil, err
		}
		w.Scoped(func() { s.pans = b.main.findPans(s.Sources, b.random) })
	}
	if b.first {
		s.plan = newPlan(s.Options, len(mixture), s.rate, s.frames, s.pans != nil)
		s.result = &Result{Window: window}
	}
	b.average = newAverage(w, s.outputs(), b.signal.I, b.signal.T)
	b.objectives = w.Zeros("objectives", len(s.plan.fits), s.Iterations)
	var err error
	if uncertainty {
		b.posterior, err = newPosteriorSum(grid{b.signal.I, whole.F, whole.N, s.rate}, s.outputs(), s.Channel)
	}
	return b, err
}

func picked[T any](items []T, order []int) (result []T) {
	for _, j := range order {
		result = append(result, items[j])
	}
	return result
}

// transform is the block's at a window length.
func (b *block) transform(window int) stft.Transform {
	return b.signal.Transform(window).Lowest(b.share)
}

// observe returns the block's spectrogram at a window length.
func (b *block) observe(window int) *observation {
	if window == b.plan.window {
		return b.main
	}
	return observe(b.w, b.signal, b.rate, b.transform(window))
}

// mask separates the block by masks. Its conclusion adds the result to the average.
func (b *block) mask(window int) (conclusion func()) {
	const laterSteps = 6
	s := b.observe(window)
	masks := s.newMasks(b.Sources)
	switch {
	case b.pans != nil:
		s.maskByPans(masks, b.pans)
	case b.first:
		s.cluster(masks, b.random)
	default:
		s.applyClusters(masks, b.clusters[window], laterSteps)
	}
	next := separation{signals: b.average.newSignals()}
	next.images = s.synthesise(next.signals, s.masking(masks), b.posterior != nil && s == b.main)
	b.progress.advance(clusterSteps)
	return func() {
		b.add(next, max(b.plan.startsWeight/float64(len(b.plan.starts)), 1e-9), b.first && b.pans == nil)
	}
}

// blindSources are free, and in a panned mix instantaneous. There they keep their pans: the update weighs every
// frequency alike, so bands that hold only noise would draw them away.
func (b *block) blindSources() []Source {
	sources := make([]Source, b.Sources)
	for j, pan := range b.pans {
		sources[j].Mixing.Instantaneous = true
		if b.Rank > 1 {
			continue
		}
		column := make([][]complex128, len(pan))
		for i, gain := range pan {
			column[i] = []complex128{complex(gain, 0)}
		}
		sources[j].Mixing.Values = [][][]complex128{column}
		sources[j].Mixing.Fixed = true
	}
	return sources
}

// A separation is one of those that are averaged.
type separation struct {
	signals *kernels.Buffer // [J I T]
	// These are at the main window, for the posterior. Either may be nil.
	images, covariances *kernels.Buffer
}

// add takes a separation into the average and the posterior. With match, it first pairs its sources with the average's.
func (b *block) add(next separation, weight float64, match bool) pairing {
	paired := b.average.pair(next.signals, match)
	b.average.add(next.signals, weight, paired)
	if b.posterior == nil || weight < 1e-6 {
		return paired
	}
	if next.images == nil {
		next.images = b.main.transform.Analyse(next.signals)
	}
	var own []float64
	if next.covariances != nil {
		own = b.posterior.download(b.w, next.covariances, b.main.I+1, 1)
	}
	b.posterior.add(weight, b.posterior.download(b.w, next.images, 2, 2), own, paired.sources())
	return paired
}
