package plain

import "github.com/unbraid/unbraid/kernels"

func (twins[T]) LaggedProducts(k kernels.LaggedProducts, s kernels.Sizes) loop {
	bands, upstream, products := view[T](k.Bands), view[T](k.Upstream), view[T](k.Products)
	return byRow(s['B'], s['L'], func() cell {
		u, stacked, sum := make([]complex128, s['I']), make([]complex128, s['M']), newMatrix(s['M'], s['I'])
		return func(b, l int) {
			sum.clear()
			for n := range s['N'] {
				upstream.readLagged(u, s, b, l, n)
				bands.readLagged(stacked, s, b, l, n-k.Delay)
				sum.addProduct(-1, stacked, u)
			}
			products.writeMatrix(sum, b, l)
		}
	})
}

func (twins[T]) PredictionSlopes(k kernels.PredictionSlopes, s kernels.Sizes) loop {
	I, N, P := s['I'], s['N'], s['P']
	bands, upstream, left, probed := view[T](k.Bands), view[T](k.Upstream), view[T](k.Left), view[T](k.Probed)
	weights, ofWeights := view[T](k.Weights), view[T](k.OfWeights)
	direct, weighted := view[T](k.Direct), view[T](k.Weighted)
	return stateless(s['B']*N, func(index, _ int) {
		b, n := index/N, index%N
		for l := range weights.lanes {
			weight, slope := weights.at(b*P+n, l), 0.0
			for i := range I {
				e := (b*I+i)*N + n
				q, x := bands.complexAt(e, l)-probed.complexAt(e, l), left.complexAt(e, l)
				slope += real(conj(q) * x)
				direct.setComplex(e, l, upstream.complexAt(e, l)+scale(weight, q))
				weighted.setComplex(e, l, scale(weight, x))
			}
			ofWeights.set(index, l, slope)
		}
	})
}

func (twins[T]) PredictionAdjoint(k kernels.PredictionAdjoint, s kernels.Sizes) loop {
	I, M, N := s['I'], s['M'], s['N']
	direct, weighted, ofBands := view[T](k.Direct), view[T](k.Weighted), view[T](k.OfBands)
	filters, probes := view[T](k.Filter), view[T](k.Probe)
	return byRow(s['B'], s['L'], func() cell {
		filter, probe := newMatrix(M, I), newMatrix(M, I)
		later, heavier := make([]complex128, I), make([]complex128, I)
		return func(b, l int) {
			filters.readMatrix(filter, b, l)
			probes.readMatrix(probe, b, l)
			for e := b * I * N; e < (b+1)*I*N; e++ {
				sum := direct.complexAt(e, l)
				for m := e / N % I; m < M; m += I {
					direct.readLagged(later, s, b, l, e%N+k.Delay+m/I)
					weighted.readLagged(heavier, s, b, l, e%N+k.Delay+m/I)
					for j := range I {
						sum += probe[m][j]*heavier[j] - filter[m][j]*later[j]
					}
				}
				ofBands.setComplex(e, l, sum)
			}
		}
	})
}
