package separate

import (
	"context"

	"github.com/unbraid/unbraid/internal/app/way"
	"github.com/unbraid/unbraid/internal/leaf/fault"
	"github.com/unbraid/unbraid/kernels"
	"github.com/unbraid/unbraid/models/fasst"
)

// Graph draws one iteration of a separation for Graphviz, or describes its compiled plan, for a second of audio at
// 16 kHz.
func Graph(ctx context.Context, channels int, compiled bool, o way.Options) (text string, err error) {
	const rate = 16000
	if o.CountSources {
		return "", fault.Optionf("a graph has no recording to count the sources in: give their number")
	}
	p, err := NewPlan(o)
	if err != nil {
		return "", err
	}
	drawable, isSpatial := p.way.(interface {
		At(channels, rate int) (fasst.Options, error)
	})
	if !isSpatial {
		return "", fault.Optionf("only multichannel models can be drawn")
	}
	model, err := drawable.At(channels, rate)
	if err != nil {
		return "", fault.Option(err)
	}
	describe := fasst.Graph
	if compiled {
		describe = fasst.GraphPlan
	}
	err = o.Use(ctx, func(device kernels.Device) (err error) {
		text, err = describe(ctx, device, channels, rate, model)
		return fault.Option(err)
	})
	return text, err
}
