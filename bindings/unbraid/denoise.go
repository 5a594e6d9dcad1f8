package unbraid

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/unbraid/unbraid/kernels"
	"github.com/unbraid/unbraid/models/nmf"
)

// DenoiseOptions describe a denoising. docs/restore.md has the defaults and the ranges.
type DenoiseOptions struct {
	Method string `json:"method"` // "nmf" (also if empty) or "gtf"

	// Microphones are further files, whose channels follow those of the input file. See JoinMicrophones.
	Microphones []string `json:"microphones"`

	// At most one of these three says what the noise is. Without any, it is estimated from the recording.
	NoiseVariance float64 `json:"noise_variance"` // of white noise, with full scale at 1
	NoiseSpan     Gap     `json:"noise_span"`     // a stretch of the recording that holds the noise alone
	NoiseFile     string  `json:"noise_file"`     // a recording of the noise alone, with one channel or as many

	Model        *Model  `json:"-"`             // for "nmf": a spectral model of the source to keep, from Train
	MaxReduction float64 `json:"max_reduction"` // the most dB by which the noise is lowered; zero is no limit
	// Removed is an optional file for DenoiseFile, which receives the input less the result, always as floats.
	Removed string `json:"removed"`

	Components int `json:"components"` // of the NMF, or the modulators of "gtf"
	Iterations int `json:"iterations"` // of the NMF, or the sweeps of "gtf"
	GTFOptions
	Seed uint64 `json:"seed"`
	Engine
	// Progress, if not nil, is called on the caller's goroutine with the share of the work that is done.
	Progress func(done float64) `json:"-"`
}

// Denoise removes hiss, rumble, hum and other noise that changes slowly.
func Denoise(ctx context.Context, noisy Audio, o DenoiseOptions) (*Restoration, error) {
	if o.Removed != "" {
		return nil, optionError{errors.New("a file for what was removed needs an input file: subtract the result from the input")}
	}
	r, err := o.restorer()
	if err != nil {
		return nil, err
	}
	return r.inMemory(ctx, noisy)
}

// DenoiseFile denoises an audio file ("-" is standard input) of any length in bounded memory.
func DenoiseFile(ctx context.Context, path string, out Output, o DenoiseOptions) (*RestoreRun, error) {
	if o.NoiseFile == "-" && (path == "-" || slices.Contains(o.Microphones, "-")) {
		return nil, optionError{errors.New("standard input cannot be both the recording and the noise")}
	}
	r, err := o.restorer()
	if err != nil {
		return nil, err
	}
	return r.inFiles(ctx, path, out)
}

func (o DenoiseOptions) check() error {
	if !(o.NoiseVariance >= 0) || notFinite(o.NoiseVariance) {
		return optionError{fmt.Errorf("the noise variance is %g: it must be positive", o.NoiseVariance)}
	}
	if o.hasPrint() && o.NoiseVariance != 0 || o.NoiseFile != "" && o.NoiseSpan != (Gap{}) {
		return optionError{errors.New("give the noise in one way: as a variance, a stretch of the recording or a file")}
	}
	if span := o.NoiseSpan; span != (Gap{}) && !(span.Start >= 0 && span.End-span.Start >= shortestPrint-1e-9) {
		err := fmt.Errorf("the noise runs from %g to %g s: give at least %g s of it", span.Start, span.End, shortestPrint)
		return optionError{err}
	}
	_, err := o.options()
	return err
}

func (o DenoiseOptions) hasPrint() bool { return o.NoiseFile != "" || o.NoiseSpan != (Gap{}) }

// A denoising is the state of one job.
type denoising struct {
	DenoiseOptions
	denoiser nmf.Denoiser
	gtf      *gtfRestoration // nil for the method "nmf"
	name     string          // the recording's

	// Sums over the frames so far.
	frames, doubt float64
	variances     []float64
	before, after float64 // the norms of the input and of the result
}

