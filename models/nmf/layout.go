package nmf

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/unbraid/unbraid/kernels"
	"github.com/unbraid/unbraid/models/internal/stft"
	"github.com/unbraid/unbraid/tensorops"
)

// Limits of a layout.
const (
	minWindow  = 16
	maxWindow  = 1 << 17
	MaxContext = 32
)

// The shapes of a window.
const (
	Sine    = "sine"
	Hamming = "hamming" // over the first 15/16, as the paper's 480 samples in 512
)

// A Layout says what matrix a recording becomes. Its rows are bands of several frames.
type Layout struct {
	Divergence        Divergence // which also decides the power of the magnitudes: 2 for Itakura-Saito, and otherwise 1
	Rate, Window, Hop int
	Shape             string
	Centres           []float64 // of the bands, in Hz, rising
	Context, Spacing  int       // a column stacks so many frames, so many hops apart
}

func (l Layout) check() error {
	switch {
	case l.Rate < 1 || l.Window < minWindow || l.Window > maxWindow || l.Window%2 != 0 || l.Hop < max(l.Window/16, 1) || l.Hop > l.Window/2:
		return fmt.Errorf("the window is %d with a hop of %d: use an even number from %d to %d", l.Window, l.Hop, minWindow, maxWindow)
	case l.Shape != Sine && l.Shape != Hamming:
		return fmt.Errorf("unknown window shape %q", l.Shape)
	case l.Context < 1 || l.Context > MaxContext || l.Spacing < 1 || l.Spacing > 16:
		return fmt.Errorf("context is %d at a spacing of %d: use 1 to %d", l.Context, l.Spacing, MaxContext)
	case len(l.Centres) < 2 || l.Centres[0] != 0 || !slices.IsSorted(l.Centres) || len(slices.Compact(slices.Clone(l.Centres))) < len(l.Centres):
		return errors.New("the bands' centres must rise from zero")
	}
	return l.Divergence.check()
}

func (l Layout) rows() int { return l.Context * len(l.Centres) }

func (l Layout) exponent() float64 {
	if l.Divergence == ItakuraSaito {
		return 2
	}
	return 1
}

func (l Layout) seconds() float64 { return float64(l.Window) / float64(l.Rate) }

// bins is every frequency of the transform.
func (l Layout) bins() (hertz []float64) {
	for f := range l.Window/2 + 1 {
		hertz = append(hertz, float64(f)*float64(l.Rate)/float64(l.Window))
	}
	return hertz
}

// warped keeps the bins up to where partials are worth resolving. Above that the bands widen with their frequency,
// which makes the matrix several times smaller.
func (l Layout) warped() (hertz []float64) {
	const hertzPerBin = 600 // a band is a bin wider for each so many
	bins := l.bins()
	for f := 0; f < len(bins)-1; f += max(1, int(math.Round(bins[f]/hertzPerBin))) {
		hertz = append(hertz, bins[f])
	}
	return append(hertz, bins[len(bins)-1])
}

// at is the layout for another rate, with the same durations and the bands that both rates have.
func (l Layout) at(rate int) Layout {
	if rate == l.Rate {
		return l
	}
	window := stft.Nearest(l.seconds() * float64(rate))
	l.Rate, l.Window, l.Hop = rate, window, max(l.Hop*window/l.Window, window/16)
	return l.upTo(float64(rate) / 2)
}

func (l Layout) upTo(hertz float64) Layout {
	count, _ := slices.BinarySearch(l.Centres, hertz*(1+1e-9))
	l.Centres = l.Centres[:max(count, 2)]
	return l
}

func (l Layout) window() []float64 {
	if l.Shape == Sine {
		return stft.Sine(l.Window)
	}
	shape, length := make([]float64, l.Window), l.Window*15/16
	for t := range length {
		shape[t] = 0.54 - 0.46*math.Cos(2*math.Pi*float64(t)/float64(length-1))
	}
	return shape
}

// interpolation takes values at the centres to other frequencies, linearly and holding the ends: to × centres.
func interpolation(centres, to []float64) Matrix {
	m := Matrix{len(to), len(centres), make([]float64, len(to)*len(centres))}
	for r, hertz := range to {
		above, _ := slices.BinarySearch(centres, hertz)
		above = min(max(above, 1), len(centres)-1)
		share := min(max((hertz-centres[above-1])/(centres[above]-centres[above-1]), 0), 1)
		m.row(r)[above-1], m.row(r)[above] = 1-share, share
	}
	return m
}

