// Package fastmnmf is multichannel NMF with jointly diagonalisable spatial covariances: FastMNMF2 of Sekiguchi
// et al. (2020). One matrix Q per frequency decorrelates every source, and source j has the variance
// Gains_jm·(W·H)_j in entry m of Q·x. Sources have full rank, yet no bin needs a matrix inverse.
//
// Q is updated by iterative source steering, which needs no inverse either and so suits float32. Package fasst
// supplies the start and the final Wiener filter.
package fastmnmf

import (
	"math"
	"slices"

	"github.com/unbraid/unbraid/kernels"
	"github.com/unbraid/unbraid/models/internal/hermitian"
	"github.com/unbraid/unbraid/tensorops"
)

// Spatial is the spatial model, on the host.
type Spatial struct {
	Demixing []float64 // Q by rows, [I I 2 F]
	Gains    []float64 // [J I]
}

// Circular returns gains that give the entries of Q·x to the sources in turn.
func Circular(sources, channels int) []float64 {
	gains := slices.Repeat([]float64{0.02}, sources*channels)
	for k := range max(sources, channels) {
		gains[k%sources*channels+k%channels] = 1
	}
	return gains
}

// A Model is FastMNMF2 on a device.
type Model struct {
	// Likelihood, [1 iterations], receives the log-likelihood at each step of Iteration.
	Likelihood *kernels.Buffer

	w              *tensorops.Workspace
	state          kernels.DiagonalStatistics // with no results
	factors        kernels.Factors
	volume         *kernels.Buffer
	product, floor *kernels.Buffer // W·H, and what each source's variance has beyond that
	I, J, F, N     int
}

// Floors keep a model regular. Each has a value per frequency.
type Floors struct {
	Noise []float64 // a small sensor noise
	// Variance is added to each source's W·H. A frame weighs on Q by one over its variance, so without this a pause would
	// count as much as the sound.
	Variance []float64
}

// New starts a model of a spectrum [1 I 2 F N]. It updates the factors, [J 1 K F] and [J 1 K N], in place.
func New(w *tensorops.Workspace, spectrum *kernels.Buffer, floors Floors, factors kernels.Factors, from Spatial, iterations int) *Model {
	shape := spectrum.Shape()
	I, J, F, N := shape[1], factors.W.Shape()[0], shape[3], shape[4]
	m := &Model{w: w, factors: factors, I: I, J: J, F: F, N: N, Likelihood: w.Zeros("likelihood", 1, iterations)}
	m.state = kernels.DiagonalStatistics{
		Spectrum: spectrum, Demixing: tensorops.From(w, "Q", from.Demixing, 1, I, I, 2, F), Noise: tensorops.From(w, "noise", floors.Noise, 1, F),
		Gains: tensorops.From(w, "gains", from.Gains, 1, J, I), Variance: w.Zeros("V", J, 1, F, N),
	}
	volume := make([]float64, F)
	m.eachInverse(from.Demixing, func(f int, _ hermitian.Matrix, logDet float64) { volume[f] = 2 * float64(N) * logDet })
	m.volume = tensorops.From(w, "volume", volume, 1, F)
	m.floor, m.product = w.Zeros("floor", J, 1, F, N), w.Zeros("WH", J, 1, F, N)
	ones := tensorops.From(w, "ones", slices.Repeat([]float64{1}, J*N), J, 1, 1, N)
	w.Run(kernels.MatMul{A: tensorops.From(w, "floor", floors.Variance, 1, F), B: ones, C: m.floor, TransposeA: true})
	w.Run(m.variance())
	return m
}

// variance gives the two steps from W and H to the sources' variances.
func (m *Model) variance() (product, floored kernels.Kernel) {
	return kernels.NMFVariance{Factors: m.factors, Variance: m.product},
		kernels.Elementwise{Operation: kernels.Add, Share: 1, A: m.product, B: m.floor, Out: m.state.Variance}
}

// Steering is an iteration that holds W and H. A few turn Q towards the sources that those describe.
func (m *Model) Steering() *tensorops.Graph {
	g := m.w.NewGraph()
	m.updateDemixing(g)
	m.updateGains(g, nil)
	return g
}

