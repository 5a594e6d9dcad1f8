package fasst

import (
	"context"
	"fmt"
	"math"

	"github.com/unbraid/unbraid/kernels"
	"github.com/unbraid/unbraid/models/internal/array"
	"github.com/unbraid/unbraid/tensorops"
)

// Graph draws the first fit's iteration for Graphviz, on a second of silence.
func Graph(ctx context.Context, device kernels.Device, channels, rate int, o Options) (dot string, err error) {
	return describeIteration(ctx, device, channels, rate, o, (*tensorops.Graph).DOT)
}

// GraphPlan describes the same iteration as it is compiled for the device.
func GraphPlan(ctx context.Context, device kernels.Device, channels, rate int, o Options) (string, error) {
	return describeIteration(ctx, device, channels, rate, o, (*tensorops.Graph).Plan)
}

func describeIteration(
	ctx context.Context, device kernels.Device, channels, rate int, o Options, describe func(*tensorops.Graph) string,
) (text string, err error) {
	o, err = o.withDefaults(channels, rate)
	if err != nil {
		return "", err
	}
	fit := newPlan(o, channels, rate, math.MaxInt64, false).fits[0]
	o.Iterations, o.Restarts = 1, 1
	o.Window, o.Method = fit.window, fit.method
	o.draw = func(g *tensorops.Graph) { text = describe(g) }
	silence := array.Rows(make([]float64, channels*rate), rate)
	if _, _, err := Separate(ctx, device, silence, rate, o); err != nil {
		return "", fmt.Errorf("drawing the graph: %w", err)
	}
	return text, nil
}
