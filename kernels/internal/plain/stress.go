package plain

import "github.com/unbraid/unbraid/kernels"

func stress[T kernels.Real](k kernels.Stress, s kernels.Sizes) loop {
	in, out := view[T](k.In), view[T](k.Out)
	return stateless(s['*'], func(r, _ int) {
		if copy(out.row(r), in.row(r)); k.Rounds == 0 {
			return
		}
		for m, v := range in.row(r) {
			var chains [kernels.StressChains]T
			for c := range chains {
				chains[c] = v + T(c)
			}
			for range k.Rounds {
				for c := range chains {
					chains[c] = chains[c]/2 + v
				}
			}
			out.row(r)[m] = T(total(chains[:]))
		}
	})
}
