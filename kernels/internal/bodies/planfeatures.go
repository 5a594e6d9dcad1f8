package bodies

import (
	"sync"

	"github.com/unbraid/unbraid/kernels"
	"github.com/unbraid/unbraid/kernels/internal/rice"
)

var riceSeries = sync.OnceValue(func() [2][]float64 {
	return [...][]float64{kernels.Float32: rice.Chebyshev(20), kernels.Float64: rice.Chebyshev(56)}
})

func planFeatures(k kernels.Kernel, s kernels.Sizes, precision kernels.Precision) (Call, bool) {
	D, F, N := s['D'], s['F'], s['N']
	switch k := k.(type) {
	case kernels.Magnitudes:
		series := riceSeries()[precision]
		return Call{
			Body: "magnitudes", Tasks: s['*'] * F, Lanes: N, Buffers: buffers{k.Spectrum, k.Variance, k.Mean, k.Spread},
			Sizes: []int{Flag(!k.Linear) * len(series), F, N}, Scalars: []float64{precision.Least() * precision.Least()}, Constants: series,
		}, true
	case kernels.LogMoments:
		return Call{
			Body: "log_moments", Tasks: s['*'] * D, Lanes: N, Buffers: buffers{k.Mean, k.Covariance, k.LogMean, k.LogCovariance},
			Sizes: []int{Flag(k.Linear), D, N}, Scalars: []float64{k.Floor},
		}, true
	case kernels.UncertainScores:
		return Call{
			Body: "uncertain_scores", Tasks: s['G'] * Spans(N), Lanes: span, Work: Flag(k.Full != nil) * (D + D*(D+1)/2),
			Buffers: buffers{k.Means, k.Variances, k.Offsets, k.Data, k.Diagonal, k.Full, k.Scores}, Sizes: []int{D, N},
		}, true
	}
	return Call{}, false
}
