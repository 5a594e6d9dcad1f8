package fasst

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/unbraid/unbraid/internal/leaf/fft"
	"github.com/unbraid/unbraid/models/internal/array"
	"github.com/unbraid/unbraid/models/internal/hermitian"
)

func (s *spec) lacksMixing() bool { return s.mixing == nil }

// resolveMixing decides the source's rank, and takes any given mixing at a peak of one.
func (s *spec) resolveMixing(g grid, rank int) error {
	values := s.Mixing.Values
	s.rank = cmp.Or(len(values), min(cmp.Or(s.Mixing.Rank, rank, 1), g.I))
	if s.rank < 1 || s.rank > MaxChannels || values != nil && s.Mixing.Rank != 0 && s.Mixing.Rank != len(values) {
		return fmt.Errorf("its rank is %d, with %d columns of mixing", s.Mixing.Rank, len(values))
	}
	if len(values) == 0 {
		if s.Mixing.Fixed {
			return errors.New("fixed mixing needs values")
		}
		return nil
	}
	s.mixing = make([]float64, s.rank*g.I*2*g.F)
	peak := 0.0
	for r, column := range values {
		if len(column) != g.I {
			return fmt.Errorf("its mixing is for %d channels, and the recording has %d", len(column), g.I)
		}
		for i, entries := range column {
			if len(entries) != 1 && (len(entries) != g.F || s.Mixing.Instantaneous) {
				return fmt.Errorf("its mixing has %d frequencies, which does not fit its type and a window of %d",
					len(entries), 2*(g.F-1))
			}
			for f := range g.F {
				v := entries[f%len(entries)]
				peak = max(peak, cmplx.Abs(v))
				if s.Mixing.Instantaneous && imag(v) != 0 {
					return errors.New("instantaneous mixing must be real")
				}
				hermitian.SetEntry(s.mixing, r*g.I+i, g.F, f, v)
			}
		}
	}
	if !(peak > 0 && peak <= math.MaxFloat64) {
		return errors.New("its mixing is all zero, or not finite")
	}
	array.Divide(s.mixing, peak)
	s.mixingUnit = peak
	return nil
}

// columnsOf turns mixing shaped [R I 2 F], times a gain, into column × channel × frequency.
func (g grid) columnsOf(mixing []float64, gain float64) [][][]complex128 {
	columns := make([][][]complex128, len(mixing)/(g.I*2*g.F))
	for e := range len(columns) * g.I {
		entries := make([]complex128, g.F)
		for f := range entries {
			entries[f] = hermitian.Entry(mixing, e, g.F, f) * complex(gain, 0)
		}
		columns[e/g.I] = append(columns[e/g.I], entries)
	}
	return columns
}

// Narrowband is fixed mixing from a source's impulse responses, channel × tap: their frequency responses at the
// frequencies of a window. That is a good model only where they are much shorter than the window.
func Narrowband(filter [][]float64, window int) Mixing {
	plan := fft.New(window)
	column := make([][]complex128, len(filter))
	for i, taps := range filter {
		wrapped := make([]float64, window)
		for part := range slices.Chunk(taps, window) {
			floats.Add(wrapped[:len(part)], part)
		}
		column[i] = plan.Coefficients(nil, wrapped)
	}
	return Mixing{Fixed: true, Values: [][][]complex128{column}}
}
