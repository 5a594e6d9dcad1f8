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
// one starts from what that taught, so a source keeps its place through any silence.
type separator struct {
	Options
	device   kernels.Device
	rate     int
	frames   int64
	progress *progress
	carry    bool // whether there will be later blocks

	// What the first block taught.
	recipe   recipe
	pans     [][]float64
	clusters map[int]clusters // by window
	fits     []learned
	order    []int
	result   *Result
}

// A block is the state of one block's separation.
type block struct {
	*separator
	w       *tensorops.Workspace
	signal  *stft.Signal
	main    *scene // at the recipe's window
	random  *rand.Rand
	average *average
	pool    *pool // nil unless the posterior is wanted
}

// separate returns the images of a block, in order. Its number seeds its starts.
func (s *separator) separate(ctx context.Context, mixture [][]float64, number int, uncertainty bool) ([][][]float64, *Posterior, error) {
	w := tensorops.NewWorkspace(ctx, s.device)
	defer w.Close()
	b, first := &block{separator: s, w: w, random: rand.New(rand.NewPCG(s.Seed, uint64(number)))}, s.result == nil
	window, toolboxWindow := newRecipe(s.Options, len(mixture), s.rate, s.frames, false).window, 0
	if s.ToolboxFrames {
		toolboxWindow = window
	}
	b.signal = stft.Load(w, mixture, stft.Options{ToolboxWindow: toolboxWindow})
	b.main = observe(w, b.signal, s.rate, window)
	if first {
		if s.blind() {
			if _, err := resolve(b.blindSources(), b.main.grid, 1, s.Options); err != nil { // before the starts take their time
				return nil, nil, err
			}
			s.pans = b.main.findPans(s.Sources, b.random)
		}
		s.recipe, s.result = newRecipe(s.Options, len(mixture), s.rate, s.frames, s.pans != nil), &Result{Window: window}
	}
	b.average = newAverage(w, s.outputs(), b.signal.I, b.signal.T)
	if uncertainty {
		var err error
		if b.pool, err = newPool(b.main.grid, s.outputs(), s.Channel); err != nil {
			return nil, nil, err
		}
	}

	for _, window := range s.recipe.starts {
		w.Scoped(func() { b.start(b.scene(window), first) })
	}
	for restart, v := range s.recipe.fits {
		if w.Err() == nil {
			w.Scoped(func() { b.fit(restart, v, first) })
		}
	}
	if first && w.Err() == nil {
		b.conclude()
	}
	unordered := b.signal.Unload(b.average.mean)
	if err := w.Err(); err != nil {
		return nil, nil, err
	}
	images := picked(unordered, s.order)
	if !uncertainty {
		return images, nil, nil
	}
	posterior := b.pool.posterior(s.order, b.signal.Level)
	posterior.FirstCentre = toolboxWindow / 4
	return images, posterior, nil
}

func picked[T any](items []T, order []int) (result []T) {
	for _, j := range order {
		result = append(result, items[j])
	}
	return result
}

func (b *block) scene(window int) *scene {
	if window == b.recipe.window {
		return b.main
	}
	s := observe(b.w, b.signal, b.rate, window)
	s.whitenings = b.main.whitenings
	return s
}

// start adds one masking to the average.
func (b *block) start(s *scene, first bool) {
	const carriedSteps = 6
	masks := s.newMasks(b.Sources)
	switch {
	case b.pans != nil:
		s.maskByPans(masks, b.pans)
	case first:
		s.cluster(masks, b.random)
	default:
		s.applyClusters(masks, b.clusters[s.transform.Window], carriedSteps)
	}
	images := s.newImages(b.Sources)
	b.w.Run(kernels.Mask{Spectrum: s.bins, Weights: masks, Images: images})
	b.admit(s, images, nil, max(b.recipe.startsWeight/float64(len(b.recipe.starts)), 1e-9), first && b.pans == nil)
	b.progress.advance(clusterSteps)
}

