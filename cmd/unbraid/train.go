package main

import (
	"context"
	"errors"

	"github.com/spf13/cobra"

	"github.com/unbraid/unbraid/bindings/unbraid"
)

func (c *console) train() *cobra.Command {
	var (
		o      unbraid.TrainOptions
		output string
	)
	command := &cobra.Command{
		Use:   "train FILES_OR_DIRS... -o NAME.model",
		Short: "Learn a model of a source from audio in which it sounds alone",
		Example: `  unbraid train talker/ -o talker.model
  unbraid separate mix.wav --model talker.model -n 2 -o out`,
		Args: func(command *cobra.Command, args []string) error {
			if len(args) == 0 {
				return errors.New("give audio files or folders")
			}
			return needs(command, "output")
		},
		RunE: c.action(func(ctx context.Context, args []string) error {
			return c.work("training", func(progress func(float64)) (outcome, error) {
				o.Progress = progress
				_, warnings, err := unbraid.TrainFiles(ctx, args, output, o)
				return outcome{files: []string{output}, warnings: warnings}, err
			})
		}),
	}
	f := command.Flags()
	f.StringVarP(&output, "output", "o", "", "the model's file")
	f.StringVar(&o.Method, "method", "kl", "kl, is or euclidean for a spectral model; vb, vb-joint or ml for a multichannel one; or gtf")
	f.IntVar(&o.Components, "components", 0, "spectra (default 512; 128 for the method is; 32 per part of a multichannel model; 3 for gtf)")
	f.IntVar(&o.Rate, "rate", 0, "the model's sample rate in Hz (default that of most files)")
	f.IntVar(&o.Window, "window", 0, "STFT window in samples (default about 128 ms, or 32 for the method is)")
	f.IntVar(&o.Iterations, "iterations", 0, "iterations (default 150 or more, and 100 for a multichannel model)")
	f.IntVar(&o.Context, "context", 0, "spectral: frames that a basis spans (default 2, or 1 for the method is)")
	f.StringVar(&o.Prior, "prior", "", "spectral: none, sparse, gmm or mmse (default sparse, or none for the method is)")
	f.Float64Var(&o.Strength, "strength", 0, "spectral: the weight of the prior")
	f.IntVar(&o.Gaussians, "gaussians", 0, "spectral: the size of the GMM of the gains (default 16)")
	f.IntVar(&o.Parts, "parts", 0, "multichannel: point sources that make up the source (default 1)")
	f.IntVar(&o.Rank, "rank", 0, "multichannel: rank of each part's spatial covariance (default 1)")
	f.IntVar(&o.Subbands, "subbands", 0, "gtf: how many (default 16)")
	seedFlag(f, &o.Seed)
	engineFlags(f, &o.Engine)
	return command
}
