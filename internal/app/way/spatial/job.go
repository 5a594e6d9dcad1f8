package spatial

import (
	"context"

	"github.com/unbraid/unbraid/internal/app/way"
	"github.com/unbraid/unbraid/internal/format/config"
	"github.com/unbraid/unbraid/kernels"
	"github.com/unbraid/unbraid/models/fasst"
)

// NewJob fits a model to a mixture that has been surveyed.
func NewJob(ctx context.Context, m *way.Mixture, o fasst.Options, run *way.Run) (way.Job, error) {
	o.Uncertainty, o.Channel = m.Posterior, m.Channel
	job, err := fasst.NewJob(ctx, m.Recording, o)
	if err != nil {
		return way.Job{}, err
	}
	s := &run.Settings
	s.Method, s.Components, s.Block = string(job.Method), job.Components, job.Block
	s.Restarts, s.Iterations, s.Uncertainty = job.Restarts, job.Iterations, m.Posterior
	run.Blocks = job.Blocks
	if m.Channels == 1 && o.Sources > 1 && o.Model == nil {
		run.Warnings.Add("%s: one channel has no directions to tell sources apart by, so the split is arbitrary", run.Input)
	}

	separate := func(ctx context.Context, device kernels.Device, run *way.Run, sink way.Sink) error {
		// A preview needs the posterior of the first blocks only. The model looks at the option before each.
		chooseNext := func() { job.Uncertainty = m.Posterior || run.Sketch.WantsFrames() }
		chooseNext()
		job.OmitSpectra = run.Sketch == nil
		result, err := job.Run(ctx, device, func(b fasst.Block) error {
			defer chooseNext()
			return sink(b)
		})
		if err != nil {
			return err
		}
		if twins := result.Twins; twins != nil && !m.OneDirection {
			run.Warnings.Add("%s: sources %d and %d rise and fall together, like one sound and its reverberation: "+
				"there may be fewer than %d directions, so try fewer sources", run.Input, twins[0]+1, twins[1]+1, job.Sources)
		}
		run.Sketch.SetSpectra(result.Spectra, nil, run.Rate)
		run.Settings.Window = result.Window
		run.Panned, run.Directions = result.Panned, result.Directions
		for _, f := range result.Fits {
			run.Fits = append(run.Fits, way.Fit{Method: string(f.Method), Window: f.Window, Ranks: f.Ranks})
			run.Objective = append(run.Objective, f.Objective)
		}
		run.Fitted = &config.Config{Sources: result.Model, Window: result.Window, Iterations: job.Iterations}
		return nil
	}
	return way.Job{Work: job.Work(), Run: separate}, nil
}