// fit adds one fit to the average.
func (b *block) fit(restart int, v variant, first bool) {
	f := &fitting{scene: b.scene(v.window), Options: b.Options, random: b.random, progress: b.progress, keep: first && (b.carry || !b.blind())}
	f.Rank = v.rank
	from := learned{sources: b.Model}
	if !first {
		from = b.fits[restart].forLater()
	} else if b.blind() {
		from.sources = b.blindSources()
	}
	var masks *kernels.Buffer
	if b.blind() {
		masks = f.masksOf(b.average.mean)
	}
	if f.run(v.method, from, masks); b.w.Err() != nil {
		return
	}
	if restart == 0 && b.recipe.startsWeight == 0 {
		b.average.weight = 0
	}
	images, covariances := f.images(b.pool != nil && f.scene == b.main)
	pairing := b.admit(f.scene, images, covariances, fitWeight(restart), !b.blind() && restart > 0)
	if first {
		b.result.Fits, b.fits = append(b.result.Fits, f.record), append(b.fits, f.learned)
		if !b.blind() && slices.IsSorted(pairing) {
			b.result.Model = f.learned.sources
		}
		if restart == len(b.recipe.fits)-1 {
			b.result.Spectra = picked(f.spectra(), pairing)
		}
	}
}

// blindSources are free, and in a panned mix instantaneous. There they keep their pans: the update weighs every
// frequency alike, so bands that hold only noise would draw them away.
func (b *block) blindSources() []Source {
	sources := make([]Source, b.Sources)
	for j, pan := range b.pans {
		if sources[j].Mixing.Instantaneous = true; b.Rank > 1 {
			continue
		}
		column := make([][]complex128, len(pan))
		for i, gain := range pan {
			column[i] = []complex128{complex(gain, 0)}
		}
		sources[j].Mixing.Values, sources[j].Mixing.Fixed = [][][]complex128{column}, true
	}
	return sources
}

func (b *block) admit(s *scene, images, covariances *kernels.Buffer, weight float64, match bool) []int {
	s.transform.Synthesise(b.average.entrant, images)
	pairing := b.average.pairing(match)
	b.average.admit(weight, pairing)
	if b.pool == nil || weight < 1e-6 {
		return pairing
	}
	if s != b.main {
		images = b.main.transform.Analyse(b.average.entrant)
	}
	var own []float64
	if covariances != nil {
		own = b.pool.download(b.w, covariances, s.I+1, 1)
	}
	b.pool.add(weight, b.pool.download(b.w, images, 2, 2), own, pairing)
	return pairing
}

// conclude measures and orders the sources, and learns the clusters for later blocks.
func (b *block) conclude() {
	var (
		directions []Direction
		twins      []int
	)
	b.w.Scoped(func() {
		images := b.main.transform.Analyse(b.average.mean)
		directions = b.main.directions(b.main.covariances(images, nil))
		if b.blind() {
			twins = b.main.twins(images)
		}
	})
	if b.order = orderByDirection(directions, b.pans != nil); !b.blind() {
		slices.Sort(b.order)
	}
	b.result.Directions, b.result.Spectra = picked(directions, b.order), picked(b.result.Spectra, b.order)
	for _, j := range twins {
		b.result.Twins = append(b.result.Twins, slices.Index(b.order, j))
	}
	slices.Sort(b.result.Twins)
	b.result.Panned, b.clusters = b.pans != nil, map[int]clusters{}
	for _, window := range b.recipe.starts {
		if b.carry && b.pans == nil {
			b.w.Scoped(func() {
				s := b.scene(window)
				b.clusters[window] = s.learnClusters(s.masksOf(b.average.mean))
			})
		}
	}
}

// forLater keeps the mixing and the spectra, and forgets whatever belongs to particular frames.
func (l learned) forLater() learned {
	l.sources = slices.Clone(l.sources)
	for j := range l.sources {
		for _, p := range l.sources[j].bothProducts() {
			factors := p.factors()
			timed := true // the last factor has a column per frame, and so does the one before a pattern in time
			for _, f := range slices.Backward(factors[:]) {
				if f.Role == Identity {
					continue
				}
				if f.warm = true; timed {
					f.Values = nil
				}
				timed = timed && f.Pattern == Decaying
			}
		}
	}
	return l
}
