package fasst

import (
	"math"
	"math/rand/v2"

	"github.com/unbraid/unbraid/kernels"
	"github.com/unbraid/unbraid/tensorops"
)

// A clustering is a complex angular Gaussian mixture of the bins' directions (Ito, Araki and Nakatani 2016).
type clustering struct {
	*scene
	J         int
	whitening []float64
	posterior kernels.ClusterPosterior
}

// clusters is what carries a clustering to another part of the recording.
type clusters struct {
	whitening []float64 // [M I 2 F]
	shapes    []float64 // [J M M F]
}

func (s *scene) newClustering(masks *kernels.Buffer, whitening []float64) *clustering {
	w, J := s.w, masks.Shape()[0]
	z := s.audibleDirections(whitening)
	M := z.Shape()[1]
	return &clustering{scene: s, J: J, whitening: whitening, posterior: kernels.ClusterPosterior{
		Directions: z, Shapes: w.Zeros("shapes", J, 1, M, M, s.F), Mass: w.Zeros("mass", J, 1, s.F), Masks: masks,
		Scatter: w.Zeros("scatter", J, 1, M, M, s.F), Terms: w.Zeros("terms", 1, s.F),
	}}
}

// principal is the rows of the whitening that J sources can fill. The rest hold only reverberation.
func (s *scene) principal(J int) []float64 {
	return s.whitening()[:min(s.I, max(J, 2))*s.I*2*s.F]
}

// cluster fills masks, [J 1 F N]. Each frequency is clustered alone from random posteriors; the clusters are then
// matched across frequencies, and refined together.
func (s *scene) cluster(masks *kernels.Buffer, random *rand.Rand) {
	const aloneSteps, togetherSteps = 25, 15
	s.w.Scoped(func() {
		c, values := s.newClustering(masks, s.principal(masks.Shape()[0])), make([]float32, masks.Len())
		for i := range values {
			u := random.Float32()
			values[i] = u * u * u
		}
		tensorops.Set(s.w, masks, values)
		c.iterate(aloneSteps, false, true)
		values = tensorops.Get[float32](s.w, masks)
		s.w.Fail(align(s.w.Err, values, c.J, s.F, s.N))
		tensorops.Set(s.w, masks, values)
		c.iterate(togetherSteps, true, true)
	})
}

// learnClusters returns the clusters that go with masks, and changes those.
func (s *scene) learnClusters(masks *kernels.Buffer) (learned clusters) {
	s.w.Scoped(func() {
		c := s.newClustering(masks, s.principal(masks.Shape()[0]))
		c.iterate(3, true, true)
		learned = clusters{c.whitening, tensorops.Get[float64](s.w, c.posterior.Shapes)}
	})
	return learned
}

// applyClusters fills masks from known clusters. Only the priors are learned, so a source that is absent gets none
// of the bins.
func (s *scene) applyClusters(masks *kernels.Buffer, known clusters, steps int) {
	s.w.Scoped(func() {
		c := s.newClustering(masks, known.whitening)
		tensorops.Set(s.w, c.posterior.Shapes, known.shapes)
		s.w.Run(c.posterior)
		c.iterate(steps, true, false)
	})
}

// iterate runs EM from the masks. Together, a frame's prior is the mean of the masks at nearby frequencies;
// otherwise each frequency has one prior for all frames.
func (c *clustering) iterate(steps int, together, learnShapes bool) {
	w, g, posterior := c.w, c.w.NewGraph(), c.posterior
	if together {
		bands, weights := bandWeights(c.F)
		posterior.Activity = w.Zeros("activity", c.J, 1, bands, c.N)
		g.Add("priors", kernels.MatMul{A: tensorops.From(w, "bands", weights, bands, c.F), B: posterior.Masks, C: posterior.Activity})
	}
	if learnShapes {
		w.Run(kernels.Covariance{Spectrum: posterior.Directions, Masks: posterior.Masks, Scatter: posterior.Scatter})
		g.Add("M-step", kernels.ClusterShapes{Scatter: posterior.Scatter, Shapes: posterior.Shapes})
	}
	g.Add("E-step", posterior)
	g.Repeat(steps, nil)
}

// bandWeights averages over each band and its neighbours, with a little of the whole spectrum, [bands F]. A voice's
// activity differs between its vowels' and its consonants' frequencies, which one prior for all would blur.
func bandWeights(F int) (bands int, weights []float64) {
	const whole, reach = 0.1, 1.5 // reach is in bands, either way
	bands = min(16, F)
	for b := range bands {
		row, sum := make([]float64, F), 0.0
		for f := range row {
			row[f] = max(0, 1-math.Abs((float64(f)+0.5)*float64(bands)/float64(F)-float64(b)-0.5)/reach)
			sum += row[f]
		}
		for _, v := range row {
			weights = append(weights, (1-whole)*v/sum+whole/float64(F))
		}
	}
	return bands, weights
}
