package unbraid

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/unbraid/unbraid/internal/stream"
	"github.com/unbraid/unbraid/kernels"
	"github.com/unbraid/unbraid/models/nmf"
)

// DenoiseOptions describe a denoising. docs/restore.md has the defaults and the ranges.
type DenoiseOptions struct {
	Method string `json:"method"` // "nmf" (also if empty) or "gtf"
	// NoiseVariance is that of white noise, with full scale at 1. If it is zero, each channel's noise spectrum is
	// estimated from its quietest moments.
	NoiseVariance float64 `json:"noise_variance"`
	Components    int     `json:"components"` // of the NMF, or the modulators of "gtf"
	Iterations    int     `json:"iterations"` // of the NMF, or the sweeps of "gtf"
	GTFOptions
	Seed uint64 `json:"seed"`
	Engine
	// Progress, if not nil, is called on the caller's goroutine with the share of the work that is done.
	Progress func(done float64) `json:"-"`
}

// Denoise removes steady Gaussian noise from each channel.
func Denoise(ctx context.Context, noisy Audio, o DenoiseOptions) (*Restoration, error) {
	r, err := o.restorer()
	if err != nil {
		return nil, err
	}
	return r.inMemory(ctx, noisy)
}

// DenoiseFile denoises an audio file ("-" is standard input) of any length in bounded memory.
func DenoiseFile(ctx context.Context, path string, out Output, o DenoiseOptions) (*RestoreRun, error) {
	r, err := o.restorer()
	if err != nil {
		return nil, err
	}
	return r.inFiles(ctx, path, out)
}

func (o DenoiseOptions) restorer() (*restorer, error) {
	var (
		noise [][]float64 // each channel's spectrum
		rate  int
	)
	r := &restorer{Engine: o.Engine, method: methodOr(o.Method, "nmf"), progress: o.Progress, block: 4, overlap: 0.4, work: 2e4}
	r.prepare = func(ctx context.Context, in *input, run *RestoreRun) (err error) {
		if rate, noise = in.Rate, slices.Repeat([][]float64{{o.NoiseVariance}}, in.Channels); o.NoiseVariance == 0 {
			noise, err = estimateNoise(ctx, in.Recording, run.Frames)
		}
		for _, spectrum := range noise {
			run.NoiseVariance = append(run.NoiseVariance, floats.Sum(spectrum)/float64(len(spectrum)))
		}
		if slices.ContainsFunc(run.NoiseVariance, notFinite) {
			return errNotFinite
		}
		return err
	}
	_, err := o.options()
	if !(o.NoiseVariance >= 0) || notFinite(o.NoiseVariance) {
		return nil, optionError{fmt.Errorf("the noise variance is %g: it must be positive", o.NoiseVariance)}
	}
	switch r.method {
	case "nmf":
		options := nmf.DenoiseOptions{Components: o.Components, Iterations: o.Iterations, Seed: o.Seed}
		r.restore = func(ctx context.Context, device kernels.Device, x []float64, channel int, _ int64) ([]float64, []float64, error) {
			options.Rate, options.Noise = rate, noise[channel]
			return nmf.Denoise(ctx, device, x, options)
		}
		return r, cmp.Or(err, asOptionError(options.Check()), o.refuse())
	case gtfKind:
		g := o.restoration(o.Components, o.Iterations, o.Seed)
		r.work = g.work()
		r.restore = func(ctx context.Context, device kernels.Device, x []float64, channel int, _ int64) ([]float64, []float64, error) {
			return g.restore(ctx, device, x, nil, rate, floats.Sum(noise[channel])/float64(len(noise[channel])))
		}
		return r, cmp.Or(err, g.check())
	}
	return nil, optionError{fmt.Errorf("unknown method %q: use nmf or gtf", o.Method)}
}

func methodOr(method, best string) string {
	if method == "" || method == "auto" {
		return best
	}
	return method
}

// estimateNoise looks at up to thirty seconds, taken evenly from the whole recording.
func estimateNoise(ctx context.Context, r stream.Recording, frames int64) (spectra [][]float64, err error) {
	const pieces = 30
	reader, err := r.Open()
	if err != nil {
		return nil, err
	}
	length, piece, kept := min(r.Rate, 192000), make([][]float64, r.Channels), make([][]float64, r.Channels)
	for number, every := int64(0), (frames-1)/int64(pieces*length)+1; number*int64(length) < frames; number++ {
		if err := cmp.Or(ctx.Err(), stream.Extend(reader, piece, length)); err != nil {
			return nil, err
		}
		for i, x := range piece {
			if piece[i] = x[:0]; number%every == 0 {
				kept[i] = append(kept[i], x...)
			}
		}
	}
	for _, x := range kept {
		spectra = append(spectra, nmf.EstimateNoise(x, r.Rate))
	}
	return spectra, nil
}
