package calls

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/unbraid/unbraid/bindings/internal/wiener"
	"github.com/unbraid/unbraid/internal/app/arrays"
	"github.com/unbraid/unbraid/internal/app/engine"
	"github.com/unbraid/unbraid/kernels"
	"github.com/unbraid/unbraid/models/gtf"
	"github.com/unbraid/unbraid/tensorops"
)

// compute runs kernels, unless the inputs are at fault.
func compute(ctx context.Context, e engine.Engine, a *arrays.Set, work func(w *tensorops.Workspace)) (any, error) {
	if err := a.Check(); err != nil {
		return nil, err
	}
	return struct{}{}, e.Use(ctx, func(device kernels.Device) error {
		w := tensorops.NewWorkspace(ctx, device)
		defer w.Close()
		work(w)
		return w.Err()
	})
}

// wienerFilter gives the images or, with their gradient, the inputs' gradients.
func wienerFilter(ctx context.Context, options string, a *arrays.Set) (any, error) {
	var noise float64
	e := decodeWithEngine(options, a, named("noise", &noise))
	x, shape := a.Numbers("spectrum", 0, 2, 0, 0)
	I, F, N := shape[0], shape[2], shape[3]
	variances, sources := a.Numbers("variances", 0, F, N)
	mixing, columns := a.Numbers("mixing", 0, I, 2, F)
	p := wiener.Problem{I: I, F: F, N: N, J: sources[0], R: columns[0], Noise: noise}
	a.Fail(p.Check())
	if a.Optional("gradient").Data == nil {
		return compute(ctx, e, a, func(w *tensorops.Workspace) {
			a.Give("images", p.Images(w, x, variances, mixing), p.J, I, 2, F, N)
		})
	}
	e.Precision = cmp.Or(e.Precision, "float64") // float32 loses them where the covariance is ill-conditioned
	upstream, _ := a.Numbers("gradient", p.J, I, 2, F, N)
	return compute(ctx, e, a, func(w *tensorops.Workspace) {
		gradients := p.Gradients(w, x, variances, mixing, upstream)
		a.Give("spectrum", gradients[0], shape...)
		a.Give("variances", gradients[1], sources...)
		a.Give("mixing", gradients[2], columns...)
	})
}

// gigMoments gives E[w] and 1/E[1/w] under the density ∝ exp(−ρw − τ/w)/w.
func gigMoments(ctx context.Context, options string, a *arrays.Set) (any, error) {
	e := decodeWithEngine(options, a)
	rho, shape := a.Numbers("rho", 0)
	tau, _ := a.Numbers("tau", shape...)
	if slices.ContainsFunc(slices.Concat(rho, tau), func(v float64) bool { return v < 1e-10 || v > 1e10 }) {
		a.Fail(errors.New("rho and tau must lie within 1e-10 and 1e10"))
	}
	return compute(ctx, e, a, func(w *tensorops.Workspace) {
		M := shape[0]
		k := kernels.GIGUpdate{
			Numerator:   tensorops.From(w, "τ", tau, 1, 1, M),
			Denominator: tensorops.From(w, "ρ", rho, 1, 1, M),
			Harmonic:    tensorops.From(w, "harmonic", slices.Repeat([]float64{1}, M), 1, 1, M),
			Mean:        w.Zeros("mean", 1, 1, M), Terms: w.Zeros("terms", 1, 1), Count: 1, LeastZ: 1e-10,
		}
		w.Run(k)
		a.Give("mean", tensorops.Get[float64](w, k.Mean), M)
		a.Give("harmonic", tensorops.Get[float64](w, k.Harmonic), M)
	})
}

// tiltedMoments is one step of EP from cavities: the D subbands' rows first, and then the N modulators'.
func tiltedMoments(ctx context.Context, options string, a *arrays.Set) (any, error) {
	const mostSubbands, mostModulators = 256, 16
	var noise, linkShift float64
	e := decodeWithEngine(options, a, named("noise", &noise), named("link_shift", &linkShift))
	y, samples := a.Numbers("data", 0)
	weights, shape := a.Numbers("weights", 0, 0)
	D, N, T := shape[0], shape[1], samples[0]
	mean, _ := a.Numbers("mean", D+N, T)
	variance, _ := a.Numbers("variance", D+N, T)
	tooLarge := D > mostSubbands || N > mostModulators
	if a.Err == nil && (tooLarge || noise <= 0 || slices.Min(variance) <= 0 || slices.Min(weights) < 0) {
		a.Fail(fmt.Errorf("use up to %d subbands and %d modulators, positive variances and noise, and no negative weights",
			mostSubbands, mostModulators))
	}
	return compute(ctx, e, a, func(w *tensorops.Workspace) {
		sites := func(from, count int) kernels.Sites {
			rows := func(values []float64) *kernels.Buffer {
				return tensorops.From(w, "cavity", values[from*T:][:count*T], 1, count, T)
			}
			return kernels.Sites{
				Marginals: kernels.Marginals{Mean: rows(mean), Variance: rows(variance)},
				Precision: w.Zeros("τ", 1, count, T), Shift: w.Zeros("ν", 1, count, T),
			}
		}
		k := kernels.SiteUpdate{
			Modulation: kernels.Modulation{
				Weights: tensorops.From(w, "W", weights, 1, D, N), LinkShift: linkShift, Cubature: gtf.Cubature(N, 0),
			},
			Observations: kernels.Observations{
				Data:     tensorops.From(w, "y", y, 1, T),
				Observed: tensorops.From(w, "observed", slices.Repeat([]float64{1}, T), 1, T),
				Noise:    tensorops.From(w, "noise", []float64{noise}, 1),
			},
			Subbands: sites(0, D), Modulators: sites(D, N), Power: 1, Damping: 1, To: T, Evidence: w.Zeros("log Z", 1, T),
		}
		w.Run(k)
		get := func(b *kernels.Buffer) []float64 { return tensorops.Get[float64](w, b) }
		a.Give("evidence", get(k.Evidence), T)
		a.Give("precision", append(get(k.Subbands.Precision), get(k.Modulators.Precision)...), D+N, T)
		a.Give("shift", append(get(k.Subbands.Shift), get(k.Modulators.Shift)...), D+N, T)
	})
}
