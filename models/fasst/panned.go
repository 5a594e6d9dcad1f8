package fasst

import (
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/unbraid/unbraid/internal/leaf/bins"
	"github.com/unbraid/unbraid/kernels"
	"github.com/unbraid/unbraid/tensorops"
)

// findPans returns each source's unit vector of channel gains if the mixture was panned, and otherwise nil. It judges
// by a sample of the bins.
func (s *observation) findPans(sources int, random *rand.Rand) [][]float64 {
	const draws, wanted = 200_000, 2000
	if s.I == 1 {
		return nil
	}
	var evidence bins.Panning
	x := tensorops.Get[float32](s.w, s.bins)
	floor := tensorops.Get[float64](s.w, s.noiseFloor())
	power := s.bandPower()
	re, im := make([]float64, s.I), make([]float64, s.I)
	for draw := 0; draw < min(draws, 4*s.F*s.N) && len(evidence.Axes) < wanted && !evidence.RuledOut(); draw++ {
		at := random.IntN(s.F * s.N)
		for i := range s.I {
			re[i] = float64(x[2*i*s.F*s.N+at])
			im[i] = float64(x[(2*i+1)*s.F*s.N+at])
		}
		evidence.Add(re, im, power[at/s.N], floor[at/s.N])
	}
	if !evidence.Panned() {
		return nil
	}
	return densityModes(evidence.Axes, evidence.Weights, sources)
}

// densityModes finds the highest modes of the points' density, by mean shift from the densest point. It uses up
// the weights.
func densityModes(points [][]float64, weights []float64, count int) (found [][]float64) {
	const (
		width      = 0.03 // of the density's kernel, in radians
		cleared    = 0.12 // the same, for the points that a mode takes away
		candidates = 300  // points at which a search may start
	)
	closeness := func(a, b []float64, width float64) float64 {
		cos := floats.Dot(a, b)
		return max(0, 1-(1-cos*cos)/(width*width))
	}
	for range count {
		var mode []float64
		best := -1.0
		for _, candidate := range points[:min(candidates, len(points))] {
			density := 0.0
			for p, point := range points {
				density += weights[p] * closeness(candidate, point, width)
			}
			if density > best {
				best, mode = density, candidate
			}
		}
		for range 5 {
			next := floats.ScaleTo(make([]float64, len(mode)), 1e-9, mode)
			for p, point := range points {
				floats.AddScaled(next, weights[p]*closeness(mode, point, width)*floats.Dot(mode, point), point)
			}
			floats.Scale(1/floats.Norm(next, 2), next)
			mode = next
		}
		for p, point := range points {
			weights[p] *= max(0, 1-2*closeness(mode, point, cleared))
		}
		found = append(found, mode)
	}
	return found
}

// maskByPans gives each bin to the nearest direction.
func (s *observation) maskByPans(masks *kernels.Buffer, pans [][]float64) {
	gains := tensorops.From(s.w, "pans", slices.Concat(pans...), len(pans), s.I)
	s.w.Run(kernels.NearestPan{Spectrum: s.bins, Pans: gains, Masks: masks})
}
