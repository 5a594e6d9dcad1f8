package separate

import (
	"context"

	"github.com/unbraid/unbraid/internal/app/sound"
	"github.com/unbraid/unbraid/internal/app/way"
	"github.com/unbraid/unbraid/kernels"
	"github.com/unbraid/unbraid/models/fasst"
)

// A Separation is a mixture taken apart. The sources and the residual add up to the mixture.
type Separation struct {
	Sources, Dry []sound.Audio
	Residual     sound.Audio
	Posterior    *fasst.Posterior
	Run          way.Run
}

// InMemory separates audio, and keeps all of the result.
func InMemory(ctx context.Context, mixture sound.Audio, o way.Options) (*Separation, error) {
	p, err := NewPlan(o)
	if err != nil {
		return nil, err
	}
	in, err := sound.InMemory(mixture, o.Microphones)
	if err != nil {
		return nil, err
	}
	if err := p.Count(ctx, in); err != nil {
		return nil, err
	}
	var (
		signals []sound.Pieces // the images, the residual and any dry sources
		rest    fasst.Block
	)
	keep := func(b fasst.Block) error {
		if signals == nil {
			signals = make([]sound.Pieces, len(b.Images))
		}
		for j, image := range b.Images {
			signals[j].Add(image)
		}
		rest.Append(fasst.Block{Posterior: b.Posterior})
		return nil
	}
	run, err := p.Run(ctx, in, func(kernels.Device) (Sink, error) {
		signals, rest = nil, fasst.Block{}
		return Sink{Write: keep}, nil
	})
	if err != nil {
		return nil, err
	}
	s := &Separation{Residual: signals[p.Sources].Join(in.Rate), Posterior: rest.Posterior, Run: *run}
	for j, name := range run.Names {
		s.Sources = append(s.Sources, signals[j].Join(in.Rate).Named(name))
	}
	for j := p.Sources + 1; j < len(signals); j++ {
		s.Dry = append(s.Dry, signals[j].Join(in.Rate))
	}
	return s, nil
}
