package fasst

import (
	"math"
	"math/rand/v2"

	"github.com/unbraid/unbraid/kernels"
	"github.com/unbraid/unbraid/tensorops"
)

// clusters are a clustering's parameters, which apply to other parts of the recording too.
type clusters struct {
	whitening []float64 // to the M principal components, [M I 2 F]
	shapes    []float64 // [J M M F]
}

// newClustering allocates the E-step of a complex angular Gaussian mixture of the bins' directions (Ito, Araki and
// Nakatani 2016).
func (s *observation) newClustering(masks, whitening *kernels.Buffer) kernels.ClusterPosterior {
	w := s.w
	z := s.audibleDirections(whitening)
	J := masks.Shape()[0]
	M := z.Shape()[1]
	return kernels.ClusterPosterior{
		Directions: z,
		Shapes:     w.Zeros("shapes", J, 1, M, M, s.F),
		Mass:       w.Zeros("mass", J, 1, s.F),
		Masks:      masks,
		Scatter:    w.Zeros("scatter", J, 1, M, M, s.F),
	}
}

// principal is the rows of the whitening that so many sources can fill. The rest hold only reverberation.
func (s *observation) principal(sources int) *kernels.Buffer {
	return s.whitening(min(s.I, max(sources, 2)))
}

// cluster fills masks, [J 1 F N]. Each frequency is clustered alone from random posteriors; the clusters are then
// matched across frequencies, and refined together.
func (s *observation) cluster(masks *kernels.Buffer, random *rand.Rand) {
	const aloneSteps, togetherSteps = 25, 15
	s.w.Scoped(func() {
		J := masks.Shape()[0]
		alone := s.newMasks(J)
		s.w.Run(kernels.Uniform{Seed: int(random.Int32()), Power: 3, Out: alone})
		c := s.newClustering(alone, s.principal(J))
		s.iterateClusters(c, aloneSteps, false, true)
		align(s.w, masks.Reshape(J, s.F, s.N), alone.Reshape(J, s.F, s.N))
		c.Masks = masks
		s.iterateClusters(c, togetherSteps, true, true)
	})
}

// learnClusters finds the clusters that go with masks, and changes those. It returns a function that downloads them.
func (s *observation) learnClusters(masks *kernels.Buffer) func() clusters {
	whitening := s.principal(masks.Shape()[0])
	c := s.newClustering(masks, whitening)
	s.iterateClusters(c, 3, true, true)
	return func() clusters {
		return clusters{whitening: tensorops.Get[float64](s.w, whitening), shapes: tensorops.Get[float64](s.w, c.Shapes)}
	}
}

// applyClusters fills masks from known clusters. Only the priors are learned, so a source that is absent gets none
// of the bins.
func (s *observation) applyClusters(masks *kernels.Buffer, known clusters, steps int) {
	s.w.Scoped(func() {
		rows := len(known.whitening) / (s.I * 2 * s.F)
		c := s.newClustering(masks, tensorops.From(s.w, "Q", known.whitening, 1, rows, s.I, 2, s.F))
		tensorops.Set(s.w, c.Shapes, known.shapes)
		s.w.Run(c)
		s.iterateClusters(c, steps, true, false)
	})
}

// iterateClusters runs EM from the masks. Together, a frame's prior is the mean of the masks at nearby frequencies;
// otherwise each frequency has one prior for all frames.
func (s *observation) iterateClusters(c kernels.ClusterPosterior, steps int, together, learnShapes bool) {
	w := s.w
	g := w.NewGraph()
	if together {
		// The bands' weights hardly change within a few frequencies, so those are summed first.
		J := c.Masks.Shape()[0]
		step := max(s.F/mostBands/8, 1)
		sums := g.Temporary("sums", J, (s.F+step-1)/step, s.N)
		bands, weights := bandWeights(s.F, step)
		c.Activity = w.Zeros("activity", J, 1, bands, s.N)
		averaging := tensorops.From(w, "bands", weights, bands, sums.Shape()[1])
		g.Add("M-step: sum the masks", kernels.WindowSums{In: c.Masks.Reshape(J, s.F, s.N), Step: step, Out: sums})
		g.Add("M-step: each frame's priors", kernels.MatMul{A: averaging, B: sums, C: c.Activity})
	}
	if learnShapes {
		w.Run(kernels.Covariance{Spectrum: c.Directions, Masks: c.Masks, Scatter: c.Scatter})
		g.Add("M-step: the clusters' shapes", kernels.ClusterShapes{Scatter: c.Scatter, Shapes: c.Shapes})
	}
	g.Add("E-step: the masks", c)
	g.Repeat(steps, nil)
}

// mostBands is how many have priors of their own.
const mostBands = 16

// bandWeights averages over each band and its neighbours, with a little of the whole spectrum. It has a row for each
// band, and a column for the sum of each step of frequencies. A voice's activity differs between its vowels' and its
// consonants' frequencies, which one prior for all would blur.
func bandWeights(bins, step int) (bands int, weights []float64) {
	const whole, reach = 0.1, 1.5 // reach is in bands, either way
	bands = min(mostBands, bins)
	for b := range bands {
		var row []float64
		sum := 0.0
		for first := 0; first < bins; first += step {
			width := float64(min(step, bins-first))
			place := (float64(first) + width/2) * float64(bands) / float64(bins)
			nearness := max(0, 1-math.Abs(place-float64(b)-0.5)/reach)
			row = append(row, nearness)
			sum += width * nearness
		}
		for _, v := range row {
			weights = append(weights, (1-whole)*v/sum+whole/float64(bins))
		}
	}
	return bands, weights
}
