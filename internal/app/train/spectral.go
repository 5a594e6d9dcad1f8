package train

import (
	"cmp"
	"context"
	"path/filepath"
	"time"

	"github.com/unbraid/unbraid/internal/app/trained"
	"github.com/unbraid/unbraid/internal/leaf/fault"
	"github.com/unbraid/unbraid/kernels"
	"github.com/unbraid/unbraid/models/nmf"
)

// spectral learns an NMF dictionary.
func spectral(o Options) (trainer, error) {
	options := nmf.TrainOptions{
		Divergence: nmf.Divergence(o.Method), Components: o.Components, Window: o.Window, Context: o.Context,
		Prior: nmf.Prior(o.Prior), Strength: o.Strength, Gaussians: o.Gaussians, Iterations: o.Iterations, Seed: o.Seed,
	}
	learn := func(ctx context.Context, c *corpus) (*trained.Model, error) {
		if c.checkpoint != "" {
			options.Folder = filepath.Dir(c.checkpoint) // the system's temporary folder may be in memory
		}
		training, err := nmf.NewTraining(ctx, c.recordings(), options)
		if err != nil {
			return nil, err
		}
		defer training.Close()
		return resume(ctx, training, c, o)
	}
	refusal := fault.Refuse("spectral models", fault.Given{"parts": o.Parts != 0, "a rank": o.Rank != 0})
	return learn, cmp.Or(fault.Option(options.Check()), refusal)
}

// resume runs a training from the corpus's checkpoint, if it has one that suits, and saves there as it goes.
func resume(ctx context.Context, training *nmf.Training, c *corpus, o Options) (*trained.Model, error) {
	from := readCheckpoint(c.checkpoint)
	if from != nil && !training.Resumes(from) {
		c.warnings.Add("%s: is damaged, or of other audio or options, so the training started afresh", c.checkpoint)
		from = nil
	}
	saved := time.Now()
	afterEach := func(done int, take func() *nmf.Checkpoint) (err error) {
		if c.checkpoint != "" && time.Since(saved) >= cmp.Or(o.CheckpointEvery, 5*time.Second) {
			err = writeCheckpoint(c.checkpoint, take())
			saved = time.Now()
		}
		if o.Progress != nil {
			o.Progress(float64(done) / float64(training.Iterations))
		}
		return err
	}
	var model *trained.Model
	warnings, err := o.Run(ctx, training.Work(), func(device kernels.Device) error {
		m, err := training.Run(ctx, device, from, afterEach)
		if err != nil {
			return err
		}
		model = trained.FromNMF(m)
		return model.CheckFinite()
	})
	c.warnings = append(c.warnings, warnings...)
	if err != nil {
		return nil, err
	}
	return model, nil
}
