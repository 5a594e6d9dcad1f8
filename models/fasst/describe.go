package fasst

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/unbraid/unbraid/kernels"
)

// This file has what the first block tells of the sources, for the result and for later blocks.

// describeSources measures the sources' directions, and puts the sources in order.
func (b *block) describeSources(sum *kernels.Buffer) {
	var (
		directions []Direction
		twins      []int
	)
	b.w.Scoped(func() {
		powers := b.main.powersOf(sum, func(images *kernels.Buffer) {
			covariances := b.main.covariances(images, nil)
			floats.Scale(b.average.gain()*b.average.gain(), covariances)
			directions = append(directions, b.main.directions(covariances)...)
		})
		if b.blind() {
			twins = b.main.twins(powers)
		}
	})
	b.order = orderByDirection(directions, b.pans != nil)
	if !b.blind() {
		slices.Sort(b.order)
	}
	b.result.Directions = picked(directions, b.order)
	if b.result.Spectra != nil {
		b.result.Spectra = picked(b.result.Spectra, b.order)
	}
	for _, j := range twins {
		b.result.Twins = append(b.result.Twins, slices.Index(b.order, j))
	}
	slices.Sort(b.result.Twins)
	b.result.Panned = b.pans != nil
}

// learnClusters keeps the clusters of the average's sources, if later blocks need them.
func (b *block) learnClusters(sum *kernels.Buffer) {
	if !b.laterBlocks || b.pans != nil {
		return
	}
	b.clusters = map[int]clusters{}
	b.w.Together(len(b.plan.starts), func(k int) func() {
		window := b.plan.starts[k]
		s := b.observe(window)
		masks := s.newMasks(b.Sources)
		s.share(masks, sum)
		download := s.learnClusters(masks)
		return func() { b.clusters[window] = download() }
	})
}
