package restore

import (
	"cmp"
	"context"
	"math"

	"github.com/unbraid/unbraid/internal/app/engine"
	"github.com/unbraid/unbraid/internal/app/sound"
	"github.com/unbraid/unbraid/internal/app/way"
	"github.com/unbraid/unbraid/internal/leaf/fault"
	"github.com/unbraid/unbraid/kernels"
	"github.com/unbraid/unbraid/models/wpe"
)

// DereverbOptions describe a dereverberation.
type DereverbOptions struct {
	Method                          string
	Taps, Delay, Iterations, Window int
	Streaming                       bool
	Memory                          float64
	Microphones                     []string
	engine.Engine
	Progress func(done float64)
}

// A dereverberation is the state of one job.
type dereverberation struct {
	options wpe.Options
	name    string // the recording's
	rate    int
	norms   norms
}

// Dereverb resolves the options.
func Dereverb(o DereverbOptions) (*Restorer, error) {
	method := way.MethodOr(o.Method, string(wpe.Floored))
	if o.Streaming || o.Memory != 0 {
		return dereverbStreaming(o, method)
	}
	d := &dereverberation{options: wpe.Options{
		Method: wpe.Method(method), Taps: o.Taps, Delay: o.Delay, Iterations: o.Iterations, Window: o.Window,
	}}
	r := &Restorer{
		Method: d, Name: method, Engine: o.Engine, Progress: o.Progress, Microphones: o.Microphones,
		BlockFor: dereverbBlock, Overlap: 2, NoDeviation: true,
	}
	return r, cmp.Or(o.Check(), fault.Option(d.options.Check()))
}

func dereverbStreaming(o DereverbOptions, method string) (*Restorer, error) {
	options := wpe.StreamOptions{Taps: o.Taps, Delay: o.Delay, Window: o.Window, Memory: o.Memory}
	given := fault.Given{"the method " + method: method != string(wpe.Floored), "iterations": o.Iterations != 0}
	r := &Restorer{
		Name: "streaming", Engine: o.Engine, Progress: o.Progress, Microphones: o.Microphones,
		NoDeviation: true, streaming: &options,
	}
	return r, cmp.Or(o.Check(), fault.Option(options.Check()), fault.Refuse("streams", given))
}

// dereverbBlock is as many seconds as memory allows, since a longer block gives a better filter.
func dereverbBlock(channels, rate int) float64 {
	const samples, shortest, longest = 4e6, 10, 30
	return math.Round(min(max(samples/float64(channels)/float64(rate), shortest), longest))
}

func (d *dereverberation) Prepare(_ context.Context, in *sound.Input, run *Run) (err error) {
	d.name, d.rate = in.Name, in.Rate
	samples := int(min(float64(run.Frames), dereverbBlock(in.Channels, in.Rate)*float64(in.Rate)))
	d.options, err = d.options.For(in.Channels, samples, in.Rate)
	if err != nil {
		return err
	}
	if d.options.Overfits(in.Channels, samples) {
		run.Warnings.Add("%s: is too short for %d taps on %d channels, so much of the sound is removed with the "+
			"reverberation: use fewer taps or channels", in.Name, d.options.Taps, in.Channels)
	}
	return nil
}

func (d *dereverberation) Restore(
	ctx context.Context, device kernels.Device, b sound.Block,
) (_, _ [][]float64, _ error) {
	early, err := d.earlyPart(ctx, device, b.Channels)
	if err == nil {
		d.norms.add(b, early)
	}
	return early, nil, err
}

func (d *dereverberation) earlyPart(ctx context.Context, device kernels.Device, y [][]float64) ([][]float64, error) {
	method := func(y [][]float64) ([][]float64, error) { return wpe.Dereverberate(ctx, device, y, d.rate, d.options) }
	if d.options.Method == wpe.Published {
		return method(y)
	}
	return balanced(y, d.rate, method)
}

func (d *dereverberation) Conclude(run *Run) { warnOfLoss(run, d.name, d.norms) }

func warnOfLoss(run *Run, name string, n norms) {
	const leastLeft = 0.2 // of the amplitude
	if n.after < leastLeft*n.before {
		run.Warnings.Add("%s: nearly all of it could be predicted, and was taken for reverberation, "+
			"as happens to held notes and hum: listen to the result", name)
	}
}