// Iteration updates Q, W, H and the gains. None of them lowers the likelihood.
func (m *Model) Iteration() *tensorops.Graph {
	w, g := m.w, m.w.NewGraph()
	m.updateDemixing(g)
	parts := m.state
	parts.Numerator, parts.Denominator = w.Zeros("above", m.J, 1, m.F, m.N), w.Zeros("below", m.J, 1, m.F, m.N)
	for _, pair := range [][2]*kernels.Buffer{{m.factors.W, m.factors.H}, {m.factors.H, m.factors.W}} {
		factor, other := pair[0], pair[1]
		above, below := w.Zeros("numerator", factor.Shape()...), w.Zeros("denominator", factor.Shape()...)
		g.Add("", parts)
		g.Add("", kernels.MatMul{A: other, B: parts.Numerator, C: above, TransposeB: factor == m.factors.W})
		g.Add("", kernels.MatMul{A: other, B: parts.Denominator, C: below, TransposeB: factor == m.factors.W})
		g.Add(factor.Name(), kernels.MultiplicativeUpdate{Numerator: above, Denominator: below, Count: 1, Root: true, Factor: factor})
		product, floored := m.variance()
		g.Add("W·H", product)
		g.Add("add the floor", floored)
	}
	terms := w.Zeros("terms", 1, m.F)
	m.updateGains(g, terms)
	g.Add("", kernels.Record{Terms: terms, History: m.Likelihood})
	g.Add("", kernels.Record{Terms: m.volume, History: m.Likelihood})
	return g
}

func (m *Model) updateDemixing(g *tensorops.Graph) {
	weighted := m.state
	weighted.Scatter = m.w.Zeros("U", m.I, 1, m.I, m.I, m.F)
	g.Add("", weighted)
	g.Add("Q", kernels.DemixingUpdate{Scatter: weighted.Scatter, Frames: float64(m.N), Demixing: m.state.Demixing, Volume: m.volume})
}

func (m *Model) updateGains(g *tensorops.Graph, terms *kernels.Buffer) {
	w, parts := m.w, m.state
	parts.GainNumerator, parts.GainDenominator, parts.Terms = w.Zeros("above", 1, m.J, m.I, m.F), w.Zeros("below", 1, m.J, m.I, m.F), terms
	g.Add("", parts)
	ones := tensorops.From(w, "ones", slices.Repeat([]float64{1}, m.F), 1, m.F)
	above, below := w.Zeros("numerator", m.J, 1, m.I), w.Zeros("denominator", m.J, 1, m.I)
	g.Add("sum over frequency", kernels.MatMul{A: ones, B: parts.GainNumerator, C: above, TransposeB: true})
	g.Add("sum over frequency", kernels.MatMul{A: ones, B: parts.GainDenominator, C: below, TransposeB: true})
	g.Add("gains", kernels.MultiplicativeUpdate{Numerator: above, Denominator: below, Count: 1, Root: true, Factor: m.state.Gains})
}

// Spatial returns the current spatial model.
func (m *Model) Spatial() Spatial {
	return Spatial{Demixing: tensorops.Get[float64](m.w, m.state.Demixing), Gains: tensorops.Get[float64](m.w, m.state.Gains)}
}

// Mixture is the same model in the form that kernels.Wiener takes: source j has the columns of Q⁻¹, each times
// the root of its gain. The sensor noise is already in the variances, so only a trace of it is added.
func (m *Model) Mixture() kernels.Mixture {
	const trace = 1e-2
	s, mixing := m.Spatial(), make([]float64, m.J*m.I*m.I*2*m.F)
	m.eachInverse(s.Demixing, func(f int, inverse hermitian.Matrix, _ float64) {
		for column, gain := range s.Gains {
			for i := range m.I {
				hermitian.SetEntry(mixing, column*m.I+i, m.F, f, inverse[i][column%m.I]*complex(math.Sqrt(gain), 0))
			}
		}
	})
	noise := m.w.Zeros("noise", 1, m.F)
	m.w.Run(kernels.Schedule{Base: m.state.Noise, Gains: tensorops.From(m.w, "trace", []float64{trace}, 1), Out: noise})
	return kernels.Mixture{
		Spectrum: m.state.Spectrum, Mixing: tensorops.From(m.w, "A", mixing, 1, m.J*m.I, m.I, 2, m.F), Noise: noise,
		Variance: m.state.Variance, Ranks: slices.Repeat([]int{m.I}, m.J),
	}
}

func (m *Model) eachInverse(demixing []float64, use func(f int, inverse hermitian.Matrix, logDet float64)) {
	q, inverse := hermitian.New(m.I), hermitian.New(m.I)
	for f := range m.F {
		for e := range m.I * m.I {
			q[e/m.I][e%m.I] = hermitian.Entry(demixing, e, m.F, f)
		}
		use(f, inverse, q.Invert(inverse))
	}
}
