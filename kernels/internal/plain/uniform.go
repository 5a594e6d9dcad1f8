package plain

import "github.com/unbraid/unbraid/kernels"

func (twins[T]) Uniform(k kernels.Uniform, s kernels.Sizes) loop {
	out := view[T](k.Out)
	return stateless(s['*'], func(row, _ int) {
		for n := range out.lanes {
			h := uint32(k.Seed + row*out.lanes + n)
			h = (h ^ h>>16) * 0x7feb352d
			h = (h ^ h>>15) * 0x846ca68b
			h ^= h >> 16
			draw := 1.0
			if k.Multiply {
				draw = out.at(row, n)
			}
			for range k.Power {
				draw *= k.Low + (float64(h>>16)+0.5)/65536
			}
			out.set(row, n, draw)
		}
	})
}