// pooling takes values at some frequencies to weighted means around the centres: centres × from.
func pooling(centres, from []float64) Matrix {
	m, nearest := interpolation(centres, from).transposed(), interpolation(from, centres)
	for r := range m.Rows {
		for f, hertz := range from {
			if hertz > centres[len(centres)-1]*(1+1e-9) {
				m.row(r)[f] = 0
			}
		}
		if floats.Sum(m.row(r)) < 0.5 { // the band is narrower than their spacing
			copy(m.row(r), nearest.row(r))
		}
		floats.Scale(1/floats.Sum(m.row(r)), m.row(r))
	}
	return m
}

// A frontEnd takes signals to matrices, and models of those to masks.
type frontEnd struct {
	Layout
	w            *tensorops.Workspace
	pool, spread *kernels.Buffer // between bins and bands; nil where those are the same
	one          *kernels.Buffer
}

func newFrontEnd(w *tensorops.Workspace, l Layout) *frontEnd {
	e, bins := &frontEnd{Layout: l, w: w, one: tensorops.From(w, "one", []float64{1}, 1)}, l.bins()
	if !slices.Equal(bins, l.Centres) {
		e.pool = tensorops.From(w, "pooling", pooling(l.Centres, bins).Values, len(l.Centres), len(bins))
		e.spread = tensorops.From(w, "interpolation", interpolation(l.Centres, bins).Values, len(bins), len(l.Centres))
	}
	return e
}

// lead is how far back the frames in slot c of a column lie.
func (e *frontEnd) lead(c int) int { return (e.Context/2 - c) * e.Spacing }

// through multiplies by a matrix, unless that is nil.
func (e *frontEnd) through(matrix, b *kernels.Buffer) *kernels.Buffer {
	if matrix == nil {
		return b
	}
	shape := b.Shape()
	shape[len(shape)-2] = matrix.Shape()[0]
	result := e.w.Zeros(b.Name(), shape...)
	e.w.Run(kernels.MatMul{A: matrix, B: b, C: result})
	return result
}

// fill turns a spectrum, [1 I 2 F N], into data, [rows N].
func (e *frontEnd) fill(data, spectrum *kernels.Buffer) {
	// The floor is relative to the mean power. Itakura-Saito weighs the faintest bin like the loudest, so it needs one
	// that hides what is inaudible.
	floor := 1e-12
	if e.Divergence == ItakuraSaito {
		floor = 1e-6
	}
	w, bands, shape := e.w, len(e.Centres), spectrum.Shape()
	w.Scoped(func() {
		power, values := w.Zeros("power", 1, shape[3], shape[4]), w.Zeros("bands", bands, shape[4])
		w.Run(kernels.Spectrogram{Spectrum: spectrum, Power: power})
		w.Run(kernels.Elementwise{Operation: kernels.Raise, A: e.through(e.pool, power), Shift: floor, Share: e.exponent() / 2, Out: values})
		for c := range e.Context {
			w.Run(kernels.Filter{In: values, Taps: e.one, Lead: e.lead(c), Out: data.Slice(c*bands, (c+1)*bands)})
		}
	})
}

// weights returns what each source's mask is proportional to, [J 1 F N], from its rows of the factors (eq. 10). A frame is modelled
// in several columns, and gets their sum.
func (e *frontEnd) weights(f *fit, edges []int) *kernels.Buffer {
	sharpness := 2.5 // a little over a Wiener filter's 2, since the fit leaves the sources too alike
	if e.Divergence == ItakuraSaito {
		sharpness = 1 // eq. 41
	}
	w, J, bands, N := e.w, len(edges)-1, len(e.Centres), f.gains.Shape()[1]
	model, sums, powers := w.Zeros("B·G", e.rows(), N), w.Zeros("sums", J, 1, bands, N), w.Zeros("powers", J, 1, bands, N)
	for j := range J {
		w.Run(kernels.MatMul{A: f.bases.Slice(edges[j], edges[j+1]), B: f.gains.Slice(edges[j], edges[j+1]), C: model, TransposeA: true})
		for c := range e.Context {
			w.Run(kernels.Filter{In: model.Slice(c*bands, (c+1)*bands), Taps: e.one, Lead: -e.lead(c), Add: true, Out: sums.Slice(j, j+1)})
		}
	}
	w.Run(kernels.Elementwise{Operation: kernels.Raise, A: sums, Share: sharpness, Out: powers})
	return e.through(e.spread, powers)
}
