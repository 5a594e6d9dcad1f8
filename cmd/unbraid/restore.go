package main

import (
	"context"
	"errors"
	"slices"

	"github.com/spf13/pflag"
	"gonum.org/v1/gonum/stat"

	"github.com/unbraid/unbraid/bindings/unbraid"
)

var (
	denoiseKind = taskKind{
		verb: "denoising", output: "the WAV file to write", new: newDenoise,
		use: "denoise IN -o OUT", short: "Remove steady noise from a recording",
		example: "  unbraid denoise tape.wav -o clean.wav --deviation doubt.wav",
	}
	inpaintKind = taskKind{
		verb: "inpainting", output: "the WAV file to write", new: newInpaint,
		use: "inpaint IN (--gaps FILE | --gap START-END...) -o OUT", short: "Fill the gaps of a recording",
		example: "  unbraid inpaint take.wav --gap 1.20-1.22 -o mended.wav",
	}
)

// newRestoration adds the flags that both restorations have.
func newRestoration(f *pflag.FlagSet, file string, o *unbraid.GTFOptions, seed *uint64, e *unbraid.Engine) *task {
	t := &task{engine: e, restores: true, file: func() string { return file }}
	f.StringVar(&t.out.Deviation, "deviation", "", "a WAV file for each sample's posterior standard deviation")
	f.StringVar(&t.out.Encoding, "encoding", "", "float32, float64, pcm16, pcm24 or pcm32 (default float32, unless that would round the input)")
	f.IntVar(&o.Subbands, "subbands", 0, "for gtf: how many (default 16)")
	f.StringVar(&o.Inference, "inference", "", "for gtf: ep, ihgp or ekf (default ep)")
	seedFlag(f, seed)
	engineFlags(f, e)
	return t
}

func (t *task) restored(run *unbraid.RestoreRun, err error) (outcome, error) {
	if err != nil {
		return outcome{}, err
	}
	o := outcome{
		files: slices.DeleteFunc([]string{t.out.Path, t.out.Deviation}, func(path string) bool { return path == "" }), sounds: []string{t.out.Path},
		deviation: t.out.Deviation, warnings: run.Warnings, duration: float64(run.Frames) / float64(run.Rate), figures: map[string]float64{"filled": float64(run.Filled)},
	}
	if run.NoiseVariance != nil {
		o.figures = map[string]float64{"noise_variance": stat.Mean(run.NoiseVariance, nil)}
	}
	return o, nil
}

func newDenoise(f *pflag.FlagSet, _ *shelf) *task {
	var o unbraid.DenoiseOptions
	t := newRestoration(f, "denoised.wav", &o.GTFOptions, &o.Seed, &o.Engine)
	f.Float64Var(&o.NoiseVariance, "noise-variance", 0, "of white noise, with full scale at 1 (default: estimate the noise's spectrum)")
	f.StringVar(&o.Method, "method", "nmf", "nmf, or gtf for the model of Wilkinson et al.")
	f.IntVar(&o.Components, "components", 0, "NMF components (default 8), or for gtf modulators (default 3)")
	f.IntVar(&o.Iterations, "iterations", 0, "iterations (default 30), or for gtf sweeps (default 20)")
	t.run = func(ctx context.Context, path string, progress func(float64)) (outcome, error) {
		o.Progress = progress
		return t.restored(unbraid.DenoiseFile(ctx, path, t.out, o))
	}
	return t
}

func newInpaint(f *pflag.FlagSet, _ *shelf) *task {
	var (
		o            unbraid.InpaintOptions
		files, typed []string
	)
	t := newRestoration(f, "inpainted.wav", &o.GTFOptions, &o.Seed, &o.Engine)
	f.StringArrayVar(&files, "gaps", nil, "a CSV `file` with the columns start and end in seconds, or Audacity labels")
	f.StringArrayVar(&typed, "gap", nil, "a gap as `START-END` in seconds; repeat it for each")
	f.StringVar(&o.Method, "method", "ar", "ar, or gtf for the model of Wilkinson et al.")
	f.IntVar(&o.Order, "order", 0, "for ar: one model's order (default: average several)")
	f.IntVar(&o.Components, "components", 0, "for gtf: modulators (default 3)")
	f.IntVar(&o.Iterations, "iterations", 0, "iterations (default 3), or for gtf sweeps (default 20)")
	markInputs(f, "gaps")
	t.check = func() error {
		if len(files) > 1 {
			return errors.New("give one file of gaps")
		} else if len(files)+len(typed) == 0 {
			return errors.New("--gaps or --gap is needed")
		}
		return nil
	}
	t.run = func(ctx context.Context, path string, progress func(float64)) (outcome, error) {
		o.Progress, o.Gaps, o.GapsFile = progress, nil, append(files, "")[0]
		for _, text := range typed {
			gap, err := unbraid.ParseGap(text)
			if err != nil {
				return outcome{}, err
			}
			o.Gaps = append(o.Gaps, gap)
		}
		return t.restored(unbraid.InpaintFile(ctx, path, t.out, o))
	}
	return t
}
