package train

import (
	"cmp"
	"context"

	"github.com/unbraid/unbraid/internal/app/trained"
	"github.com/unbraid/unbraid/internal/leaf/fault"
	"github.com/unbraid/unbraid/kernels"
	"github.com/unbraid/unbraid/models/fasst"
)

// spatial learns a multichannel model.
func spatial(o Options) (trainer, error) {
	options := fasst.Options{
		Sources: cmp.Or(o.Parts, 1), Method: fasst.Method(o.Method), Rank: o.Rank, Components: o.Components,
		Window: o.Window, Iterations: o.Iterations, Seed: o.Seed, Progress: o.Progress,
	}
	learn := func(ctx context.Context, c *corpus) (*trained.Model, error) {
		recording, err := c.joined()
		if err != nil {
			return nil, err
		}
		training, err := fasst.NewTraining(ctx, recording, options)
		if err != nil {
			return nil, err
		}
		var model *trained.Model
		warnings, err := o.Run(ctx, training.Work(), func(device kernels.Device) error {
			parts, err := training.Run(ctx, device)
			if err != nil {
				return err
			}
			model = trained.FromFASST(parts, o.Method, c.rate)
			return model.CheckFinite()
		})
		c.warnings = append(c.warnings, warnings...)
		if err != nil {
			return nil, err
		}
		return model, nil
	}
	refusal := fault.Refuse("multichannel models", fault.Given{"a context": o.Context != 0, "a prior": o.hasPrior()})
	return learn, cmp.Or(fault.Option(options.Check()), refusal)
}
