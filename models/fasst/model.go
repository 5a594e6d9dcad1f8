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

// newModel joins groups that have been uploaded. Its variances must be filled once all their factors have values.
func newModel(
	w *tensorops.Workspace, x *kernels.Buffer, groups []*group, method Method,
	bandPower *kernels.Buffer, annealing []float64, bound *kernels.Buffer,
) *model {
	shape := x.Shape()
	I, F, N := shape[1], shape[3], shape[4]
	m := &model{
		w:         w,
		groups:    groups,
		balanced:  method != ML,
		mixture:   kernels.Mixture{Spectrum: x, Noise: w.Zeros("noise", 1, F)},
		bandPower: bandPower,
		annealing: tensorops.From(w, "annealing", annealing, len(annealing)),
		bound:     bound,
	}
	R := 0
	for _, g := range groups {
		for _, s := range g.specs {
			m.specs = append(m.specs, s)
			m.mixture.Ranks = append(m.mixture.Ranks, s.rank)
			R += s.rank
		}
	}
	m.mixture.Variance = w.Zeros("C", len(m.specs), 1, F, N)
	m.mixture.Mixing = w.Zeros("A", 1, R, I, 2, F)
	for j, s := range m.specs {
		if !s.lacksMixing() {
			tensorops.Set(w, m.columnsOf(j), s.mixing)
		}
	}
	if method != ML {
		m.mixture.Spread = w.Zeros("D", 1, R, F)
	}
	if method == JointVB {
		m.mixture.Coupling = w.Zeros("G", 1, R, R, 2, F)
	}
	return m
}

// columnsOf is a source's part of the mixing, [rank I 2 F].
func (m *model) columnsOf(source int) *kernels.Buffer {
	first := 0
	for _, rank := range m.mixture.Ranks[:source] {
		first += rank
	}
	return m.mixture.Mixing.Reshape(m.mixture.Mixing.Shape()[1:]...).Slice(first, first+m.mixture.Ranks[source])
}

// upload puts the group's factors on the device, with the values that they have.
func (g *group) upload(w *tensorops.Workspace, variational bool) {
	suffixes := []string{"ex", "ft"}
	if g.specs[0].products[filter] == nil {
		suffixes = []string{""}
	}
	for part, suffix := range suffixes {
		g.products = append(g.products, newProduct(w, suffix, g.hostFactors(part), variational))
	}
}

// fillVariances computes the sources' variances from their factors (eqs. 3-5).
func (m *model) fillVariances() {
	for _, g := range m.groups {
		variance := g.of(m.mixture.Variance)
		filtered := len(g.products) == 2
		for part, p := range g.products {
			p.variance = variance
			if filtered {
				p.variance = m.w.Zeros([]string{"Cex", "Cft"}[part], variance.Shape()...)
			}
			m.w.Run(kernels.NMFVariance{Factors: p.factors(), Variance: p.variance})
		}
		if filtered {
			m.w.Run(g.multiply(variance))
		}
	}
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
	bound := newLedger(w, g, 2+2*len(m.specs), F) // with room for q(S), q(A), and each source's q(W) and variances
	g.Add("anneal the noise σ² of eq. 6", kernels.Schedule{Base: m.bandPower, Gains: m.annealing, Out: mixture.Noise})
	sources := kernels.Posterior{
		Mixture: mixture,
		Power:   g.Temporary("P", mixture.Variance.Shape()...), // eq. 19
		Cross:   g.Temporary("Rxs", mixture.Mixing.Shape()...), // eq. 23, summed over the frames
		Gram:    g.Temporary("Rs", 1, R, R, F),                 // eq. 22, likewise
		Terms:   bound.terms(1, F),
	}
	g.Add("q(S), eqs. 28-29 and 65-66", sources)
	m.updateMixing(g, bound, sources)
	for _, group := range m.groups {
		m.updateVariances(g, bound, group, group.of(sources.Power))
	}
	bound.record(m.bound)
	return g
}

// updateMixing adds q(A) for the free columns: first the convolutive ones, and then the instantaneous ones.
func (m *model) updateMixing(g *tensorops.Graph, bound *ledger, sources kernels.Posterior) {
	step := kernels.MixingStep{
		Cross:  sources.Cross,
		Gram:   sources.Gram,
		Noise:  sources.Noise,
		Mixing: sources.Mixing,
		Spread: sources.Spread,
	}
	step.Free = m.freeColumns(false)
	if slices.Contains(step.Free, true) {
		terms := bound.terms(1, bound.frequencies())
		update := kernels.MixingUpdate{MixingStep: step, Coupling: sources.Coupling, Terms: terms}
		g.Add("q(A), eqs. 30-31 and 67", update)
	}
	step.Free = m.freeColumns(true)
	if slices.Contains(step.Free, true) {
		update := kernels.InstantMixingUpdate{MixingStep: step, Unweighted: m.toolbox, Terms: bound.terms(1, 1)}
		g.Add("q(A), eqs. 30-31 summed over frequency", update)
	}
}

// updateVariances adds the updates of a group's factors, given its sources' posterior power.
func (m *model) updateVariances(g *tensorops.Graph, bound *ledger, group *group, sourcePower *kernels.Buffer) {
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
		p.update(g, power, kernels.ItakuraSaito, rank, bound)
		if m.balanced {
			p.balance(g)
		}
		variance := kernels.NMFVariance{
			Factors:  p.factors(),
			Count:    float64(rank),
			Variance: p.variance,
			Terms:    bound.terms(shape[:3]...),
		}
		if part == len(group.products)-1 { // so that P/C is counted once, with every factor updated
			variance.Power = power
		}
		g.Add("the variances ω and C, eqs. 40, 42 and 66", variance)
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
		size := s.rank * g.I * 2 * g.F
		s.mixing, mixing = mixing[:size], mixing[size:]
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
