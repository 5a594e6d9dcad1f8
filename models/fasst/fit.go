package fasst

import (
	"math/rand/v2"
	"slices"

	"github.com/unbraid/unbraid/kernels"
	"github.com/unbraid/unbraid/models/internal/fastmnmf"
	"github.com/unbraid/unbraid/models/internal/wiener"
	"github.com/unbraid/unbraid/tensorops"
)

// A Fit is the record of one restart.
type Fit struct {
	Method Method `json:"method"`
	Window int    `json:"window"`
	Ranks  []int  `json:"ranks"`
	// Objective has a value per iteration, in nats, for the mixture at unit level: the lower bound, or for
	// FastMNMF the log-likelihood.
	Objective []float64 `json:"objective"`
}

// learned is what a fit can hand to a fit of another part of the recording.
type learned struct {
	sources []Source
	spatial *fastmnmf.Spatial
}

// A fitting is one fit of one scene.
type fitting struct {
	*scene
	Options
	random   *rand.Rand
	progress *progress
	keep     bool // whether to fill in learned

	record  Fit
	learned learned
	mixture kernels.Mixture
	specs   []*spec
	bases   []*kernels.Buffer // the excitations' W, for each group of sources
}

// start starts the sources from the masks, or from masks of its own finding if those are nil.
func (f *fitting) start(method Method, sources []Source, masks *kernels.Buffer) {
	specs, err := resolve(sources, f.grid, f.level, f.Options)
	if f.w.Fail(err); f.w.Err() != nil {
		return
	}
	if f.specs = specs; !complete(specs) {
		f.w.Scoped(func() {
			if masks == nil {
				masks = f.masksFor(specs, f.random)
			}
			if method != FastMNMF {
				f.startMixing(specs, masks)
			}
			f.startFactors(specs, masks, f.random)
		})
	}
}

// run starts the sources, and fits them.
func (f *fitting) run(method Method, from learned, masks *kernels.Buffer) {
	if f.start(method, from.sources, masks); f.w.Err() != nil {
		return
	}
	f.progress.advance(startSteps)
	if method == FastMNMF {
		f.fitFastMNMF(from.spatial)
	} else {
		f.fitFASST(method)
	}
	f.record.Method, f.record.Window, f.record.Ranks = method, f.transform.Window, f.mixture.Ranks
}

func (f *fitting) fitFASST(method Method) {
	const mostAnnealing, toolboxNoise = 50, 1e-9
	annealed := f.Iterations
	if f.Tolerance > 0 {
		annealed = min((f.Iterations+1)/2, mostAnnealing)
	}
	m := newModel(f.w, f.bins, f.specs, method, f.bandPower, annealingOver(f.Iterations, annealed))
	m.toolbox = f.Toolbox
	for _, group := range m.groups {
		f.bases = append(f.bases, group.products[0].factors().W)
	}
	f.w.Scoped(func() { f.iterate(m.iteration(), m.bound, annealed) })
	if f.mixture = m.mixture; f.Toolbox {
		tensorops.Set(f.w, m.mixture.Noise, f.scaledPower(toolboxNoise))
	}
	if f.keep {
		f.learned.sources = m.fitted(f.grid)
	}
}

func (f *fitting) fitFastMNMF(from *fastmnmf.Spatial) {
	const steeringSteps, sensorNoise = 8, 1e-6
	if from == nil {
		from = &fastmnmf.Spatial{Demixing: f.whitening(), Gains: fastmnmf.Circular(len(f.specs), f.I)}
	}
	terms := groupsOf(f.specs)[0].terms(0)
	factors := newProduct(f.w, "", terms, false)
	f.bases = append(f.bases, factors.factors().W)
	floors := fastmnmf.Floors{Noise: f.scaledPower(sensorNoise), Variance: f.leastVariance()}
	m := fastmnmf.New(f.w, f.bins, floors, factors.factors(), *from, f.Iterations)
	f.w.Scoped(func() {
		m.Steering().Repeat(steeringSteps, nil)
		f.iterate(m.Iteration(), m.Likelihood, 0)
	})
	if f.mixture = m.Mixture(); f.keep {
		factors.download(terms)
		spatial := m.Spatial()
		f.learned.spatial = &spatial
		for _, t := range terms {
			w := Factor{Role: Free, Values: rowsOf(t[0].values, t[0].cols)}
			f.learned.sources = append(f.learned.sources, Source{Excitation: Product{W: w, H: Factor{Role: Free}}})
		}
	}
}

