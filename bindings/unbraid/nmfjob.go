package unbraid

import (
	"cmp"
	"context"
	"fmt"

	"github.com/unbraid/unbraid/kernels"
	"github.com/unbraid/unbraid/models/fasst"
	"github.com/unbraid/unbraid/models/nmf"
)

// An nmfJob separates with spectral models.
type nmfJob struct{ *nmf.Job }

// nmfOptions also checks that the models go together.
func (p *plan) nmfOptions() (nmf.Options, error) {
	o := nmf.Options{
		Free: p.Sources - len(p.Models), Components: p.Components, Prior: nmf.Prior(p.Prior), Strength: p.Strength, Exact: p.Gradient == "exact",
		Iterations: p.Iterations, Block: p.Block, Seed: p.Seed, Progress: p.Progress,
	}
	first := p.Models[0]
	for _, m := range p.Models {
		model, err := m.nmf()
		if err != nil {
			return o, err
		}
		o.Models = append(o.Models, model)
		if err := o.Models[0].Suits(model); err != nil {
			return o, fmt.Errorf("%s and %s do not go together, since %w: train both alike", first.label(), m.label(), err)
		}
	}
	if p.Gradient != "" && p.Gradient != "published" && !o.Exact {
		return o, optionError{fmt.Errorf("unknown gradient %q: use published or exact", p.Gradient)}
	}
	return o, cmp.Or(asOptionError(o.Check()), refuse("spectral models", map[string]bool{
		"another method than their own": p.Method != "" && p.Method != "auto" && p.Method != first.file.Method,
		"another window than their own": p.Window != 0 && p.Window != first.file.Window,
		"a rank":                        p.Rank != 0, "restarts": p.Restarts > 1, "a tolerance": p.Tolerance != 0,
		"uncertainty": p.Uncertainty, "XML output": p.ToolboxFrames,
	}))
}

func (p *plan) newNMFJob(ctx context.Context, in *input, run *Run) (job, error) {
	o, err := p.nmfOptions()
	if err != nil {
		return nil, err
	}
	j, err := nmf.NewJob(ctx, in.Recording, o)
	if err != nil {
		return nil, err
	}
	s := &run.Settings
	s.Method, s.Window, s.Components, s.Iterations, s.Restarts = string(j.Layout.Divergence), j.Layout.Window, j.Components, j.Iterations, 1
	s.Prior, s.Strength, s.Block = string(j.Prior), j.Strength, j.Block
	for _, m := range p.Models {
		m.warnOfRate(in.Rate, run)
	}
	return nmfJob{j}, nil
}

func (j nmfJob) run(ctx context.Context, device kernels.Device, run *Run, sink func(fasst.Block) error) error {
	result, err := j.Run(ctx, device, func(mixture [][]float64, images [][][]float64) error {
		return sink(fasst.Block{Mixture: mixture, Images: images})
	})
	if err == nil {
		run.Sketch.setSpectra(result.Spectra, j.Layout.Centres, run.Rate)
		run.Blocks, run.Objective, run.Fits = result.Blocks, [][]float64{result.Objective}, []Fit{{Method: run.Settings.Method, Window: j.Layout.Window}}
	}
	return err
}
