package fasst

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/unbraid/unbraid/kernels"
	"github.com/unbraid/unbraid/models/internal/array"
	"github.com/unbraid/unbraid/models/internal/buffers"
	"github.com/unbraid/unbraid/models/internal/hermitian"
)

// complete reports whether the sources need no start.
func complete(specs []*spec) bool {
	return !slices.ContainsFunc(specs, func(s *spec) bool {
		return s.lacksMixing() || slices.ContainsFunc(s.allFactors(), func(h *hostFactor) bool { return h.needsStart })
	})
}

// startMixing takes the columns of sources that have none from the eigenvectors of their masked covariances,
// scaled by the roots of the eigenvalues relative to the first.
func (s *observation) startMixing(specs []*spec, masks *kernels.Buffer) {
	if !slices.ContainsFunc(specs, (*spec).lacksMixing) {
		return
	}
	values, vectors := s.eigen(masks)
	column := s.I * 2 * s.F
	for j, source := range specs {
		switch {
		case source.mixing != nil:
		case source.Mixing.Instantaneous:
			source.mixing = s.instantColumns(masks.Slice(j, j+1), source.rank)
		default:
			source.mixing = slices.Clone(vectors[j*s.I*column:][:source.rank*column])
			own := values[j*s.I*s.F:]
			for e := column; e < len(source.mixing); e++ { // the first column has a gain of one
				source.mixing[e] *= columnGain(own[e/column*s.F+e%s.F], own[e%s.F])
			}
		}
	}
}

// columnGain is the root of an eigenvalue over the largest.
func columnGain(value, largest float64) float64 {
	const leastShare = 1e-4 // a column of zeros would stay zero
	if largest <= 0 {
		return 1
	}
	return math.Sqrt(max(value/largest, leastShare))
}

// instantColumns is the start of an instantaneous source, [R I 2 F], from its one mask.
func (s *observation) instantColumns(mask *kernels.Buffer, rank int) []float64 {
	h, vectors := hermitian.New(s.I), hermitian.New(s.I)
	values := make([]float64, s.I)
	s.sumRealParts(h, s.covariances(s.bins, mask))
	h.Eigen(values, vectors)
	var columns []float64
	for r, vector := range vectors[:rank] {
		for _, v := range vector {
			columns = slices.Concat(columns, array.Filled(s.F, real(v)*columnGain(values[r], values[0])), make([]float64, s.F))
		}
	}
	return columns
}

// sumRealParts sums a covariance's real part over frequency, relative to each band's power.
func (s *observation) sumRealParts(h hermitian.Matrix, covariance []float64) {
	for r := range h {
		for q := range r + 1 {
			sum := 0.0
			for f, power := range s.bandPower {
				sum += covariance[(r*s.I+q)*s.F+f] / power
			}
			h[r][q] = complex(sum, 0)
			h[q][r] = h[r][q]
		}
	}
}

// startFactors gives values to the factors that lack them. Excitations are fitted to the masked spectrogram, and
// filters start nearly flat.
func (s *observation) startFactors(specs []*spec, masks *kernels.Buffer, random *rand.Rand) {
	const leak = 1e-2 // of the mixture into every source, so that no entry starts at zero
	magnitudes := s.newMasks(len(specs))
	s.w.Run(kernels.Mask{Spectrum: s.bins, Weights: masks, Leak: leak, Magnitudes: magnitudes})
	for _, g := range groupsOf(specs) {
		for _, factors := range g.hostFactors(filter) {
			flatten(factors, random)
		}
		excitations := g.hostFactors(excitation)
		if slices.ContainsFunc(excitations[0], func(h hostFactor) bool { return h.needsStart }) {
			s.startExcitations(excitations, g.of(magnitudes), random)
		}
	}
}

// startExcitations fits the factors' roots to the magnitudes by Kullback-Leibler NMF. That follows the peaks, where an
// Itakura-Saito fit to the powers would follow the masks' holes.
func (s *observation) startExcitations(sources [][]hostFactor, magnitudes *kernels.Buffer, random *rand.Rand) {
	const steps, powerSteps = 25, 3
	trial := make([][]hostFactor, len(sources))
	for j, factors := range sources {
		for _, h := range factors {
			h.free = h.needsStart
			h.values = randomised(h, 0.5, random)
			trial[j] = append(trial[j], h)
		}
	}
	s.fitFactors(trial, magnitudes, steps)
	for j, factors := range trial {
		for k, h := range factors {
			if h.needsStart {
				floats.Mul(h.values, h.values)
			} else {
				factors[k].values = sources[j][k].values
			}
		}
	}
	if len(trial[0]) > 2 { // the square of a long product is far from the product of the squares
		power := s.newMasks(len(trial))
		s.w.Run(buffers.Multiply(power, magnitudes, magnitudes))
		s.fitFactors(trial, power, powerSteps)
	}
	for j, factors := range trial {
		for k, h := range factors {
			sources[j][k].values = h.values
		}
	}
}

// fitFactors updates the free factors in place.
func (s *observation) fitFactors(sources [][]hostFactor, data *kernels.Buffer, steps int) {
	s.w.Scoped(func() {
		p := newProduct(s.w, "", sources, false)
		g := s.w.NewGraph()
		p.update(g, data, kernels.KullbackLeibler, 1, nil)
		g.Repeat(steps, nil)
		p.download(sources)
	})
}

// randomised returns a power of the factor's values, or ones, times random numbers if the start fits it.
func randomised(h hostFactor, power float64, random *rand.Rand) []float64 {
	values := array.Filled(h.rows*h.cols, 1)
	for e, v := range h.values {
		values[e] = math.Pow(v, power)
	}
	if h.needsStart {
		for e := range values {
			values[e] *= 0.25 + random.Float64()
		}
	}
	return values
}

// flatten starts a filter near one everywhere. Its given factors have a mean of one.
func flatten(factors []hostFactor, random *rand.Rand) {
	gain := 1.0
	for k := 1; k < len(factors); k++ {
		if factors[k].slot != noSlot {
			gain /= float64(factors[k].rows)
		}
	}
	for k, h := range factors {
		if !h.needsStart {
			continue
		}
		factors[k].values = randomised(h, 1, random)
		floats.Scale(gain/0.75, factors[k].values) // the random numbers have a mean of 0.75
		gain = 1
	}
}
