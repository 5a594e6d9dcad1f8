package calls

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/unbraid/unbraid/bindings/internal/wiener"
	"github.com/unbraid/unbraid/bindings/unbraid"
	"github.com/unbraid/unbraid/kernels"
	"github.com/unbraid/unbraid/kernels/devices"
	"github.com/unbraid/unbraid/models/gtf"
	"github.com/unbraid/unbraid/tensorops"
)

// compute runs kernels, unless the inputs are at fault.
func (c *call) compute(e unbraid.Engine, work func(w *tensorops.Workspace)) (any, error) {
	o := devices.Options{Backend: e.Backend, Device: e.Device, Threads: e.Threads}
	o.Precision = kernels.Precision(slices.Index([]string{"float32", "float64"}, cmp.Or(e.Precision, "float32")))
	if err := o.Check(); err != nil {
		c.fail(wrongOption{err})
	}
	if !c.ready() {
		return nil, nil
	}
	device, err := devices.Open(c.ctx, o)
	if err != nil {
		return nil, err
	}
	defer func() { _ = device.Close() }()
	w := tensorops.NewWorkspace(c.ctx, device)
	defer w.Close()
	work(w)
	return struct{}{}, w.Err()
}

func factorise(c *call) (any, error) {
	var o unbraid.FactoriseOptions
	c.decode(&o)
	matrix := c.tensor(c.one("matrix", true))
	if o.Bases = c.tensor(c.one("bases", false)); !c.ready() {
		return nil, nil
	}
	f, err := unbraid.Factorise(c.ctx, matrix, o)
	if err != nil {
		return nil, err
	}
	c.giveTensor("w", f.W)
	c.giveTensor("h", f.H)
	return map[string]any{"objective": f.Objective, "warnings": f.Warnings}, nil
}

// wienerFilter gives the images or, with their gradient, the inputs' gradients.
func wienerFilter(c *call) (any, error) {
	var o struct {
		unbraid.Engine
		Noise float64
	}
	c.decode(&o)
	x, shape := c.numbers("spectrum", 0, 2, 0, 0)
	I, F, N := shape[0], shape[2], shape[3]
	variances, sources := c.numbers("variances", 0, F, N)
	mixing, columns := c.numbers("mixing", 0, I, 2, F)
	p := wiener.Problem{I: I, F: F, N: N, J: sources[0], R: columns[0], Noise: o.Noise}
	if c.fail(p.Check()); c.one("gradient", false).Data == nil {
		return c.compute(o.Engine, func(w *tensorops.Workspace) { c.give("images", p.Images(w, x, variances, mixing), p.J, I, 2, F, N) })
	}
	upstream, _ := c.numbers("gradient", p.J, I, 2, F, N)
	return c.compute(o.Engine, func(w *tensorops.Workspace) {
		for k, gradient := range p.Gradients(w, x, variances, mixing, upstream) {
			c.give([]string{"spectrum", "variances", "mixing"}[k], gradient, [][]int{shape, sources, columns}[k]...)
		}
	})
}

// gigMoments gives E[w] and 1/E[1/w] under the density ∝ exp(−ρw − τ/w)/w.
func gigMoments(c *call) (any, error) {
	var e unbraid.Engine
	c.decode(&e)
	rho, shape := c.numbers("rho", 0)
	tau, _ := c.numbers("tau", shape...)
	if c.err == nil && !(min(slices.Min(rho), slices.Min(tau)) >= 1e-10 && max(slices.Max(rho), slices.Max(tau)) <= 1e10) {
		c.fail(errors.New("rho and tau must lie within 1e-10 and 1e10"))
	}
	return c.compute(e, func(w *tensorops.Workspace) {
		M := shape[0]
		k := kernels.GIGUpdate{
			Numerator: tensorops.From(w, "τ", tau, 1, 1, M), Denominator: tensorops.From(w, "ρ", rho, 1, 1, M), Count: 1, LeastZ: 1e-10,
			Harmonic: tensorops.From(w, "harmonic", slices.Repeat([]float64{1}, M), 1, 1, M), Mean: w.Zeros("mean", 1, 1, M), Terms: w.Zeros("terms", 1, 1),
		}
		w.Run(k)
		c.give("mean", tensorops.Get[float64](w, k.Mean), M)
		c.give("harmonic", tensorops.Get[float64](w, k.Harmonic), M)
	})
}

// tiltedMoments is one step of EP from cavities: the subbands' rows first, and then the modulators'.
func tiltedMoments(c *call) (any, error) {
	const mostLatents, mostModulators = 256, 16
	var o struct {
		unbraid.Engine
		Noise     float64
		LinkShift float64 `json:"link_shift"`
	}
	c.decode(&o)
	y, samples := c.numbers("data", 0)
	weights, shape := c.numbers("weights", 0, 0)
	D, N, T := shape[0], shape[1], samples[0]
	mean, _ := c.numbers("mean", D+N, T)
	variance, _ := c.numbers("variance", D+N, T)
	if c.err == nil && (D > mostLatents || N > mostModulators || !(o.Noise > 0) || floats.Min(variance) <= 0 || floats.Min(weights) < 0) {
		c.fail(fmt.Errorf("use up to %d subbands and %d modulators, positive variances and noise, and no negative weights", mostLatents, mostModulators))
	}
	return c.compute(o.Engine, func(w *tensorops.Workspace) {
		sites := func(from, count int) kernels.Sites {
			part := func(values []float64) *kernels.Buffer {
				return tensorops.From(w, "cavity", values[from*T:][:count*T], 1, count, T)
			}
			return kernels.Sites{Marginals: kernels.Marginals{Mean: part(mean), Variance: part(variance)}, Precision: w.Zeros("τ", 1, count, T), Shift: w.Zeros("ν", 1, count, T)}
		}
		k := kernels.SiteUpdate{
			Modulation: kernels.Modulation{Weights: tensorops.From(w, "W", weights, 1, D, N), LinkShift: o.LinkShift, Cubature: gtf.Cubature(N, 0)},
			Observations: kernels.Observations{
				Data: tensorops.From(w, "y", y, 1, T), Observed: tensorops.From(w, "observed", slices.Repeat([]float64{1}, T), 1, T), Noise: tensorops.From(w, "noise", []float64{o.Noise}, 1),
			},
			Subbands: sites(0, D), Modulators: sites(D, N), Power: 1, Damping: 1, To: T, Evidence: w.Zeros("log Z", 1, T),
		}
		w.Run(k)
		get := func(b *kernels.Buffer) []float64 { return tensorops.Get[float64](w, b) }
		c.give("evidence", get(k.Evidence), T)
		c.give("precision", append(get(k.Subbands.Precision), get(k.Modulators.Precision)...), D+N, T)
		c.give("shift", append(get(k.Subbands.Shift), get(k.Modulators.Shift)...), D+N, T)
	})
}
