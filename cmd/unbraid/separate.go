package main

import (
	"context"
	"errors"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/unbraid/unbraid/bindings/unbraid"
)

var separateKind = taskKind{
	verb: "separating", output: "the folder to write to", new: newSeparate,
	use:   "separate MIX... (-n SOURCES | --model FILE... | --filter FILE... | --config FILE) -o DIR",
	short: "Split a recording into its sources",
	long: `Split a recording of any length into its sources. MIX may be - for standard input, or several files,
which are then the microphones in that order.

DIR receives source_1.wav and so on, ordered by direction or as configured, and run.json. The source of
NAME.model goes to NAME.wav. What no source explains goes to residual.wav if it holds over 0.1% of the energy.
The files' paths are printed.`,
	example: `  unbraid separate mix.wav -n 3 -o out
  unbraid separate left.wav right.wav -n 2 -o out
  unbraid separate mix.wav --model speech.model --model piano.model -o out`,
}

// A separation is the flags of one, with the files that they name.
type separation struct {
	*unbraid.SeparateOptions
	models, filters []string
}

func separationFlags(f *pflag.FlagSet, o *unbraid.SeparateOptions) *separation {
	s := &separation{SeparateOptions: o}
	modelFlags(f, o)
	f.StringArrayVar(&s.models, "model", nil, "a trained source; repeat it for each")
	f.StringArrayVar(&s.filters, "filter", nil, "a source's room response, with a channel per microphone; repeat it for each")
	f.IntVar(&o.Steps, "steps", 0, "with filters: conjugate gradient steps per iteration (default 8)")
	f.BoolVar(&o.LearnNoise, "learn-noise", false, "with filters: learn the noise as published, and do not anneal it")
	f.StringVar(&o.Prior, "prior", "", "for spectral models: none, sparse, gmm or mmse (default that of their training)")
	f.Float64Var(&o.Strength, "strength", 0, "the weight of that prior")
	f.StringVar(&o.Gradient, "gradient", "", "of the prior mmse: published or exact (default published)")
	f.StringVar(&o.Inference, "inference", "", "for GTF models: ep, ihgp or ekf (default ep)")
	f.BoolVar(&o.NoConditioning, "no-conditioning", false, "take the recording as it is: correct no level, colour, offset, drift or pause")
	markInputs(f, "model", "filter", "config")
	return s
}

func (s *separation) wanted() bool {
	return s.Sources != 0 || s.Config != "" || len(s.models)+len(s.filters) > 0
}

func (s *separation) read(ctx context.Context, from *shelf) error {
	s.Models, s.Filters = nil, nil
	for _, path := range s.models {
		m, err := from.model(path)
		if err != nil {
			return err
		}
		s.Models = append(s.Models, m)
	}
	var err error
	s.Filters, err = readAll(ctx, s.filters, from.warn)
	return err
}

func newSeparate(f *pflag.FlagSet, from *shelf) *task {
	var o unbraid.SeparateOptions
	s, t := separationFlags(f, &o), &task{engine: &o.Engine, microphones: &o.Microphones, sketch: func() { o.Sketch = true }}
	f.BoolVar(&o.Dry, "dry", false, "with filters: also write the sources before the room, as dry_1.wav and so on")
	f.BoolVar(&o.Uncertainty, "uncertainty", false, "write the sources' posterior means and covariances to posterior.npz")
	f.BoolVar(&o.ToolboxFrames, "save-xml", false, "write the fitted model to fitted.xml, for the FASST 2 toolbox")
	f.StringVar(&t.out.Encoding, "encoding", "float32", "of the files: float32, float64, pcm16, pcm24 or pcm32")
	t.check = func() error {
		if !s.wanted() && !f.Changed("sources") {
			return errors.New("-n is needed: how many sources, unless there are models, filters or a configuration")
		}
		return nil
	}
	t.run = func(ctx context.Context, path string, progress func(float64)) (outcome, error) {
		if err := s.read(ctx, from); err != nil {
			return outcome{}, err
		}
		o.Progress = progress
		run, err := unbraid.SeparateFile(ctx, path, t.out, o)
		if err != nil {
			return outcome{}, err
		}
		done := outcomeOf(run, t.out.Path)
		done.sounds, done.figures = done.files[:len(run.Names)], map[string]float64{"residual_share": run.ResidualShare}
		return done, nil
	}
	return t
}

func (c *console) graph() *cobra.Command {
	var (
		o        unbraid.SeparateOptions
		channels int
	)
	command := &cobra.Command{
		Use:     "graph",
		Short:   "Print a separation's iteration as a Graphviz graph",
		Example: "  unbraid graph | dot -Tsvg > iteration.svg",
		Args:    cobra.NoArgs,
		RunE: c.action(func(ctx context.Context, _ []string) error {
			if o.Sources == 0 && o.Config == "" {
				o.Sources = 3
			}
			dot, err := unbraid.IterationGraph(ctx, channels, o)
			if err == nil {
				c.printf("%s", dot)
			}
			return err
		}),
	}
	modelFlags(command.Flags(), &o)
	command.Flags().IntVar(&channels, "channels", 2, "channels of the mixture")
	return command
}
