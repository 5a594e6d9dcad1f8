package fasst

import (
	"context"
	"math/rand/v2"
	"slices"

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
	w         *tensorops.Workspace
	first     bool // whether it decides the sources
	signal    *stft.Signal
	main      *observation          // at the plan's window
	measured  map[int]*measurements // by window
	random    *rand.Rand
	average   *average
	posterior *posteriorSum // nil unless the posterior is wanted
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
	for _, window := range s.plan.starts {
		w.Scoped(func() { b.addMasking(b.observe(window)) })
	}
	for restart, fit := range s.plan.fits {
		if w.Err() == nil {
			w.Scoped(func() { b.addFit(restart, fit) })
		}
	}
	mean := b.average.finish()
	if b.first && w.Err() == nil {
		b.describeSources(mean)
		b.learnClusters(mean)
	}
	if b.first && s.laterBlocks { // which are all that anyone hears
		return nil, nil, w.Err()
	}
	if s.share < 1 {
		w.Scoped(func() { b.addTreble(mean) })
	}
	if len(s.samples) < mean.Len() {
		s.samples = make([]float64, mean.Len())
	}
	images := picked(b.signal.UnloadInto(s.samples[:mean.Len()], mean), s.order)
	if err := w.Err(); err != nil || !uncertainty {
		return images, nil, err
	}
	posterior := b.posterior.finish(s.order, b.signal.Level)
	if s.ToolboxFrames {
		posterior.FirstCentre = s.plan.window / 4
	}
	return images, posterior, nil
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
		measured:  map[int]*measurements{},
		random:    rand.New(rand.NewPCG(s.Seed, uint64(number))),
	}
	whole := b.signal.Transform(window)
	if b.first {
		s.share = 1
		if s.blind() && !s.wholeBand && s.rate > 2*leastLimit {
			w.Scoped(func() { s.share = observe(w, b.signal, s.rate, whole, nil).fittedShare() })
		}
	}
	b.main = observe(w, b.signal, s.rate, whole.Lowest(s.share), nil)
	if b.first && s.blind() {
		// A model that is too large is refused before the clusterings take their time.
		if _, err := resolve(b.blindSources(), b.main.grid, 1, s.Options); err != nil {
			return nil, err
		}
		s.pans = b.main.findPans(s.Sources, b.random)
	}
	if b.first {
		s.plan = newPlan(s.Options, len(mixture), s.rate, s.frames, s.pans != nil)
		s.result = &Result{Window: window}
	}
	b.average = newAverage(w, s.outputs(), b.signal.I, b.signal.T)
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

// observe returns the block's spectrogram at a window length.
func (b *block) observe(window int) *observation {
	if window == b.plan.window {
		return b.main
	}
	s := observe(b.w, b.signal, b.rate, b.signal.Transform(window).Lowest(b.share), b.measured[window])
	b.measured[window] = s.measurements
	return s
}

// addMasking separates the block by masks, and adds the result to the average.
func (b *block) addMasking(s *observation) {
	const laterSteps = 6
	masks := s.newMasks(b.Sources)
	switch {
	case b.pans != nil:
		s.maskByPans(masks, b.pans)
	case b.first:
		s.cluster(masks, b.random)
	default:
		s.applyClusters(masks, b.clusters[s.transform.Window], laterSteps)
	}
	images := s.synthesise(b.average.next, s.masking(masks), b.posterior != nil && s == b.main)
	weight := max(b.plan.startsWeight/float64(len(b.plan.starts)), 1e-9)
	b.add(s, images, nil, weight, b.first && b.pans == nil)
	b.progress.advance(clusterSteps)
}

// addFit fits one model, and adds its result to the average.
func (b *block) addFit(restart int, fit fitPlan) {
	f := &fitting{
		observation: b.observe(fit.window),
		Options:     b.Options,
		random:      b.random,
		progress:    b.progress,
		keep:        b.first && (b.laterBlocks || !b.blind()),
	}
	f.Rank = fit.rank
	from := learned{sources: b.Model}
	if !b.first {
		from = b.fits[restart].forLater()
	} else if b.blind() {
		from.sources = b.blindSources()
	}
	var masks *kernels.Buffer
	if b.blind() {
		masks = f.masksOf(b.average.sum)
	}
	f.run(fit.method, from, masks)
	if b.w.Err() != nil {
		return
	}
	if restart == 0 && b.plan.startsWeight == 0 {
		b.average.weight = 0
	}
	measured := b.posterior != nil && f.observation == b.main
	images, covariances := f.separate(b.average.next, measured, measured)
	pairing := b.add(f.observation, images, covariances, fitWeight(restart), !b.blind() && restart > 0)
	if b.first {
		b.result.Fits = append(b.result.Fits, f.record)
		b.fits = append(b.fits, f.learned)
		if !b.blind() && slices.IsSorted(pairing) {
			b.result.Model = f.learned.sources
		}
		if restart == len(b.plan.fits)-1 {
			b.result.Spectra = picked(f.spectra(), pairing)
		}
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

// add takes the next separation into the average and the posterior, which at the main window needs its spectra. Their
// covariances may be nil. With match, it first pairs its sources with the average's, and it returns that pairing.
func (b *block) add(s *observation, images, covariances *kernels.Buffer, weight float64, match bool) []int {
	pairing := b.average.pairing(match)
	b.average.add(weight, pairing)
	if b.posterior == nil || weight < 1e-6 {
		return pairing
	}
	if s != b.main {
		images = b.main.transform.Analyse(b.average.next)
	}
	var own []float64
	if covariances != nil {
		own = b.posterior.download(b.w, covariances, s.I+1, 1)
	}
	b.posterior.add(weight, b.posterior.download(b.w, images, 2, 2), own, pairing)
	return pairing
}
