package task

import (
	"context"
	"errors"
	"slices"

	"github.com/unbraid/unbraid/internal/app/arrays"
	"github.com/unbraid/unbraid/internal/app/option"
	"github.com/unbraid/unbraid/internal/app/separate"
	"github.com/unbraid/unbraid/internal/app/way"
)

var separateTask = Task{
	Name: "separate", Takes: Microphones, Output: "the folder to write to", Sounds: true, Verb: "separating",
	Usage:   "MIX... (-n SOURCES | --model FILE... | --filter FILE... | --config FILE) -o DIR",
	Summary: "Split a recording into its sources",
	Details: `Split a recording of any length into its sources. MIX may be - for standard input, or several files,
which are then the microphones in that order.

DIR receives source_1.wav and so on, ordered by direction or as configured, and run.json. The source of
NAME.model goes to NAME.wav. What no source explains goes to residual.wav if it holds over 0.1% of the energy.
The files' paths are printed.`,
	Example: `  unbraid separate mix.wav -n 3 -o out
  unbraid separate meeting.wav -n auto -o out
  unbraid separate left.wav right.wav -n 2 -o out
  unbraid separate mix.wav --model speech.model --model piano.model -o out`,
	ArraysIn: "audio*, [model*], [filter*]", ArraysOut: "source*, residual, [dry*], [mean, covariance]",
	New: func() Function { return &separation{} },
}

// ModelOptions shape the model of a separation.
func ModelOptions(o *way.Options) []option.Option {
	return []option.Option{
		{Name: "sources", Short: "n", Value: &option.Count{Number: &o.Sources, Auto: &o.CountSources},
			Range: "1 to 16", Help: "how many sources, counting the trained ones; auto counts the talkers"},
		{Name: "config", Value: &o.Config, Role: option.Reads, Help: "a model spelled out in YAML or FASST 2 XML"},
		{Name: "method", Value: &o.Method, Words: separate.Methods(), Preset: "auto", Help: "how to fit"},
		{Name: "rank", Value: &o.Rank, Default: "1, and 2 in some restarts", Range: "1 to 32",
			Help: "of each source's spatial covariance, capped at the number of channels"},
		{Name: "components", Value: &o.Components, Default: "8; with filters 16", Range: "1 to 4096",
			Help: "NMF components per source"},
		{Name: "window", Value: &o.Window, Range: "16 to 131072, even; with filters a multiple of 4",
			Default: "about 256 ms, varied between restarts; with filters 64, 128, 48 and 256 ms in turn",
			Help:    "STFT length in samples"},
		{Name: "iterations", Value: &o.Iterations, Default: "30; 100 for a single fit; with filters 12",
			Range: "1 to 100000", Help: "of each restart"},
		{Name: "restarts", Value: &o.Restarts, Default: "8 when blind; with filters 4; otherwise 1", Range: "1 to 1000",
			Help: "fits whose outputs are averaged"},
		{Name: "tolerance", Value: &o.Tolerance, Default: "never", Range: "0 to 1",
			Help: "end a fit once an iteration gains less, in nats per bin"},
		{Name: "block", Value: &o.Block, Default: "6 to 20; with filters 15, or ten times their length",
			Range: "1 to 1000000", Help: "seconds per block of a long recording"},
		seedOption(&o.Seed),
	}
}

// A separation is also the first step of the features of sources.
type separation struct {
	options way.Options
	names   []string // of the models that the C ABI was given
}

