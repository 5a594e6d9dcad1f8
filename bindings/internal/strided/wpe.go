package strided

import "github.com/unbraid/unbraid/kernels"

// normalEquations adds those of the prediction, for a spectrum and its weights.
func (b *builder) normalEquations() kernels.LaggedCovariance {
	I, L := int(b.sizes['I']), int(b.sizes['F'])
	k := kernels.LaggedCovariance{
		Bands: b.buffers[0], Weights: b.buffers[1], Delay: b.Delay,
		Covariance: b.Temporary("R", 1, b.Taps*I, b.Taps*I, L), Cross: b.Temporary("P", 1, b.Taps*I, I, 2, L),
	}
	b.Add("the normal equations", k)
	return k
}

// predict solves the equations, which destroys their matrix, and fills in what the filter leaves of the spectrum.
func (b *builder) predict(left, matrix, right *kernels.Buffer) (filter *kernels.Buffer) {
	filter = b.Temporary("filter", right.Shape()...)
	loading := max(b.Loading, matrix.Precision().Ridge())
	b.Add("the filter", kernels.HermitianSolve{Matrix: matrix, Loading: loading, Right: right, Solution: filter})
	b.Add("what it leaves", kernels.PredictionError{Bands: b.buffers[0], Filter: filter, Delay: b.Delay, Out: left})
	return filter
}

func wpe(b *builder) {
	equations := b.normalEquations()
	b.predict(b.buffers[2], equations.Covariance, equations.Cross)
}

// wpeBackward finds the filter again. It takes the loading for a constant.
func wpeBackward(b *builder) {
	bands, upstream := b.buffers[0], b.buffers[2]
	like := func(name string, other *kernels.Buffer) *kernels.Buffer { return b.Temporary(name, other.Shape()...) }
	equations := b.normalEquations()
	matrix, kept := equations.Covariance, like("R", equations.Covariance)
	b.Add("keep the matrix", kernels.Elementwise{Operation: kernels.Add, A: matrix, B: matrix, Out: kept})
	products := like("∇G", equations.Cross)
	b.Add("the filter's gradient", kernels.LaggedProducts{
		Bands: bands, Upstream: upstream, Delay: b.Delay, Products: products,
	})

	slopes := kernels.PredictionSlopes{
		Bands: bands, Upstream: upstream, Weights: b.buffers[1], Left: like("x", bands), Probed: like("y − q", bands),
		Direct: like("direct", bands), Weighted: like("weighted", bands), OfWeights: b.buffers[4],
	}
	filter := b.predict(slopes.Left, matrix, equations.Cross)
	probe := b.predict(slopes.Probed, kept, products)
	b.Add("the weights' gradient", slopes)
	b.Add("the spectrum's gradient", kernels.PredictionAdjoint{
		Direct: slopes.Direct, Weighted: slopes.Weighted, Filter: filter, Probe: probe, Delay: b.Delay, OfBands: b.buffers[3],
	})
}
