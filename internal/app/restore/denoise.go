package restore

import (
	"cmp"
	"context"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/unbraid/unbraid/internal/app/engine"
	"github.com/unbraid/unbraid/internal/app/sound"
	"github.com/unbraid/unbraid/internal/app/trained"
	"github.com/unbraid/unbraid/internal/format/gaps"
	"github.com/unbraid/unbraid/internal/leaf/fault"
	"github.com/unbraid/unbraid/kernels"
	"github.com/unbraid/unbraid/models/gtf"
	"github.com/unbraid/unbraid/models/nmf"
)

// DenoiseOptions describe a denoising.
type DenoiseOptions struct {
	Options
	Microphones []string

	// At most one of these three says what the noise is.
	NoiseVariance float64
	NoiseSpan     gaps.Gap
	NoiseFile     string

	Model        *trained.Model
	MaxReduction float64
	Removed      string
}

func (o DenoiseOptions) hasSpan() bool { return o.NoiseSpan != gaps.Gap{} }

func (o DenoiseOptions) check() error {
	hasVariance, hasFile, span := o.NoiseVariance != 0, o.NoiseFile != "", o.NoiseSpan
	switch {
	case o.NoiseVariance < 0 || fault.NotFinite(o.NoiseVariance):
		return fault.Optionf("the noise variance is %g: it must be positive", o.NoiseVariance)
	case hasVariance && hasFile, o.hasSpan() && (hasVariance || hasFile):
		return fault.Optionf("give the noise in one way: as a variance, a stretch of the recording or a file")
	case o.hasSpan() && !(span.Start >= 0 && span.End-span.Start >= shortestPrint-1e-9):
		return fault.Optionf("the noise runs from %g to %g s: give at least %g s of it", span.Start, span.End, shortestPrint)
	}
	return o.Check()
}

// Denoise resolves the options.
func Denoise(o DenoiseOptions) (*Restorer, error) {
	if err := o.check(); err != nil {
		return nil, err
	}
	d := &denoising{options: o, denoiser: nmf.Denoiser{MaxReduction: o.MaxReduction}}
	r := o.restorer("nmf")
	r.Method = d
	r.Block, r.Overlap, r.Work = 14, 2, 2e4
	r.Microphones, r.Inputs, r.Removed = o.Microphones, []string{o.NoiseFile}, o.Removed
	if o.NoiseVariance != 0 {
		d.denoiser.Noise = []float64{o.NoiseVariance}
		r.Overlap = 0.4 // no estimate needs the context
	}
	var err error
	switch r.Name {
	case "nmf":
		d.denoiser.Components, d.denoiser.Iterations, d.denoiser.Seed = o.Components, o.Iterations, o.Seed
		err = o.refuseGTF()
	case "gtf":
		g, wrong := o.gtf()
		d.gtf, r.Work = &g, engine.Serial
		err = cmp.Or(wrong, fault.Refuse("GTF models", fault.Given{"a trained source": o.Model != nil}))
	default:
		err = fault.Optionf("unknown method %q: use nmf or gtf", o.Method)
	}
	err = cmp.Or(err, fault.Option(d.denoiser.Check()))
	if err == nil && o.Model != nil {
		r.Inputs = append(r.Inputs, o.Model.Path)
		d.denoiser.Model, err = o.Model.Spectral()
	}
	return r, err
}

// A denoising is the state of one job.
type denoising struct {
	options  DenoiseOptions
	denoiser nmf.Denoiser
	gtf      *gtfMethod // nil for the method "nmf"
	name     string     // the recording's
	sums     denoised
}

// denoised sums up the frames so far.
type denoised struct {
	frames, doubt float64
	variances     []float64 // of each channel's noise
	norms
}

func (d *denoising) Prepare(ctx context.Context, in *sound.Input, run *Run) (err error) {
	d.name, d.denoiser.Rate = in.Name, in.Rate
	if d.options.Model != nil {
		d.options.Model.WarnOfRate(in.Name, in.Rate, &run.Warnings)
	}
	if d.options.NoiseFile != "" {
		d.denoiser.Prints, err = printOfFile(ctx, d.options.NoiseFile, in, run)
	} else if d.options.hasSpan() {
		d.denoiser.Prints, err = printOfSpan(ctx, d.options.NoiseSpan, in, run)
	}
	return err
}

func (d *denoising) Restore(ctx context.Context, device kernels.Device, b sound.Block) (_, _ [][]float64, _ error) {
	denoiser := d.denoiser
	denoiser.Excerpt = b.Start > 0 || !b.Last
	denoiser.Progress = b.Progress
	if d.gtf != nil {
		denoiser.White = func(x []float64, variance float64) ([]float64, []float64, error) {
			fit := d.gtf.fit
			fit.Rate, fit.Noise = denoiser.Rate, variance
			return gtf.Restore(ctx, device, gtf.Signal{Samples: x}, fit, d.gtf.infer)
		}
	}
	result, err := denoiser.Run(ctx, device, b.Channels)
	if err != nil {
		return nil, nil, err
	}
	if slices.ContainsFunc(result.NoiseVariance, fault.NotFinite) {
		return nil, nil, fault.ErrNotFinite
	}

	s := &d.sums
	if b.Start == 0 {
		*s = denoised{variances: make([]float64, len(b.Channels))}
	}
	frames := float64(len(b.Channels[0]))
	s.frames += frames
	s.doubt += frames * result.Doubt
	s.add(b, result.Mean)
	for i, variance := range result.NoiseVariance {
		s.variances[i] += (variance - s.variances[i]) * (frames / s.frames)
	}
	return result.Mean, result.Deviation, nil
}

func (d *denoising) Conclude(run *Run) {
	const mostDoubt, leastLeft = 0.5, 0.2 // shares of the time and of the amplitude
	run.NoiseVariance = d.sums.variances
	run.Figures = map[string]float64{"noise_variance": stat.Mean(run.NoiseVariance, nil)}
	if d.sums.doubt > mostDoubt*d.sums.frames {
		run.Warnings.Add("%s: has few pauses in which to hear the noise alone, so some may be left: "+
			"give a noise print to remove more", d.name)
	}
	if d.sums.after < leastLeft*d.sums.before {
		run.Warnings.Add("%s: nearly all of it was taken for noise: listen to what was removed", d.name)
	}
}
