package calls

import (
	"cmp"
	"context"
	"fmt"

	"github.com/unbraid/unbraid/bindings/internal/framing"
	"github.com/unbraid/unbraid/internal/app/arrays"
	"github.com/unbraid/unbraid/internal/leaf/fault"
	"github.com/unbraid/unbraid/tensorops"
)

// analyse gives the STFT of signals [I T].
func analyse(ctx context.Context, options string, a *arrays.Set) (any, error) {
	var window int
	e := decodeWithEngine(options, a, named("window", &window))
	signals, shape := a.Numbers("signals", 0, 0)
	t, err := framing.Sine(window, shape[0], max(shape[1], 1))
	a.Fail(fault.Option(err))
	return compute(ctx, e, a, func(w *tensorops.Workspace) {
		a.Give("spectrum", tensorops.Get[float64](w, t.Analyse(w, signals)), t.Shape()...)
	})
}

// synthesise is the inverse. Without a number of samples, it gives the most that the frames cover.
func synthesise(ctx context.Context, options string, a *arrays.Set) (any, error) {
	var samples int
	e := decodeWithEngine(options, a, named("samples", &samples))
	spectrum, shape := a.Numbers("spectrum", 0, 2, 0, 0)
	hop, frames := shape[2]-1, shape[3]
	t, err := framing.Sine(2*hop, shape[0], cmp.Or(samples, (frames-1)*hop))
	if err == nil && t.N != frames {
		err = fmt.Errorf("%d frames give %d to %d samples, not %d", frames, (frames-2)*hop+1, (frames-1)*hop, samples)
	}
	a.Fail(fault.Option(err))
	return compute(ctx, e, a, func(w *tensorops.Workspace) { a.Give("signals", t.Synthesise(w, spectrum), t.I, t.T) })
}
