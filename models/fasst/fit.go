package fasst

import (
	"math/rand/v2"
	"slices"

	"github.com/unbraid/unbraid/kernels"
	"github.com/unbraid/unbraid/models/internal/array"
	"github.com/unbraid/unbraid/models/internal/fastmnmf"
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

// A fitting is one fit of one observation.
type fitting struct {
	*observation
	Options
	random   *rand.Rand
	progress *progress
	keep     bool // whether to fill in learned

	record   Fit
	learned  learned
	mixture  kernels.Mixture
	diagonal *fastmnmf.Model // in place of the mixture, for that method
	specs    []*spec
	bases    []*kernels.Buffer // the excitations' W, for each group of sources
}

// start starts the sources from the masks, or from masks of its own finding if those are nil.
func (f *fitting) start(method Method, sources []Source, masks *kernels.Buffer) {
	specs, err := resolve(sources, f.grid, f.level, f.Options)
	f.w.Fail(err)
	if f.w.Err() != nil {
		return
	}
	f.specs = specs
	if !complete(specs) {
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
	f.start(method, from.sources, masks)
	if f.w.Err() != nil {
		return
	}
	f.progress.advance(startSteps)
	if method == FastMNMF {
		f.fitFastMNMF(from.spatial)
	} else {
		f.fitFASST(method)
	}
	f.record.Method = method
	f.record.Window = f.transform.Window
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
		f.bases = append(f.bases, group.products[excitation].factors().W)
	}
	f.w.Scoped(func() { f.iterate(m.iteration(), m.bound, annealed) })
	f.mixture = m.mixture
	f.record.Ranks = f.mixture.Ranks
	if f.Toolbox {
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
	host := groupsOf(f.specs)[0].hostFactors(excitation)
	product := newProduct(f.w, "", host, false)
	f.bases = append(f.bases, product.factors().W)
	m := fastmnmf.New(f.w, f.bins, fastmnmf.Start{
		Factors:  product.factors(),
		Demixing: tensorops.From(f.w, "Q", from.Demixing, 1, f.I, f.I, 2, f.F),
		Gains:    from.Gains,
		Noise:    f.scaledPower(sensorNoise),
		Floor:    f.leastVariance(),
	}, f.Iterations)
	f.w.Scoped(func() { m.Steering().Repeat(steeringSteps, nil) })
	f.w.Scoped(func() { f.iterate(m.Iteration(), m.Likelihood, 0) })
	f.diagonal = m
	f.record.Ranks = slices.Repeat([]int{f.I}, len(f.specs))
	if !f.keep {
		return
	}
	product.download(host)
	spatial := m.Spatial()
	f.learned.spatial = &spatial
	for _, factors := range host {
		w := Factor{Role: Free, Values: array.Rows(factors[0].values, factors[0].cols)}
		f.learned.sources = append(f.learned.sources, Source{Excitation: Product{W: w, H: Factor{Role: Free}}})
	}
}

// iterate runs the iterations. With a tolerance it reads the objective back now and then, once that is comparable
// between steps.
func (f *fitting) iterate(g *tensorops.Graph, objective *kernels.Buffer, comparableFrom int) {
	const interval = 5
	if f.draw != nil {
		f.draw(g)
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

// forLater keeps the mixing and the spectra, and forgets whatever belongs to particular frames.
func (l learned) forLater() learned {
	l.sources = slices.Clone(l.sources)
	for j := range l.sources {
		for _, p := range l.sources[j].bothProducts() {
			timed := true // the last factor has a column per frame, and so does the one before a pattern in time
			for _, f := range slices.Backward(p.factors()) {
				if f.Role == Identity {
					continue
				}
				f.warm = true
				if timed {
					f.Values = nil
				}
				timed = timed && f.Pattern == Decaying
			}
		}
	}
	return l
}