// iterate runs the iterations. With a tolerance it reads the objective back now and then, once that is comparable
// between steps.
func (f *fitting) iterate(g *tensorops.Graph, objective *kernels.Buffer, comparableFrom int) {
	const interval = 5
	if f.draw != nil {
		f.draw(g.DOT())
	}
	done := 0
	for done < f.Iterations && f.w.Err() == nil {
		g.Run(done)
		done++
		f.progress.advance(1)
		if f.Tolerance > 0 && done > comparableFrom+interval && done%interval == 0 {
			v := tensorops.Get[float64](f.w, objective)
			if v[done-1]-v[done-1-interval] < interval*f.Tolerance*float64(f.F*f.N) {
				f.progress.advance(f.Iterations - done)
				break
			}
		}
	}
	f.record.Objective = tensorops.Get[float64](f.w, objective)[:done]
}

// images returns the images' posterior means, and their covariances if wanted.
func (f *fitting) images(withCovariances bool) (means, covariances *kernels.Buffer) {
	var groups []int
	for j, rank := range f.mixture.Ranks {
		if j == 0 || !f.specs[j].Joined {
			groups = append(groups, 0)
		}
		groups[len(groups)-1] += rank
	}
	if means = f.newImages(len(groups)); withCovariances {
		covariances = f.w.Zeros("covariances", len(groups), 1, f.I, f.I, f.F, f.N)
	}
	f.w.Run(kernels.Wiener{Mixture: f.mixture, Groups: groups, Images: means, Covariances: covariances})
	if slices.ContainsFunc(f.specs, func(s *spec) bool { return s.Wiener != WienerOptions{} }) {
		f.adjustImages(means)
	}
	return means, covariances
}

// spectra returns the excitations' components: output × component × frequency.
func (f *fitting) spectra() (outputs [][][]float64) {
	specs := f.specs
	for _, w := range f.bases {
		rows := rowsOf(tensorops.Get[float64](f.w, w), f.F)
		for own := range slices.Chunk(rows, len(rows)/w.Shape()[0]) {
			if outputs == nil || !specs[0].Joined {
				outputs = append(outputs, nil)
			}
			outputs[len(outputs)-1], specs = append(outputs[len(outputs)-1], own...), specs[1:]
		}
	}
	return outputs
}

// adjustImages replaces the means by those of the toolbox's adjusted Wiener filter.
func (f *fitting) adjustImages(means *kernels.Buffer) {
	mixing, variance := tensorops.Get[float64](f.w, f.mixture.Mixing), tensorops.Get[float64](f.w, f.mixture.Variance)
	var sources []wiener.Source
	for j, s := range f.specs {
		size := s.rank * f.I * 2 * f.F
		sources = append(sources, wiener.Source{
			Mixing: columnsOf(mixing[:size], f.I, f.F, 1), Variance: variance[j*f.F*f.N:][:f.F*f.N], Options: wiener.Options(s.Wiener),
		})
		mixing = mixing[size:]
	}
	images, err := wiener.Images(f.w.Err, tensorops.Get[float64](f.w, f.bins), f.I, f.F, f.N, sources, tensorops.Get[float64](f.w, f.mixture.Noise))
	if f.w.Fail(err); err != nil {
		return
	}
	size, joined := f.I*2*f.F*f.N, make([]float64, means.Len())
	for j, at := 0, -size; j < len(f.specs); j++ {
		if j == 0 || !f.specs[j].Joined {
			at += size
		}
		for e, v := range images[j*size:][:size] {
			joined[at+e] += v
		}
	}
	tensorops.Set(f.w, means, joined)
}

// progress counts steps of about one iteration's cost.
type progress struct {
	report      func(float64)
	done, total int
}

func (p *progress) advance(steps int) {
	if p.done += steps; p.report != nil {
		p.report(min(float64(p.done)/float64(p.total), 1))
	}
}
