package nmf

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/unbraid/unbraid/kernels"
	"github.com/unbraid/unbraid/tensorops"
)

// Limits of the options.
const (
	MaxComponents = 4096
	maxIterations = 100_000_000
)

// A Divergence is the cost that a factorisation minimises.
type Divergence string

// The β-divergences for β = 0, 1 and 2.
const (
	ItakuraSaito    Divergence = "is"
	KullbackLeibler Divergence = "kl"
	Euclidean       Divergence = "euclidean"
)

var divergences = []Divergence{kernels.ItakuraSaito: ItakuraSaito, kernels.KullbackLeibler: KullbackLeibler, kernels.Euclidean: Euclidean}

func (d Divergence) kernel() kernels.Divergence {
	return kernels.Divergence(slices.Index(divergences, d))
}

func (d Divergence) check() error {
	if d.kernel() < 0 {
		return fmt.Errorf("unknown method %q: use kl, is or euclidean", d)
	}
	return nil
}

// A Matrix is row-major.
type Matrix struct {
	Rows, Columns int
	Values        []float64
}

func (m Matrix) transposed() Matrix {
	t := Matrix{m.Columns, m.Rows, make([]float64, len(m.Values))}
	for e, v := range m.Values {
		t.Values[e%m.Columns*m.Rows+e/m.Columns] = v
	}
	return t
}

func (m Matrix) row(r int) []float64 { return m.Values[r*m.Columns:][:m.Columns] }

func (m Matrix) check(name string) error {
	if m.Rows < 1 || m.Columns < 1 || len(m.Values)/m.Rows != m.Columns || len(m.Values)%m.Rows != 0 {
		return fmt.Errorf("%s is empty, or does not have %d × %d values", name, m.Rows, m.Columns)
	}
	if e := slices.IndexFunc(m.Values, func(v float64) bool { return !(v >= 0 && v <= math.MaxFloat64) }); e >= 0 {
		return fmt.Errorf("%s has %g in row %d, column %d: values must be finite and not negative", name, m.Values[e], e/m.Columns, e%m.Columns)
	}
	return nil
}

// FactoriseOptions describe a factorisation. Components or Bases is needed.
type FactoriseOptions struct {
	Divergence Divergence // default KullbackLeibler
	Bases      Matrix     // the first columns of W, which are held; optional
	Components int        // further columns of W, which are learned
	Iterations int        // default 200
	// Sparsity is λ of eq. 43, for the matrix scaled to a mean of one and bases of unit length.
	Sparsity  float64
	Seed      uint64
	Objective bool // whether to record it, which takes a little longer
}

// Check returns an error if a setting is out of range.
func (o FactoriseOptions) Check() error {
	if K := o.Components + o.Bases.Columns; o.Components < 0 || K < 1 || K > MaxComponents {
		return fmt.Errorf("components is %d, with %d bases given: use 1 to %d in all", o.Components, o.Bases.Columns, MaxComponents)
	}
	return cmp.Or(cmp.Or(o.Divergence, KullbackLeibler).check(), within("iterations", o.Iterations, maxIterations), checkStrength(o.Sparsity))
}

// within accepts zero, which stands for a default.
func within(name string, value, most int) error {
	if value < 0 || value > most {
		return fmt.Errorf("%s is %d: use 1 to %d", name, value, most)
	}
	return nil
}

// A Factorisation is V ≈ W·H.
type Factorisation struct {
	W, H Matrix // the learned columns of W have unit length
	// Objective is the divergence that each iteration leaves before its update of H, for V scaled to a mean of one.
	Objective []float64
}

// Factorise runs multiplicative updates (eqs. 3-4, as corrected) from a random start. Zeros in V are ordinary. Under
// Itakura-Saito, where they would cost infinitely much, 1e-9 of the mean is added to V and to W·H.
func Factorise(ctx context.Context, device kernels.Device, v Matrix, o FactoriseOptions) (*Factorisation, error) {
	if err := cmp.Or(o.Check(), v.check("the matrix")); err != nil {
		return nil, err
	}
	o.Divergence, o.Iterations = cmp.Or(o.Divergence, KullbackLeibler), cmp.Or(o.Iterations, 200)
	random, F, N, held := rand.New(rand.NewPCG(o.Seed, 0)), v.Rows, v.Columns, o.Bases.Columns
	bases := Matrix{Columns: F}
	if held > 0 {
		if err := o.Bases.check("the bases"); err != nil {
			return nil, err
		}
		if bases = o.Bases.transposed(); bases.Columns != F {
			return nil, errors.New("the bases and the matrix differ in their number of rows")
		}
	}
	bases.Rows, bases.Values = held+o.Components, append(bases.Values, positive(random, o.Components*F)...)
	norms := bases.normalise()
	floor := 0.0
	if o.Divergence == ItakuraSaito {
		floor = 1e-9
	}
	data, level := atUnitMean(v.Values, floor)

	w := tensorops.NewWorkspace(ctx, device)
	defer w.Close()
	f := newFit(w, tensorops.From(w, "V", data, F, N), tensorops.From(w, "W", bases.Values, bases.Rows, F), o.Divergence)
	gains := positive(random, bases.Rows*N)
	floats.Scale(math.Sqrt(float64(F))/float64(bases.Rows), gains)
	tensorops.Set(w, f.gains, gains)
	g := w.NewGraph()
	if f.sparsity, f.floor = o.Sparsity, floor; o.Objective {
		f.objective = w.Zeros("objective", 1, o.Iterations)
	}
	f.updateBases(g, held)
	f.updateGains(g, nil)
	g.Repeat(o.Iterations, nil)

	bases.Values, gains = tensorops.Get[float64](w, f.bases), tensorops.Get[float64](w, f.gains)
	result := &Factorisation{H: Matrix{bases.Rows, N, gains}}
	for k, norm := range norms {
		if k >= held {
			norm = floats.Norm(bases.row(k), 2)
			floats.Scale(1/norm, bases.row(k))
			floats.Scale(level*norm, result.H.row(k))
		} else {
			floats.Scale(level/norm, result.H.row(k))
		}
	}
	if result.W = bases.transposed(); o.Objective {
		result.Objective = tensorops.Get[float64](w, f.objective)
	}
	for f := range min(held, 1) * F {
		copy(result.W.row(f), o.Bases.row(f))
	}
	return result, cmp.Or(w.Err(), result.H.check("the result"))
}

// positive is random numbers around one.
func positive(random *rand.Rand, count int) []float64 {
	values := make([]float64, count)
	for e := range values {
		values[e] = 0.1 + 1.8*random.Float64()
	}
	return values
}

// normalise scales the rows to unit length, and returns their lengths. A row of zeros counts as of length one.
func (m Matrix) normalise() (norms []float64) {
	for r := range m.Rows {
		norms = append(norms, cmp.Or(floats.Norm(m.row(r), 2), 1))
		for e := range m.row(r) {
			m.row(r)[e] /= norms[r]
		}
	}
	return norms
}

func atUnitMean(values []float64, floor float64) (scaled []float64, level float64) {
	for _, v := range values {
		level += v / float64(len(values))
	}
	scaled = make([]float64, len(values))
	for e, v := range values {
		scaled[e] = v/cmp.Or(level, 1) + floor
	}
	return scaled, level
}