func (o DenoiseOptions) restorer() (*restorer, error) {
	if err := o.check(); err != nil {
		return nil, err
	}
	d := &denoising{DenoiseOptions: o, denoiser: nmf.Denoiser{MaxReduction: o.MaxReduction}}
	r := &restorer{
		Engine: o.Engine, method: methodOr(o.Method, "nmf"), inputs: []string{o.NoiseFile}, microphones: o.Microphones,
		removed:  o.Removed,
		progress: o.Progress, block: 14, overlap: 2, work: 2e4, prepare: d.prepare, restore: d.restore, conclude: d.conclude,
	}
	if o.NoiseVariance != 0 {
		d.denoiser.Noise = []float64{o.NoiseVariance}
		r.overlap = 0.4 // no estimate needs the context
	}
	var err error
	switch r.method {
	case "nmf":
		d.denoiser.Components, d.denoiser.Iterations, d.denoiser.Seed = o.Components, o.Iterations, o.Seed
		err = o.refuse()
	case gtfKind:
		g := o.restoration(o.Components, o.Iterations, o.Seed)
		d.gtf, r.work = &g, g.work()
		err = cmp.Or(g.check(), refuse("GTF models", map[string]bool{"a trained source": o.Model != nil}))
	default:
		err = optionError{fmt.Errorf("unknown method %q: use nmf or gtf", o.Method)}
	}
	if err = cmp.Or(err, asOptionError(d.denoiser.Check())); err != nil || o.Model == nil {
		return r, err
	}
	if err := o.Model.checkKind(nmfKind, "a spectral model"); err != nil {
		return nil, err
	}
	r.inputs = append(r.inputs, o.Model.path)
	d.denoiser.Model, err = o.Model.nmf()
	return r, err
}

func methodOr(method, best string) string {
	if method == "" || method == "auto" {
		return best
	}
	return method
}

func (d *denoising) prepare(ctx context.Context, in *input, run *RestoreRun) (err error) {
	d.name, d.denoiser.Rate = in.name, in.Rate
	if m := d.Model; m != nil && m.file.Rate < in.Rate {
		run.warn("%s: was trained at %d Hz, so it knows nothing of %s above %d Hz",
			m.label(), m.file.Rate, in.name, m.file.Rate/2)
	}
	if d.NoiseFile != "" {
		d.denoiser.Prints, err = printOfFile(ctx, d.NoiseFile, in, run)
	} else if d.hasPrint() {
		d.denoiser.Prints, err = printOfSpan(ctx, d.NoiseSpan, in, run)
	}
	return err
}

func (d *denoising) restore(ctx context.Context, device kernels.Device, b restoreBlock) (mean, deviation [][]float64, err error) {
	if b.start == 0 { // a job may start again on another device
		d.frames, d.doubt, d.before, d.after, d.variances = 0, 0, 0, 0, make([]float64, len(b.channels))
	}
	denoiser := d.denoiser
	denoiser.Excerpt, denoiser.Progress = b.start > 0 || !b.last, b.progress
	if d.gtf != nil {
		denoiser.White = func(x []float64, variance float64) ([]float64, []float64, error) {
			return d.gtf.restore(ctx, device, x, nil, denoiser.Rate, variance)
		}
	}
	result, err := denoiser.Run(ctx, device, b.channels)
	if err != nil {
		return nil, nil, err
	}
	if slices.ContainsFunc(result.NoiseVariance, notFinite) {
		return nil, nil, errNotFinite
	}
	frames := float64(len(b.channels[0]))
	d.frames += frames
	d.doubt += frames * result.Doubt
	for i, x := range b.channels {
		d.variances[i] += (result.NoiseVariance[i] - d.variances[i]) * (frames / d.frames)
		d.before = math.Hypot(d.before, floats.Norm(x, 2))
		d.after = math.Hypot(d.after, floats.Norm(result.Mean[i], 2))
	}
	return result.Mean, result.Deviation, nil
}

func (d *denoising) conclude(run *RestoreRun) {
	const mostDoubt, leastLeft = 0.5, 0.2 // shares of the time and of the amplitude
	run.NoiseVariance = d.variances
	if d.doubt > mostDoubt*d.frames {
		run.warn("%s: has few pauses in which to hear the noise alone, so some may be left: give a noise print to remove more",
			d.name)
	}
	if d.after < leastLeft*d.before {
		run.warn("%s: nearly all of it was taken for noise: listen to what was removed", d.name)
	}
}
