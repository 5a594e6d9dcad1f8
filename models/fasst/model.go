package fasst

import (
	"slices"

	"github.com/unbraid/unbraid/kernels"
	"github.com/unbraid/unbraid/models/internal/buffers"
	"github.com/unbraid/unbraid/tensorops"
)

// A model is the posterior, or for ML the parameters, on a device.
type model struct {
	w       *tensorops.Workspace
	specs   []*spec
	mixture kernels.Mixture
	groups  []*group

	bandPower *kernels.Buffer // what the noise is relative to, [1 F]
	annealing *kernels.Buffer // the noise over bandPower, per iteration
	bound     *kernels.Buffer // the lower bound per iteration, [1 iterations]

	balanced bool // whether factors are rescaled against each other
	toolbox  bool // whether instantaneous mixing is updated as the FASST 2 toolbox does
}

// A group is adjacent sources that are alike, and so are updated as one batch.
type group struct {
	first    int // source
	specs    []*spec
	products []*product // the excitation, and the filter if there is one
}

func groupsOf(specs []*spec) (groups []*group) {
	for j, s := range specs {
		if j == 0 || !s.alike(specs[j-1]) {
			groups = append(groups, &group{first: j})
		}
		last := groups[len(groups)-1]
		last.specs = append(last.specs, s)
	}
	return groups
}

// of is the group's part of a buffer shaped [J …].
func (g *group) of(b *kernels.Buffer) *kernels.Buffer { return b.Slice(g.first, g.first+len(g.specs)) }

// hostFactors lists, for each source, the factors of its excitation or of its filter.
func (g *group) hostFactors(part int) (sources [][]hostFactor) {
	for _, s := range g.specs {
		sources = append(sources, s.products[part])
	}
	return sources
}

// newModel uploads sources that have all their values.
func newModel(
	w *tensorops.Workspace, x *kernels.Buffer, specs []*spec, method Method, bandPower, annealing []float64,
) *model {
	shape := x.Shape()
	I, F, N := shape[1], shape[3], shape[4]
	variational := method != ML
	m := &model{
		w:         w,
		specs:     specs,
		groups:    groupsOf(specs),
		balanced:  variational,
		mixture:   kernels.Mixture{Spectrum: x, Noise: w.Zeros("noise", 1, F), Variance: w.Zeros("C", len(specs), 1, F, N)},
		bandPower: tensorops.From(w, "band power", bandPower, 1, F),
		annealing: tensorops.From(w, "annealing", annealing, len(annealing)),
		bound:     w.Zeros("bound", 1, len(annealing)),
	}
	var mixing []float64
	R := 0
	for _, s := range specs {
		mixing = append(mixing, s.mixing...)
		m.mixture.Ranks = append(m.mixture.Ranks, s.rank)
		R += s.rank
	}
	m.mixture.Mixing = tensorops.From(w, "A", mixing, 1, R, I, 2, F)
	if variational {
		m.mixture.Spread = w.Zeros("D", 1, R, F)
	}
	if method == JointVB {
		m.mixture.Coupling = w.Zeros("G", 1, R, R, 2, F)
	}
	for _, g := range m.groups {
		g.upload(w, g.of(m.mixture.Variance), variational)
	}
	return m
}

// upload puts the group's factors on the device, and fills its sources' variance from them (eqs. 3-5).
func (g *group) upload(w *tensorops.Workspace, variance *kernels.Buffer, variational bool) {
	add := func(part int, suffix string, result *kernels.Buffer) {
		p := newProduct(w, suffix, g.hostFactors(part), variational)
		p.variance = result
		w.Run(kernels.NMFVariance{Factors: p.factors(), Variance: result})
		g.products = append(g.products, p)
	}
	if g.specs[0].products[filter] == nil {
		add(excitation, "", variance)
		return
	}
	add(excitation, "ex", w.Zeros("Cex", variance.Shape()...))
	add(filter, "ft", w.Zeros("Cft", variance.Shape()...))
	w.Run(g.multiply(variance))
}

// multiply is the kernel for the variance of filtered sources.
func (g *group) multiply(variance *kernels.Buffer) kernels.Kernel {
	return buffers.Multiply(variance, g.products[excitation].variance, g.products[filter].variance)
}