// sourceOptions are those that both tasks have.
func (s *separation) sourceOptions(c *Call) []option.Option {
	o := &s.options
	return slices.Concat(ModelOptions(o), []option.Option{
		{Name: "model", Key: "models", Value: &o.Models, Help: "a trained source; give one for each"},
		{Name: "names", Value: &s.names, Doors: option.JSON, Help: "of the models' sources"},
		{Name: "filter", Key: "filters", Value: &o.Filters,
			Help: "a source's room response, with a channel per microphone; give one for each"},
		{Name: "steps", Value: &o.Steps, Default: "8", Help: "with filters: conjugate gradient steps per iteration"},
		{Name: "learn-noise", Value: &o.LearnNoise, Help: "with filters: learn the noise as published, and do not anneal it"},
		{Name: "prior", Value: &o.Prior, Words: priors, Default: "that of their training", Help: "for spectral models"},
		{Name: "strength", Value: &o.Strength, Help: "the weight of that prior"},
		{Name: "gradient", Value: &o.Gradient, Words: "published exact", Default: "published", Help: "of the prior mmse"},
		{Name: "inference", Value: &o.Inference, Words: inferences, Default: "ep", Help: "for GTF models"},
		{Name: "no-conditioning", Value: &o.NoConditioning,
			Help: "take the recording as it is: correct no level, colour, offset, drift or pause"},
	}, EngineOptions(&c.Engine))
}

// resultOptions ask for more than the sources.
func (s *separation) resultOptions() []option.Option {
	o := &s.options
	return []option.Option{
		{Name: "dry", Value: &o.Dry, Help: "with filters: also give the sources before the room, as dry_1.wav and so on"},
		{Name: "uncertainty", Value: &o.Uncertainty,
			Help: "also give the sources' posterior means and covariances, as posterior.npz"},
		{Name: "save-xml", Key: "toolbox_frames", Value: &o.ToolboxFrames,
			Help: "frame the recording as the FASST 2 toolbox does, and write the fitted model to fitted.xml"},
	}
}

func (s *separation) Options(c *Call) []option.Option {
	encoding := option.Option{Name: "encoding", Value: &c.Out.Encoding, Doors: forFiles,
		Words: encodings, Preset: "float32", Help: "of the files"}
	return slices.Concat(s.sourceOptions(c), s.resultOptions(), []option.Option{encoding})
}

// isAsked reports whether the flags say what to separate, before their files are read.
func (s *separation) isAsked(c *Call) bool {
	return s.options.AskForSources() || c.flags.Changed("model") || c.flags.Changed("filter")
}

func (s *separation) check(c *Call) error {
	if !s.isAsked(c) && !c.flags.Changed("sources") {
		return errors.New("-n is needed: how many sources, or auto, unless there are models, filters or a configuration")
	}
	return nil
}

// in completes the options from the call.
func (s *separation) in(c *Call) way.Options {
	o := s.options
	o.Microphones, o.Engine, o.Progress, o.Sketch = c.Paths[1:], c.Engine, c.Progress, c.Preview
	for k, name := range s.names[:min(len(s.names), len(o.Models))] {
		o.Models[k].Name = name
	}
	return o
}

func (s *separation) OnFiles(ctx context.Context, c *Call) (Outcome, error) {
	run, err := separate.ToFiles(ctx, c.Paths[0], c.Out, s.in(c))
	if err != nil {
		return Outcome{}, err
	}
	o := OutcomeOf(run, c.Out.Path)
	o.Sounds = o.Files[:len(run.Names)]
	o.Figures = map[string]float64{"residual_share": run.ResidualShare}
	return o, nil
}

func (s *separation) OnArrays(ctx context.Context, c *Call, a *arrays.Set) (any, error) {
	mixture, err := a.Recording(ctx)
	if err != nil {
		return nil, err
	}
	result, err := separate.InMemory(ctx, mixture, s.in(c))
	if err != nil {
		return nil, err
	}
	a.GiveAudio("source", result.Sources...)
	a.GiveAudio("residual", result.Residual)
	a.GiveAudio("dry", result.Dry...)
	if p := result.Posterior; p != nil {
		a.GiveComplex("mean", p.Mean, p.Frames, p.Sources, p.Frequencies, p.Channels)
		a.GiveComplex("covariance", p.Covariance, p.Frames, p.Sources, p.Frequencies, p.Channels, p.Channels)
	}
	return result.Run, nil
}
