package fasst

import (
	"slices"

	"github.com/unbraid/unbraid/kernels"
)

// This file has what the first block tells of the sources, for the result and for later blocks.

// describeSources measures the sources' directions, and puts the sources in order.
func (b *block) describeSources(mean *kernels.Buffer) {
	var (
		directions []Direction
		twins      []int
	)
	b.w.Scoped(func() {
		powers := b.main.powersOf(mean, func(images *kernels.Buffer) {
			directions = append(directions, b.main.directions(b.main.covariances(images, nil))...)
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
	b.result.Spectra = picked(b.result.Spectra, b.order)
	for _, j := range twins {
		b.result.Twins = append(b.result.Twins, slices.Index(b.order, j))
	}
	slices.Sort(b.result.Twins)
	b.result.Panned = b.pans != nil
}

// learnClusters keeps the clusters of the average's sources, if later blocks need them.
func (b *block) learnClusters(mean *kernels.Buffer) {
	if !b.laterBlocks || b.pans != nil {
		return
	}
	b.clusters = map[int]clusters{}
	for _, window := range b.plan.starts {
		b.w.Scoped(func() {
			s := b.observe(window)
			b.clusters[window] = s.learnClusters(s.masksOf(mean))
		})
	}
}
