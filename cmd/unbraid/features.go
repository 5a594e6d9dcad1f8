package main

import (
	"cmp"
	"context"
	"path/filepath"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/unbraid/unbraid/bindings/unbraid"
)

var featuresKind = taskKind{
	verb: "extracting", output: "the .npz or .ark file to write, or with a separation the folder", new: newFeatures,
	use:   "features IN... [-n SOURCES | --model FILE...] -o OUT",
	short: "Compute MFCCs or log-mel features, with their uncertainty after a separation",
	long: `Compute the features of a recording. With any of the flags that ask for a separation, compute those of each
source, with their variances, on the same frames. OUT is then a folder, which receives source_1.npz and so on.`,
	example: `  unbraid features clean.wav -o clean.npz
  unbraid features mix.wav -n 3 --deltas 2 -o out`,
}

func layoutFlags(f *pflag.FlagSet, l *unbraid.FeatureLayout) {
	f.StringVar(&l.Kind, "kind", "", "mfcc or logmel (default mfcc)")
	f.IntVar(&l.Rate, "rate", 0, "resample to so many Hz first")
	f.Float64Var(&l.FrameLength, "frame-length", 0, "in ms (default 25)")
	f.Float64Var(&l.FrameShift, "frame-shift", 0, "in ms (default 10)")
	f.IntVar(&l.Bands, "bands", 0, "mel bands (default 26)")
	f.IntVar(&l.Coefficients, "coefficients", 0, "MFCCs, from the 0th (default 13)")
	f.Float64Var(&l.Low, "low", 0, "the first band's lower edge in Hz")
	f.Float64Var(&l.High, "high", 0, "the last band's upper edge in Hz (default half the rate)")
	f.IntVar(&l.Deltas, "deltas", 0, "1 appends deltas, and 2 double deltas too")
}

func newFeatures(f *pflag.FlagSet, from *shelf) *task {
	var (
		o                 unbraid.FeatureOptions
		calibration, like string
	)
	s, t := separationFlags(f, &o.SeparateOptions), &task{engine: &o.Engine, microphones: &o.Microphones, sketch: func() { o.Sketch = true }}
	layoutFlags(f, &o.FeatureLayout)
	f.IntVar(&o.Channel, "channel", 1, "which channel to describe")
	f.StringVar(&o.Propagation, "propagation", "", "none, moments or vts (default moments after a separation)")
	f.StringVar(&o.Covariance, "covariance", "diagonal", "diagonal or full")
	f.BoolVar(&o.Raw, "raw", false, "leave the variances uncalibrated")
	f.Float64Var(&o.Gain, "gain", 0, "on the posterior's variances (default 1 if raw, and otherwise the calibration's)")
	f.Float64Var(&o.Dither, "dither", 0, "add noise of this standard deviation to the samples")
	f.StringVar(&calibration, "calibration", "", "a model from 'unbraid calibrate', in place of the default calibration")
	f.StringVar(&like, "like", "", "a recogniser, whose kind of features to compute")
	f.StringVar(&t.out.Format, "format", "", "npz or kaldi (default npz, unless OUT ends in .ark)")
	markInputs(f, "calibration", "like")
	t.file = func() string {
		if s.wanted() {
			return ""
		} else if t.out.Format == "kaldi" {
			return "features.ark"
		}
		return "features.npz"
	}
	t.run = func(ctx context.Context, path string, progress func(float64)) (_ outcome, err error) {
		if o.Calibration, err = from.model(calibration); err == nil {
			o.Like, err = from.model(like)
		}
		if o.Progress = progress; err == nil {
			err = s.read(ctx, from)
		}
		if err != nil {
			return outcome{}, err
		}
		run, err := unbraid.FeaturesFile(ctx, path, t.out, o)
		if err != nil {
			return outcome{}, err
		} else if !s.wanted() {
			return outcomeOf(run, filepath.Dir(t.out.Path)), nil
		}
		return outcomeOf(run, t.out.Path), nil
	}
	return t
}

func (c *console) calibrate() *cobra.Command {
	var output string
	command := &cobra.Command{
		Use:   "calibrate --reference FILES... --estimate FILES... -o NAME.model",
		Short: "Learn how to scale the features' variances from development data",
		Long: `Learn how to scale the features' variances. The references are the features of true sources. The estimates, in
the same order, are those from 'unbraid features --raw' with a separation.`,
		Example: "  unbraid calibrate --reference clean/*.npz --estimate dev/*/speech.npz -o room.model",
	}
	lists := pairFlags(command.Flags(), "the true sources' features", "the separated sources' raw features")
	command.Flags().StringVarP(&output, "output", "o", "", "the model's file")
	command.Args = cobra.MatchAll(lists.distribute, func(*cobra.Command, []string) error { return needs(command, "output") })
	command.RunE = c.action(func(ctx context.Context, _ []string) error {
		var sets [2][]unbraid.FeatureSet
		for k, list := range lists.lists {
			for _, path := range list.paths {
				set, err := unbraid.ReadFeatures(path)
				if err = cmp.Or(err, ctx.Err(), spare(output, path)); err != nil {
					return err
				}
				sets[k] = append(sets[k], set)
			}
		}
		m, err := unbraid.Calibrate(sets[0], sets[1])
		if err != nil {
			return err
		}
		return c.work("", func(func(float64)) (outcome, error) { return outcome{files: []string{output}}, m.Write(output) })
	})
	return command
}
