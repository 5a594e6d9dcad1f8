package fastmnmf

import (
	"github.com/unbraid/unbraid/kernels"
	"github.com/unbraid/unbraid/models/internal/array"
	"github.com/unbraid/unbraid/tensorops"
)

// Circular returns gains that give the entries of Q·x to the sources in turn.
func Circular(sources, channels int) []float64 {
	gains := array.Filled(sources*channels, 0.02)
	for k := range max(sources, channels) {
		gains[k%sources*channels+k%channels] = 1
	}
	return gains
}

// A Start is what a model starts from.
type Start struct {
	Factors  kernels.Factors // [J 1 K F] and [J 1 K N], which the model updates in place
	Demixing *kernels.Buffer // Q by rows, [1 I I 2 F]
	Gains    []float64       // [J I]
	Noise    *kernels.Buffer // a small sensor noise, [1 F]
	// Floor, [J 1 F], is added to each source's W·H. A frame weighs on Q by one over its variance, so without it a pause
	// would count as much as the sound.
	Floor *kernels.Buffer
}

// A Model is FastMNMF2 on a device.
type Model struct {
	// Likelihood, [1 iterations], receives the log-likelihood at each step of Iteration.
	Likelihood *kernels.Buffer

	w          *tensorops.Workspace
	spectrum   *kernels.Buffer // x
	demixed    kernels.Demixed // y and Q
	factors    kernels.Factors
	gains      *kernels.Buffer // [1 J I]
	noise      *kernels.Buffer // [1 F]
	floor      *kernels.Buffer // [J 1 F]
	volume     *kernels.Buffer // N·log|det Q|² of eq. 4, [1 F]
	I, J, F, N int
}

// New starts a model of a spectrum [1 I 2 F N].
func New(w *tensorops.Workspace, spectrum *kernels.Buffer, from Start, likelihood *kernels.Buffer) *Model {
	shape := spectrum.Shape()
	I, F, N := shape[1], shape[3], shape[4]
	J := from.Factors.W.Shape()[0]
	m := &Model{
		Likelihood: likelihood,
		w:          w,
		spectrum:   spectrum,
		demixed:    kernels.Demixed{Bins: w.Zeros("y", shape...), Demixing: w.Zeros("Q", 1, I, 2, F, I)},
		factors:    from.Factors,
		gains:      tensorops.From(w, "gains", from.Gains, 1, J, I),
		noise:      from.Noise,
		floor:      from.Floor,
		volume:     w.Zeros("volume", 1, F),
		I:          I, J: J, F: F, N: N,
	}
	w.Run(kernels.Demix{Spectrum: spectrum, Transform: from.Demixing, Demixed: m.demixed})
	w.Scoped(func() { m.inverse() })
	return m
}

// inverse returns Q⁻¹ by columns, [1 I I 2 F], and sets the volume afresh.
func (m *Model) inverse() *kernels.Buffer {
	mixing := m.w.Zeros("Q⁻¹", 1, m.I, m.I, 2, m.F)
	m.w.Run(kernels.DemixingInverse{Demixing: m.demixed.Demixing, Frames: float64(m.N), Mixing: mixing, Volume: m.volume})
	return mixing
}

// Steering is an iteration that holds W and H. A few turn Q towards the sources that those describe.
func (m *Model) Steering() *tensorops.Graph {
	g := m.w.NewGraph()
	model := m.variances(g)
	m.updateGains(g, model, m.updateDemixing(g, model))
	return g
}

// Iteration updates Q, W, H and the gains, and records the likelihood.
func (m *Model) Iteration() *tensorops.Graph {
	g := m.w.NewGraph()
	model := m.variances(g)
	power := m.updateDemixing(g, model)
	m.updateSpectra(g, model, power)
	m.updateActivations(g, m.variances(g), power)
	terms := m.updateGains(g, m.variances(g), power)
	g.Add("the likelihood's sum over bins, eq. 4", kernels.Record{Terms: terms, History: m.Likelihood})
	g.Add("the likelihood's determinants, eq. 4", kernels.Record{Terms: m.volume, History: m.Likelihood})
	return g
}

