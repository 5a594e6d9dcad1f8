package fasst

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/unbraid/unbraid/models/internal/array"
)

// A hostFactor is a Factor with its size, and its values on the host.
type hostFactor struct {
	slot       int // 0 to 3 for W, U, G and H, or noSlot
	free       bool
	needsStart bool // whether the start fits it to the mixture
	rows, cols int
	values     []float64 // row-major, or nil until started
	unit       float64   // what the values were divided by
}

func (h hostFactor) name() string { return string("IWUGH"[h.slot+1]) }

func newHostFactor(slot int, f Factor) (hostFactor, error) {
	h := hostFactor{slot: slot, free: f.Role == Free, cols: f.Columns}
	h.needsStart = h.free && (f.warm || len(f.Values) == 0)
	if f.Role != Free && f.Role != Fixed || f.Columns < 0 {
		return h, errors.New("has an unknown role or a negative size")
	}
	if len(f.Values) == 0 {
		if !h.free {
			return h, errors.New("is fixed, so it needs values or a pattern")
		}
		return h, nil
	}
	h.rows, h.cols = len(f.Values), len(f.Values[0])
	h.values = slices.Concat(f.Values...)
	if f.Columns != 0 && f.Columns != h.cols || array.Ragged(f.Values) {
		return h, fmt.Errorf("has rows that are not all of %d columns", cmp.Or(f.Columns, h.cols))
	}
	if len(h.values) == 0 || !array.Within(h.values, 0, math.MaxFloat64) || slices.Max(h.values) == 0 {
		return h, errors.New("must be finite, not negative, and not all zero")
	}
	return h, nil
}

// resolveProduct lists the factors that are not identities, and gives each its size.
func resolveProduct(p Product, g grid, components int) ([]hostFactor, error) {
	const mostEntries = 1 << 28
	if err := p.fillPatterns(g, components); err != nil {
		return nil, err
	}
	var factors []hostFactor
	for slot, f := range p.factors() {
		if f.Role == Identity {
			continue
		}
		h, err := newHostFactor(slot, *f)
		if err != nil {
			return nil, fmt.Errorf("%s %w", h.name(), err)
		}
		factors = append(factors, h)
	}
	// Size k lies between factors k − 1 and k. The outer ones are those of the spectrogram.
	for k := range len(factors) + 1 {
		before := &hostFactor{slot: noSlot, cols: g.F}
		after := &hostFactor{slot: noSlot, rows: g.N}
		if k > 0 {
			before = &factors[k-1]
		}
		if k < len(factors) {
			after = &factors[k]
		}
		if before.cols != 0 && after.rows != 0 && before.cols != after.rows {
			return nil, mismatch(*before, *after)
		}
		before.cols = cmp.Or(before.cols, after.rows, components)
		after.rows = before.cols
		if before.cols < 1 || before.rows*before.cols > mostEntries {
			return nil, fmt.Errorf("a factor would be %d × %d", before.rows, before.cols)
		}
	}
	if len(factors) > 1 {
		return factors, nil
	}
	// The kernels want two factors.
	if g.N*g.N > mostEntries {
		return nil, tooManyFrames(g.N, "a single factor")
	}
	identity := hostFactor{slot: noSlot, rows: g.N, cols: g.N, values: make([]float64, g.N*g.N)}
	for n := range g.N {
		identity.values[n*g.N+n] = 1
	}
	return append(factors, identity), nil
}

func mismatch(before, after hostFactor) error {
	switch {
	case before.slot == noSlot:
		return fmt.Errorf("%s has %d rows, and the window gives %d frequencies", after.name(), after.rows, before.cols)
	case after.slot == noSlot:
		return fmt.Errorf("%s has %d columns, and the recording has %d frames", before.name(), before.cols, after.rows)
	}
	return fmt.Errorf("%s has %d columns, and %s has %d rows", before.name(), before.cols, after.name(), after.rows)
}

func (h hostFactor) valuesOrOnes() []float64 {
	if h.values == nil {
		return array.Filled(h.rows*h.cols, 1)
	}
	return h.values
}

// anyValues reports whether factor k of any of the sources has values.
func anyValues(sources [][]hostFactor, k int) bool {
	return slices.ContainsFunc(sources, func(factors []hostFactor) bool { return factors[k].values != nil })
}
