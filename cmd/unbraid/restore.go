package main

import (
	"context"
	"errors"
	"path/filepath"
	"slices"

	"github.com/spf13/pflag"
	"gonum.org/v1/gonum/stat"

	"github.com/unbraid/unbraid/bindings/unbraid"
)

var (
	denoiseKind = taskKind{
		verb: "denoising", output: "the audio file to write, in the format that its extension names", new: newDenoise,
		use: "denoise IN... -o OUT", short: "Remove hiss, rumble, hum and other background noise",
		example: "  unbraid denoise tape.wav -o clean.wav --removed noise.wav\n" +
			"  unbraid denoise tape.wav -o clean.wav --noise 0-1.5 --max-reduction 12",
	}
	inpaintKind = taskKind{
		verb: "inpainting", output: "the audio file to write, in the format that its extension names", new: newInpaint,
		use: "inpaint IN (--gaps FILE | --gap START-END...) -o OUT", short: "Fill the gaps of a recording",
		example: "  unbraid inpaint take.wav --gap 1.20-1.22 -o mended.wav",
	}
)

// newRestoration adds the flags that both restorations have.
func newRestoration(f *pflag.FlagSet, file string, o *unbraid.GTFOptions, seed *uint64, e *unbraid.Engine) *task {
	t := &task{engine: e, restores: true, file: func() string { return file }}
	f.StringVar(&t.out.Deviation, "deviation", "", "an audio file for each sample's posterior standard deviation")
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

func newDenoise(f *pflag.FlagSet, s *shelf) *task {
	var (
		o            unbraid.DenoiseOptions
		noise, model string
	)
	t := newRestoration(f, "denoised.wav", &o.GTFOptions, &o.Seed, &o.Engine)
	f.StringVar(&noise, "noise", "", "a noise print: `START-END|FILE`, in seconds of the recording or as another one")
	f.Float64Var(&o.NoiseVariance, "noise-variance", 0, "of white noise, with full scale at 1 (default: estimate the noise)")
	f.StringVar(&model, "model", "", "a trained model of the source to keep")
	f.Float64Var(&o.MaxReduction, "max-reduction", 0, "lower the noise by at most so many `dB` (default no limit)")
	f.StringVar(&o.Removed, "removed", "", "an audio file for what was removed")
	f.StringVar(&o.Method, "method", "nmf", "nmf, or gtf for the model of Wilkinson et al.")
	f.IntVar(&o.Components, "components", 0, "NMF components (default 8), or for gtf modulators (default 3)")
	f.IntVar(&o.Iterations, "iterations", 0, "iterations (default 30), or for gtf sweeps (default 20)")
	markInputs(f, "noise", "model")
	t.microphones, t.removed = &o.Microphones, &o.Removed
	t.run = func(ctx context.Context, path string, progress func(float64)) (_ outcome, err error) {
		o.Progress = progress
		o.NoiseSpan, o.NoiseFile = parseNoise(noise, t.out.Key != "")
		if o.Model, err = s.model(model); err != nil {
			return outcome{}, err
		}
		result, err := t.restored(unbraid.DenoiseFile(ctx, path, t.out, o))
		if err == nil && o.Removed != "" {
			result.files = append(result.files, o.Removed)
		}
		return result, err
	}
	return t
}

// parseNoise takes the text for a file, unless there is none of that name and it reads as START-END. A batch has put
// its manifest's folder before a row's cell.
func parseNoise(text string, isRow bool) (span unbraid.Gap, file string) {
	times := text
	if isRow {
		times = filepath.Base(text)
	}
	if span, err := unbraid.ParseGap(times); err == nil && !exists(text) {
		span.Name = "the noise " + times // which also tells 0-0 from no span
		return span, ""
	}
	return unbraid.Gap{}, text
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