// variances adds eq. 1 for the factors as they then are.
func (m *Model) variances(g *tensorops.Graph) kernels.Diagonal {
	v := g.Temporary("V", m.J, 1, m.F, m.N)
	g.Add("the sources' variances, eq. 1", kernels.NMFVariance{Factors: m.factors, Floor: m.floor, Variance: v})
	return kernels.Diagonal{Variance: v, Gains: m.gains}
}

// updateDemixing returns the powers of eq. 3.
func (m *Model) updateDemixing(g *tensorops.Graph, model kernels.Diagonal) (power *kernels.Buffer) {
	power = g.Temporary("p", 1, m.I, m.F, m.N)
	g.Add("steer Q and y, eqs. 5-6, and take the powers, eq. 3", kernels.SourceSteering{
		Diagonal: model, Noise: m.noise, Demixed: m.demixed, Volume: m.volume, Power: power,
	})
	return power
}

// sums adds eq. 7, and its products with the other factor. Those have the given shape.
func (m *Model) sums(
	g *tensorops.Graph, model kernels.Diagonal, power *kernels.Buffer, side kernels.Side, shape ...int,
) (numerator, denominator *kernels.Buffer) {
	a := g.Temporary("a", m.J, 1, m.F, m.N)
	b := g.Temporary("b", m.J, 1, m.F, m.N)
	g.Add("a and b, eq. 7", kernels.DiagonalGradient{Diagonal: model, Power: power, Above: a, Below: b})
	sums := kernels.FactorSums{
		Side: side, Other: m.factors.H, Above: a, Below: b,
		Numerator: g.Temporary("numerator", shape...), Denominator: g.Temporary("denominator", shape...),
	}
	note := "the sums over frames, eq. 8"
	if side == kernels.SideH {
		sums.Other = m.factors.W
		note = "the sums over each band, eq. 9"
	}
	g.Add(note, sums)
	return sums.Numerator, sums.Denominator
}

func (m *Model) updateSpectra(g *tensorops.Graph, model kernels.Diagonal, power *kernels.Buffer) {
	numerator, denominator := m.sums(g, model, power, kernels.SideW, m.factors.W.Shape()...)
	g.Add("update W, eq. 8", rootUpdate(m.factors.W, numerator, denominator))
}

func (m *Model) updateActivations(g *tensorops.Graph, model kernels.Diagonal, power *kernels.Buffer) {
	K, bands := m.factors.H.Shape()[2], kernels.Bands(m.F)
	numerator, denominator := m.sums(g, model, power, kernels.SideH, m.J, K, bands, m.N)
	update := rootUpdate(m.factors.H, numerator, denominator)
	update.InParts = true
	g.Add("update H, eq. 9", update)
}

// updateGains adds eq. 10, and returns eq. 4's sum over each band's bins.
func (m *Model) updateGains(g *tensorops.Graph, model kernels.Diagonal, power *kernels.Buffer) (terms *kernels.Buffer) {
	bands := kernels.Bands(m.F)
	sums := kernels.DiagonalGains{
		Diagonal:    model,
		Power:       power,
		Numerator:   g.Temporary("numerator", 1, m.J, bands, m.I),
		Denominator: g.Temporary("denominator", 1, m.J, bands, m.I),
		Terms:       g.Temporary("terms", 1, bands),
	}
	g.Add("the sums over each band, eq. 10", sums)
	update := rootUpdate(m.gains, sums.Numerator, sums.Denominator)
	update.InParts = true
	g.Add("update the gains, eq. 10", update)
	return sums.Terms
}

// rootUpdate is factor ← factor·√(numerator/denominator).
func rootUpdate(factor, numerator, denominator *kernels.Buffer) kernels.MultiplicativeUpdate {
	return kernels.MultiplicativeUpdate{
		Numerator:   numerator,
		Denominator: denominator,
		Count:       1,
		Root:        true,
		Factor:      factor,
	}
}
