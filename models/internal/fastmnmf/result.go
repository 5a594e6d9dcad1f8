package fastmnmf

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/unbraid/unbraid/kernels"
	"github.com/unbraid/unbraid/models/internal/array"
	"github.com/unbraid/unbraid/tensorops"
)

// Spatial is the spatial model, on the host.
type Spatial struct {
	Demixing []float32 // Q by rows, [I I 2 F]; it is large, and only a start
	Gains    []float64 // [J I]
}

// Spatial returns the current spatial model.
func (m *Model) Spatial() Spatial {
	stored := tensorops.Get[float32](m.w, m.demixed.Demixing) // [I 2 F I]
	s := Spatial{Demixing: make([]float32, len(stored)), Gains: tensorops.Get[float64](m.w, m.gains)}
	size := 2 * m.F * m.I // of a row
	for first := 0; first < len(stored); first += size {
		for place := range 2 * m.F {
			for i, v := range stored[first+place*m.I:][:m.I] {
				s.Demixing[first+i*2*m.F+place] = v
			}
		}
	}
	return s
}

// variance returns eq. 1, [J 1 F N].
func (m *Model) variance() *kernels.Buffer {
	v := m.w.Zeros("V", m.J, 1, m.F, m.N)
	m.w.Run(kernels.NMFVariance{Factors: m.factors, Floor: m.floor, Variance: v})
	return v
}

// Filter returns the kernel for the sources' images, without those.
func (m *Model) Filter() kernels.DiagonalWiener {
	return kernels.DiagonalWiener{
		Diagonal: kernels.Diagonal{Variance: m.variance(), Gains: m.gains},
		Bins:     m.demixed.Bins,
		Mixing:   m.inverse(),
	}
}

// Mixture is the same model in the form that kernels.Wiener takes, which also gives covariances: source j has the
// columns of Q⁻¹, each times the root of its gain. The sensor noise is already in the variances, so only a trace of it
// is added.
func (m *Model) Mixture() kernels.Mixture {
	const trace = 1e-2
	columns := array.Rows(tensorops.Get[float64](m.w, m.inverse()), m.I*2*m.F)
	var mixing []float64
	for e, gain := range tensorops.Get[float64](m.w, m.gains) {
		column := columns[e%m.I]
		mixing = append(mixing, floats.ScaleTo(make([]float64, len(column)), math.Sqrt(gain), column)...)
	}
	noise := m.w.Zeros("noise", 1, m.F)
	gain := tensorops.From(m.w, "trace", []float64{trace}, 1)
	m.w.Run(kernels.Schedule{Base: m.noise, Gains: gain, Out: noise})
	return kernels.Mixture{
		Spectrum: m.spectrum, Mixing: tensorops.From(m.w, "A", mixing, 1, m.J*m.I, m.I, 2, m.F), Noise: noise,
		Variance: m.variance(), Ranks: slices.Repeat([]int{m.I}, m.J),
	}
}