// iteration is one round of the updates in section III-C, and the lower bound after it. For ML it is one round
// of EM, and the bound is EM's.
func (m *model) iteration() *tensorops.Graph {
	w, mixture := m.w, m.mixture
	R, F := mixture.Mixing.Shape()[1], mixture.Mixing.Shape()[4]
	g := w.NewGraph()
	g.Add("anneal the noise σ² of eq. 6", kernels.Schedule{Base: m.bandPower, Gains: m.annealing, Out: mixture.Noise})
	sources := kernels.Posterior{
		Mixture: mixture,
		Power:   g.Temporary("P", mixture.Variance.Shape()...), // eq. 19
		Cross:   g.Temporary("Rxs", mixture.Mixing.Shape()...), // eq. 23, summed over the frames
		Gram:    g.Temporary("Rs", 1, R, R, F),                 // eq. 22, likewise
		Terms:   g.Temporary("terms", 1, F),
	}
	g.Add("q(S), eqs. 28-29", sources)
	record(g, "q(S), eqs. 65-66", sources.Terms, m.bound)
	m.updateMixing(g, sources)
	for _, group := range m.groups {
		m.updateVariances(g, group, group.of(sources.Power))
	}
	return g
}

// record adds some terms to this iteration's lower bound.
func record(g *tensorops.Graph, note string, terms, bound *kernels.Buffer) {
	g.Add("the bound's part from "+note, kernels.Record{Terms: terms, History: bound})
}

// updateMixing adds q(A) for the free columns: first the convolutive ones, and then the instantaneous ones.
func (m *model) updateMixing(g *tensorops.Graph, sources kernels.Posterior) {
	step := kernels.MixingStep{
		Cross:  sources.Cross,
		Gram:   sources.Gram,
		Noise:  sources.Noise,
		Mixing: sources.Mixing,
		Spread: sources.Spread,
	}
	step.Free = m.freeColumns(false)
	if slices.Contains(step.Free, true) {
		terms := g.Temporary("terms", sources.Terms.Shape()...)
		g.Add("q(A), eqs. 30-31", kernels.MixingUpdate{MixingStep: step, Coupling: sources.Coupling, Terms: terms})
		record(g, "q(A), eqs. 65 and 67", terms, m.bound)
	}
	step.Free = m.freeColumns(true)
	if slices.Contains(step.Free, true) {
		update := kernels.InstantMixingUpdate{MixingStep: step, Unweighted: m.toolbox, Terms: g.Temporary("terms", 1, 1)}
		g.Add("q(A), eqs. 30-31 summed over frequency", update)
		record(g, "q(A), eqs. 65 and 67", update.Terms, m.bound)
	}
}

// updateVariances adds the updates of a group's factors, given its sources' posterior power.
func (m *model) updateVariances(g *tensorops.Graph, group *group, sourcePower *kernels.Buffer) {
	shape := sourcePower.Shape()
	rank := group.specs[0].rank
	filtered := len(group.products) == 2
	for part, p := range group.products {
		// Each product explains the power that the other leaves.
		power := sourcePower
		if filtered {
			power = g.Temporary("P over the other C", shape...)
			other := group.products[1-part].variance
			g.Add("the power over the other product, eq. 26", buffers.Divide(power, sourcePower, other))
		}
		p.update(g, power, kernels.ItakuraSaito, rank, m.bound)
		if m.balanced {
			p.balance(g)
		}
		variance := kernels.NMFVariance{
			Factors:  p.factors(),
			Count:    float64(rank),
			Variance: p.variance,
			Terms:    g.Temporary("terms", shape[:3]...),
		}
		if part == len(group.products)-1 { // so that P/C is counted once, with every factor updated
			variance.Power = power
		}
		g.Add("the variances ω and C, eqs. 40 and 42", variance)
		record(g, "the variances, eq. 66", variance.Terms, m.bound)
	}
	if filtered {
		g.Add("excitation times filter, eq. 3", group.multiply(group.of(m.mixture.Variance)))
	}
}

// freeColumns says of each column of A whether it is free, and of one type.
func (m *model) freeColumns(instantaneous bool) (free []bool) {
	for _, s := range m.specs {
		updated := !s.Mixing.Fixed && s.Mixing.Instantaneous == instantaneous
		free = append(free, slices.Repeat([]bool{updated}, s.rank)...)
	}
	return free
}

// fitted returns the sources with the posterior means as their values.
func (m *model) fitted(g grid) (sources []Source) {
	for _, group := range m.groups {
		for part, p := range group.products {
			p.download(group.hostFactors(part))
		}
	}
	mixing := tensorops.Get[float64](m.w, m.mixture.Mixing)
	for _, s := range m.specs {
		s.mixing = mixing[:len(s.mixing)]
		mixing = mixing[len(s.mixing):]
		sources = append(sources, s.fitted(g))
	}
	return sources
}

// annealingOver gives the noise over a frequency's power at each iteration. Over the first `steps` it falls from
// 1e-2 to 1e-4, linearly in amplitude.
func annealingOver(iterations, steps int) []float64 {
	gains := make([]float64, iterations)
	for t := range gains {
		progress := min(float64(t+1)/float64(steps), 1)
		amplitude := 0.1*(1-progress) + 0.01*progress
		gains[t] = amplitude * amplitude
	}
	return gains
}
