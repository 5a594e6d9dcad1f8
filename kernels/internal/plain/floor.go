package plain

import (
	"slices"

	"github.com/unbraid/unbraid/kernels"
)

func (twins[T]) NoiseFloor(k kernels.NoiseFloor, s kernels.Sizes) loop {
	F, N := s['F'], s['N']
	sums, floor, ratios := view[T](k.Sums), view[T](k.Floor), view[T](k.Ratios)
	_, tiny := floors(k.Sums)
	return byRow(1, s['G'], func() cell {
		sorted := make([]T, N)
		return func(_, window int) {
			first := window * k.Step
			width := min(k.Step, F-first)
			copy(sorted, sums.row(window))
			slices.Sort(sorted)
			silent, _ := slices.BinarySearch(sorted, T(k.Silence*total(sorted)/float64(N)))
			level := float64(sorted[min(silent+(N-silent)/k.Quantiles, N-1)]) / float64(width)
			for f := first; f < first+width; f++ {
				floor.set(0, f, level)
			}
			for n := range N {
				ratios.setIfGiven(window, n, sums.at(window, n)/float64(width)/(level+tiny))
			}
		}
	})
}

func (twins[T]) Hush(k kernels.Hush, s kernels.Sizes) loop {
	G, F, N := s['G'], s['F'], s['N']
	ratios, totals, bins := view[T](k.Ratios), view[T](k.Totals), view[T](k.Bins)
	return stateless(s['*']*G, func(task, _ int) {
		plane, window := task/G, task%G
		leastRatio := min(k.OverFloor, k.FaintWindow*total(ratios.row(window))/float64(N))
		leastTotal := min(k.OverFloor*float64(G), k.FaintFrame*total(totals.row(0))/float64(N))
		for n := range N {
			if ratios.at(window, n) >= leastRatio && totals.at(0, n) >= leastTotal {
				continue
			}
			for f := window * k.Step; f < min((window+1)*k.Step, F); f++ {
				bins.set(plane*F+f, n, 0)
			}
		}
	})
}
