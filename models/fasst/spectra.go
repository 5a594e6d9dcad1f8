package fasst

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/unbraid/unbraid/kernels"
	"github.com/unbraid/unbraid/models/internal/buffers"
)

// This file starts the factors that lack values. Excitations are fitted to the masked spectrogram, and filters start
// nearly flat.

// leastDraw is where the random numbers that vary a start begin. They reach up to one more.
const leastDraw = 0.25

func (f *fitting) startFactors(masks *kernels.Buffer) {
	const leak = 0.07 // of the mixture into every source, so that a fit can undo the masks' mistakes
	magnitudes := f.newMasks(len(f.specs))
	f.w.Run(kernels.Mask{Spectrum: f.bins, Weights: masks, Leak: leak, Magnitudes: magnitudes})
	for _, g := range f.groups {
		if slices.ContainsFunc(g.specs[0].products[excitation], func(h hostFactor) bool { return h.needsStart }) {
			f.startExcitations(g, g.of(magnitudes))
		}
	}
}

// startExcitations fits the factors' roots to the magnitudes by Kullback-Leibler NMF. That follows the peaks, where an
// Itakura-Saito fit to the powers would follow the masks' holes.
func (f *fitting) startExcitations(g *group, magnitudes *kernels.Buffer) {
	const steps, powerSteps = 20, 3
	w := f.w
	sources := g.hostFactors(excitation)
	roots := newProduct(w, "", unstarted(sources, 0.5), false)
	for k, factor := range roots.all {
		if factor.free {
			given := anyValues(sources, k)
			w.Run(kernels.Uniform{Seed: int(f.random.Int32()), Low: leastDraw, Power: 1, Multiply: given, Out: factor.mean})
		}
	}
	roots.fit(magnitudes, steps)
	square := func(to, from *kernels.Buffer) kernels.Kernel { return buffers.Multiply(to, from, from) }
	if len(roots.all) == 2 {
		g.products[excitation].adopt(roots, square)
		return
	}
	// The square of a long product is far from the product of the squares.
	squares := newProduct(w, "", unstarted(sources, 1), false)
	squares.adopt(roots, square)
	power := f.newMasks(len(sources))
	w.Run(square(power, magnitudes))
	squares.fit(power, powerSteps)
	g.products[excitation].adopt(squares, func(to, from *kernels.Buffer) kernels.Kernel {
		return buffers.Scaled(to, 1, from)
	})
}

// unstarted copies factors with their values raised to a power. Only those that need a start are free.
func unstarted(sources [][]hostFactor, power float64) [][]hostFactor {
	copies := make([][]hostFactor, len(sources))
	for j, factors := range sources {
		for _, h := range factors {
			h.free = h.needsStart
			h.values = slices.Clone(h.values)
			for e, v := range h.values {
				h.values[e] = math.Pow(v, power)
			}
			copies[j] = append(copies[j], h)
		}
	}
	return copies
}

// fit updates the free factors by Kullback-Leibler NMF.
func (p *product) fit(data *kernels.Buffer, steps int) {
	p.recompose()
	p.w.Scoped(func() {
		g := p.w.NewGraph()
		p.update(g, data, kernels.KullbackLeibler, 1, nil)
		g.Repeat(steps, nil)
	})
}

// adopt sets its factors from those that are free in another product of the same shape. They start with no uncertainty.
func (p *product) adopt(other *product, convert func(to, from *kernels.Buffer) kernels.Kernel) {
	for k, from := range other.all {
		if !from.free {
			continue
		}
		p.w.Run(convert(p.all[k].mean, from.mean))
		if harmonic := p.all[k].harmonic; harmonic != nil {
			p.w.Run(convert(harmonic, from.mean))
		}
	}
	p.recompose()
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
		factors[k].values = slices.Clone(h.valuesOrOnes())
		for e := range factors[k].values {
			factors[k].values[e] *= gain * (leastDraw + random.Float64()) / (leastDraw + 0.5)
		}
		gain = 1
	}
}
