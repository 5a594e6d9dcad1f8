package fasst

import (
	"math"
	"math/rand/v2"
	"slices"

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
func (s *observation) newClustering(masks *kernels.Buffer, whitening []float64) kernels.ClusterPosterior {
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
func (s *observation) principal(sources int) []float64 {
	return s.whitening()[:min(s.I, max(sources, 2))*s.I*2*s.F]
}

// cluster fills masks, [J 1 F N]. Each frequency is clustered alone from random posteriors; the clusters are then
// matched across frequencies, and refined together.
func (s *observation) cluster(masks *kernels.Buffer, random *rand.Rand) {
	const aloneSteps, togetherSteps = 25, 15
	s.w.Scoped(func() {
		J := masks.Shape()[0]
		alone := s.randomMasks(J, random)
		c := s.newClustering(alone, s.principal(J))
		s.iterateClusters(c, aloneSteps, false, true)
		align(s.w, masks.Reshape(J, s.F, s.N), alone.Reshape(J, s.F, s.N))
		c.Masks = masks
		s.iterateClusters(c, togetherSteps, true, true)
	})
}

// randomMasks are the cubes of uniform numbers, of which each takes one byte of a draw.
func (s *observation) randomMasks(sources int, random *rand.Rand) *kernels.Buffer {
	var cubes [256]float32
	for k := range cubes {
		u := (float32(k) + 0.5) / 256
		cubes[k] = u * u * u
	}
	values := make([]float32, sources*s.F*s.N)
	for eight := range slices.Chunk(values, 8) {
		draw := random.Uint64()
		for e := range eight {
			eight[e] = cubes[byte(draw)]
			draw >>= 8
		}
	}
	return tensorops.From(s.w, "masks", values, sources, 1, s.F, s.N)
}

// learnClusters returns the clusters that go with masks, and changes those.
func (s *observation) learnClusters(masks *kernels.Buffer) (learned clusters) {
	learned.whitening = s.principal(masks.Shape()[0])
	s.w.Scoped(func() {
		c := s.newClustering(masks, learned.whitening)
		s.iterateClusters(c, 3, true, true)
		learned.shapes = tensorops.Get[float64](s.w, c.Shapes)
	})
	return learned
}

// applyClusters fills masks from known clusters. Only the priors are learned, so a source that is absent gets none
// of the bins.
func (s *observation) applyClusters(masks *kernels.Buffer, known clusters, steps int) {
	s.w.Scoped(func() {
		c := s.newClustering(masks, known.whitening)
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
		bands, weights := bandWeights(s.F)
		c.Activity = w.Zeros("activity", c.Masks.Shape()[0], 1, bands, s.N)
		averaging := tensorops.From(w, "bands", weights, bands, s.F)
		g.Add("M-step: each frame's priors", kernels.MatMul{A: averaging, B: c.Masks, C: c.Activity})
	}
	if learnShapes {
		w.Run(kernels.Covariance{Spectrum: c.Directions, Masks: c.Masks, Scatter: c.Scatter})
		g.Add("M-step: the clusters' shapes", kernels.ClusterShapes{Scatter: c.Scatter, Shapes: c.Shapes})
	}
	g.Add("E-step: the masks", c)
	g.Repeat(steps, nil)
}

// bandWeights averages over each band and its neighbours, with a little of the whole spectrum, [bands F]. A voice's
// activity differs between its vowels' and its consonants' frequencies, which one prior for all would blur.
func bandWeights(bins int) (bands int, weights []float64) {
	const whole, reach = 0.1, 1.5 // reach is in bands, either way
	bands = min(16, bins)
	weights = make([]float64, 0, bands*bins)
	row := make([]float64, bins)
	for b := range bands {
		sum := 0.0
		for f := range row {
			place := (float64(f) + 0.5) * float64(bands) / float64(bins)
			row[f] = max(0, 1-math.Abs(place-float64(b)-0.5)/reach)
			sum += row[f]
		}
		for _, v := range row {
			weights = append(weights, (1-whole)*v/sum+whole/float64(bins))
		}
	}
	return bands, weights
}
