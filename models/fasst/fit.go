package fasst

import (
	"math/rand/v2"
	"slices"

	"github.com/unbraid/unbraid/kernels"
	"github.com/unbraid/unbraid/models/internal/array"
	"github.com/unbraid/unbraid/models/internal/buffers"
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
	random    *rand.Rand
	progress  *progress
	objective *kernels.Buffer // [1 iterations]

	record Fit // whose Objective has only its length, until the block reads them all
	specs  []*spec
	groups []*group
	// One of these two is nil.
	model    *model
	diagonal *fastmnmf.Model
	mixture  kernels.Mixture
}

// run starts the sources, and fits them.
func (f *fitting) run(method Method, from learned, masks *kernels.Buffer) {
	const mostAnnealing = 50
	annealed := f.Iterations
	if f.Tolerance > 0 {
		annealed = min((f.Iterations+1)/2, mostAnnealing)
	}
	f.start(method, from.sources, masks, annealingOver(f.Iterations, annealed))
	if f.w.Err() != nil {
		return
	}
	f.progress.advance(startSteps)
	if method == FastMNMF {
		f.fitFastMNMF(from.spatial)
	} else {
		f.fitFASST(annealed)
	}
	f.record.Method = method
	f.record.Window = f.transform.Window
}

func (f *fitting) fitFASST(annealed int) {
	const toolboxNoise = 1e-9
	f.w.Scoped(func() { f.iterate(f.model.iteration(), annealed) })
	f.record.Ranks = f.mixture.Ranks
	if f.Toolbox {
		f.w.Run(buffers.Scaled(f.mixture.Noise, toolboxNoise, f.power))
	}
}

func (f *fitting) fitFastMNMF(from *fastmnmf.Spatial) {
	const steeringSteps, sensorNoise = 8, 1e-6
	J := len(f.specs)
	start := fastmnmf.Start{
		Factors: f.groups[0].products[excitation].factors(),
		Noise:   f.w.Zeros("noise", 1, f.F),
		Floor:   f.leastVariance(J),
	}
	f.w.Run(buffers.Scaled(start.Noise, sensorNoise, f.power))
	if from == nil {
		start.Demixing, start.Gains = f.whitening(f.I), fastmnmf.Circular(J, f.I)
	} else {
		start.Demixing, start.Gains = tensorops.From(f.w, "Q", from.Demixing, 1, f.I, f.I, 2, f.F), from.Gains
	}
	f.diagonal = fastmnmf.New(f.w, f.bins, start, f.objective)
	f.w.Scoped(func() { f.diagonal.Steering().Repeat(steeringSteps, nil) })
	f.w.Scoped(func() { f.iterate(f.diagonal.Iteration(), 0) })
	f.record.Ranks = slices.Repeat([]int{f.I}, J)
}

// iterate runs the iterations. With a tolerance it reads the objective back now and then, once that is comparable
// between steps.
func (f *fitting) iterate(g *tensorops.Graph, comparableFrom int) {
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
			v := tensorops.Get[float64](f.w, f.objective)
			if v[done-1]-v[done-1-interval] < interval*f.Tolerance*float64(f.F*f.N) {
				f.progress.advance(f.Iterations - done)
				break
			}
		}
	}
	f.record.Objective = make([]float64, done)
}

// learn downloads the fitted values.
func (f *fitting) learn() (l learned) {
	if f.diagonal == nil {
		return learned{sources: f.model.fitted(f.grid)}
	}
	host := f.groups[0].hostFactors(excitation)
	f.groups[0].products[excitation].download(host)
	l.spatial = new(f.diagonal.Spatial())
	for _, factors := range host {
		w := Factor{Role: Free, Values: array.Rows(factors[0].values, factors[0].cols)}
		l.sources = append(l.sources, Source{Excitation: Product{W: w, H: Factor{Role: Free}}})
	}
	return l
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
