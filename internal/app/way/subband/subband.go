// Package subband separates with trained time-domain models, by package gtf. It takes each channel alone, under the
// sources' models stacked.
package subband

import (
	"cmp"
	"context"

	"github.com/unbraid/unbraid/internal/app/condition"
	"github.com/unbraid/unbraid/internal/app/engine"
	"github.com/unbraid/unbraid/internal/app/sound"
	"github.com/unbraid/unbraid/internal/app/trained"
	"github.com/unbraid/unbraid/internal/app/way"
	"github.com/unbraid/unbraid/internal/leaf/fault"
	"github.com/unbraid/unbraid/kernels"
	"github.com/unbraid/unbraid/models/gtf"
)

type subband struct {
	options gtf.Options
	models  []*trained.Model
	block   float64 // seconds
}

// Listing takes the requests with GTF models.
var Listing = way.Listing{Choose: choose}

func choose(r *way.Request) (way.Way, error) {
	if r.Kind() != trained.GTF {
		return nil, nil
	}
	o := gtf.Options{Method: cmp.Or(gtf.Method(r.Inference), gtf.EP), Sweeps: cmp.Or(r.Iterations, 20)}
	given := r.Besides("models", "an inference", "iterations", "a block")
	given["sources without a model"] = r.Sources > len(r.Models)
	given["another method than their own"] = way.MethodOr(r.Method, trained.GTF) != trained.GTF
	given["a block under 1 s or over 600"] = r.Block != 0 && !(r.Block >= 1 && r.Block <= 600)
	refusal := fault.Refuse("GTF models", given)
	return subband{o, r.Models, cmp.Or(r.Block, 4)}, cmp.Or(r.CheckKind(trained.GTF), fault.Option(o.Check()), refusal)
}

func (w subband) Prepare(ctx context.Context, m *way.Mixture, run *way.Run) (way.Job, error) {
	const overlap = 0.25 // seconds
	if err := m.Survey(ctx, condition.Scope{}, condition.Known{}, run); err != nil {
		return way.Job{}, err
	}
	s := &run.Settings
	s.Method, s.Inference = trained.GTF, string(w.options.Method)
	s.Restarts, s.Iterations, s.Block = 1, w.options.Sweeps, w.block
	cutter, err := sound.NewCutter(ctx, m.Recording, w.block, overlap, s.Progress)
	if err != nil {
		return way.Job{}, err
	}

	var sources []*gtf.Model
	for _, model := range w.models {
		own, err := model.GTF()
		if err != nil {
			return way.Job{}, err
		}
		sources = append(sources, own.Resampled(float64(m.Rate)/float64(model.Rate)))
		w.options.Sources = append(w.options.Sources, len(own.Subbands))
		model.WarnOfRate(run.Input, m.Rate, &run.Warnings)
	}
	stack := gtf.Stack(sources...)
	if err := stack.Check(); err != nil {
		return way.Job{}, fault.Namedf("the models together: %w", err)
	}

	separate := func(ctx context.Context, device kernels.Device, b sound.Block, run *way.Run) ([][][]float64, error) {
		if b.Start == 0 {
			run.Objective = [][]float64{{0}}
		}
		o := w.options
		o.Progress = b.Progress
		images, logLikelihoods, err := gtf.Separate(ctx, device, stack, b.Channels, o)
		for _, v := range logLikelihoods {
			run.Objective[0][0] += v
		}
		return images, err
	}
	return way.Blockwise(m, cutter, engine.Serial, separate), nil
}
