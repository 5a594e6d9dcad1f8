package gtf

import (
	"cmp"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/unbraid/unbraid/kernels"
	"github.com/unbraid/unbraid/tensorops"
)

// An ep is expectation propagation on a device, for a batch of models of one size and one signal.
type ep struct {
	w          *tensorops.Workspace
	modulation kernels.Modulation
	data       kernels.Observations
	latents    [2]kernels.KalmanFilter // the subbands' and the modulators'
	evidence   *kernels.Buffer
	o          Options
}

func newEP(w *tensorops.Workspace, models []*Model, s Signal, o Options) *ep {
	B, D, N, T := len(models), len(models[0].Subbands), len(models[0].Modulators), len(s.Samples)
	y, observed := make([]float64, T), make([]float32, T)
	for t, v := range s.Samples {
		if s.has(t) {
			y[t], observed[t] = v, 1
		}
	}
	var (
		weights, noise []float64
		groups         [2][]Kernel
	)
	for _, m := range models {
		weights, noise = append(weights, slices.Concat(m.Weights...)...), append(noise, m.Noise)
		groups = [2][]Kernel{append(groups[0], m.Subbands...), append(groups[1], m.Modulators...)}
	}
	e := &ep{
		w: w, o: o, evidence: w.Zeros("log Z", B, T),
		modulation: kernels.Modulation{Weights: tensorops.From(w, "W", weights, B, D, N), LinkShift: models[0].LinkShift, Cubature: Cubature(N, o.Degree)},
		data: kernels.Observations{
			Data: tensorops.From(w, "y", slices.Repeat(y, B), B, T), Observed: tensorops.From(w, "observed", slices.Repeat(observed, B), B, T),
			Noise: tensorops.From(w, "noise", noise, B),
		},
	}
	for k, group := range groups {
		e.latents[k].Chains = newChains(w, group, k == 0, o.Method == IHGP, B, T)
	}
	return e
}

func newChains(w *tensorops.Workspace, group []Kernel, cosine, steady bool, B, T int) kernels.Chains {
	var dynamics, tables []float64
	L, S := len(group)/B, 0
	for _, k := range group {
		s := k.stateSpace(cosine)
		if dynamics, S = slices.Concat(dynamics, s.a.RawMatrix().Data, s.q.RawMatrix().Data, s.p.RawMatrix().Data), s.states(); steady {
			tables = append(tables, s.steadyTable()...)
		}
	}
	c := kernels.Chains{
		States: S, Dynamics: tensorops.From(w, "dynamics", dynamics, B, L, 3*S*S), Precision: w.Zeros("τ", B, L, T), Shift: w.Zeros("ν", B, L, T),
	}
	if steady {
		// The gains are looked up at a precision that is averaged over the longest memory. Single sites swing between
		// zero and sharp, and gains that swing with them diverge.
		follow := 1 / max(slices.MaxFunc(group, func(a, b Kernel) int { return cmp.Compare(a.Length, b.Length) }).Length, 50)
		c.Steady, c.Follow = tensorops.From(w, "steady", tables, B, L, len(tables)/len(group)), follow
	}
	return c
}

// assume sets the sites by assumed density filtering, and returns each model's log-likelihood.
func (e *ep) assume() (logLikelihoods []float64) {
	e.w.Run(kernels.AssumedDensity{
		Modulation: e.modulation, Observations: e.data, Subbands: e.latents[0].Chains, Modulators: e.latents[1].Chains,
		Damping: e.o.Damping, Evidence: e.evidence,
	})
	for row := range slices.Chunk(tensorops.Get[float64](e.w, e.evidence), e.evidence.Shape()[1]) {
		logLikelihoods = append(logLikelihoods, floats.Sum(row))
	}
	return logLikelihoods
}

// smooth allocates the marginals, and computes them from the sites.
func (e *ep) smooth() {
	for k := range e.latents {
		f := &e.latents[k]
		shape := f.Precision.Shape()
		if f.Mean, f.Variance = e.w.Zeros("mean", shape...), e.w.Zeros("variance", shape...); f.Steady == nil {
			f.Columns = e.w.Zeros("columns", shape[2], f.States, shape[0]*shape[1])
		}
		e.w.Run(*f, kernels.KalmanSmoother(*f))
	}
}

func (e *ep) marginals(k int) kernels.Marginals {
	return kernels.Marginals{Mean: e.latents[k].Mean, Variance: e.latents[k].Variance}
}

// sweep is one round of algorithm 1 after the first. As in the authors' code, the last sample is refreshed from
// its prediction, with a power of one.
func (e *ep) sweep() *tensorops.Graph {
	g, T := e.w.NewGraph(), e.evidence.Shape()[1]
	sites := func(k int) kernels.Sites {
		return kernels.Sites{Marginals: e.marginals(k), Precision: e.latents[k].Precision, Shift: e.latents[k].Shift}
	}
	update := kernels.SiteUpdate{
		Modulation: e.modulation, Observations: e.data, Subbands: sites(0), Modulators: sites(1),
		Removed: e.o.Power, Power: e.o.Power, Damping: e.o.Damping, To: T, Evidence: e.evidence,
	}
	if e.o.Method != IHGP && T > 1 {
		update.To--
	}
	g.Add("eqs. 16-18", update)
	g.Add("subbands", e.latents[0])
	g.Add("modulators", e.latents[1])
	if update.To < T {
		update.Removed, update.Power, update.From, update.To = 0, 1, T-1, T
		g.Add("the last sample", update)
	}
	g.Add("subbands", kernels.KalmanSmoother(e.latents[0]))
	g.Add("modulators", kernels.KalmanSmoother(e.latents[1]))
	return g
}

// signal is the posterior of the sum of some subbands.
func (e *ep) signal(m *Model, from, to int) (s Marginal) {
	e.w.Scoped(func() {
		N, weights := len(m.Modulators), make([]float64, e.modulation.Weights.Len())
		copy(weights[from*N:], slices.Concat(m.Weights[from:to]...))
		k := kernels.Demodulation{
			Modulation: e.modulation, Subbands: e.marginals(0), Modulators: e.marginals(1),
			Mean: e.w.Zeros("mean", e.evidence.Shape()...), Variance: e.w.Zeros("variance", e.evidence.Shape()...),
		}
		k.Weights = tensorops.From(e.w, "W", weights, k.Weights.Shape()...)
		e.w.Run(k)
		s = Marginal{tensorops.Get[float64](e.w, k.Mean), tensorops.Get[float64](e.w, k.Variance)}
	})
	return s
}

func (e *ep) download(k int) (latents []Marginal) {
	T, means, variances := e.evidence.Shape()[1], tensorops.Get[float64](e.w, e.latents[k].Mean), tensorops.Get[float64](e.w, e.latents[k].Variance)
	for at := 0; at < len(means); at += T {
		latents = append(latents, Marginal{means[at : at+T : at+T], variances[at : at+T : at+T]})
	}
	return latents
}
