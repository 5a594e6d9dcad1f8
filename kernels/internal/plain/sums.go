package plain

import "github.com/unbraid/unbraid/kernels"

func (twins[T]) FactorSums(k kernels.FactorSums, s kernels.Sizes) loop {
	K, G, F := s['K'], s['G'], s['F']
	other := view[T](k.Other)
	parts := [2]array[T]{view[T](k.Above), view[T](k.Below)}
	sums := [2]array[T]{view[T](k.Numerator), view[T](k.Denominator)}
	if k.Side == kernels.SideW {
		return stateless(s['*']*F, func(row, _ int) {
			b, f := row/F, row%F
			for i, part := range parts {
				for c := b * K; c < (b+1)*K; c++ {
					sums[i].row(c)[f] = dot(other.row(c), part.row(row))
				}
			}
		})
	}
	return stateless(s['*']*K*G, func(row, _ int) {
		c := row / G // the component, counted through the batch
		first, end := band(row%G, F)
		for i, part := range parts {
			clear(sums[i].row(row))
			for f := first; f < end; f++ {
				addScaled(sums[i].row(row), other.row(c)[f], part.row(c/K*F+f))
			}
		}
	})
}
