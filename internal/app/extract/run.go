package extract

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/unbraid/unbraid/internal/app/coverage"
	"github.com/unbraid/unbraid/internal/app/engine"
	"github.com/unbraid/unbraid/internal/app/separate"
	"github.com/unbraid/unbraid/internal/app/sound"
	"github.com/unbraid/unbraid/internal/app/way"
	"github.com/unbraid/unbraid/internal/format/featurefile"
	"github.com/unbraid/unbraid/internal/leaf/fault"
	"github.com/unbraid/unbraid/internal/models/blocks"
	"github.com/unbraid/unbraid/kernels"
	"github.com/unbraid/unbraid/models/fasst"
	"github.com/unbraid/unbraid/models/features"
)

// An opener is called before each attempt. It returns a sink for each of the sources' stems.
type opener func(s featurefile.Settings, stems []string) ([]featurefile.Sink, error)

// A beginner starts an attempt on a device.
type beginner func(device kernels.Device, stems []string) (*feeder, error)

// count finds a separation's number of sources, if the options leave that open.
func (e *extraction) count(ctx context.Context, in *sound.Input) error {
	if e.plan == nil {
		return nil
	}
	return e.plan.Count(ctx, in)
}

func (e *extraction) run(ctx context.Context, in *sound.Input, open opener) (run *way.Run, err error) {
	if in.Rate < 1 {
		return nil, in.Blame(errors.New("it has no sample rate"))
	}
	o, err := e.at(in.Rate)
	if err != nil {
		return nil, in.Blame(err)
	}
	if e.Channel > in.Channels {
		return nil, fmt.Errorf("%s: it has no channel %d", in.Name, e.Channel)
	}
	ownRate := in.Rate
	in.Resample(e.Rate)
	settings := e.Settings
	settings.Layout = o.Layout

	channels := in.Channels
	if e.meeting != nil { // whose tracks have one
		channels = 1
	}
	var f *feeder
	begin := func(device kernels.Device, stems []string) (*feeder, error) {
		f = &feeder{in: in, channel: e.Channel - 1, coverage: coverage.NewSurvey(in.Rate, channels, e.Channel-1)}
		sinks, err := open(settings, stems)
		for _, sink := range sinks {
			named := func(frames features.Frames) error { return fault.Named(sink(frames)) }
			s, _ := features.NewStream(ctx, device, in.Rate, o, named) // whose options are checked
			f.streams = append(f.streams, s)
		}
		return f, err
	}
	ofImages := func(device kernels.Device) (separate.Sink, error) {
		f, err := begin(device, e.stems())
		return separate.Sink{Write: f.write, End: f.end}, err
	}
	switch {
	case e.meeting != nil:
		run, err = e.enhanced(ctx, in, begin)
	case e.plan != nil:
		run, err = e.plan.Run(ctx, in, ofImages)
	default:
		run, err = e.unseparated(ctx, in, ofImages)
	}
	if err != nil {
		return nil, err
	}
	run.Features = &settings
	run.Warnings = append(run.Warnings, e.emptyBandWarnings(in.Name, ownRate, o.Layout, f.coverage)...)
	return run, nil
}

// unseparated hands over the separation that has been run, or else the recording as its own one source.
func (e *extraction) unseparated(
	ctx context.Context, in *sound.Input, begin func(kernels.Device) (separate.Sink, error),
) (*way.Run, error) {
	began := time.Now()
	run := way.NewRun(in)
	run.Names = []string{in.Name}
	feed := func(sink way.Sink) error {
		if e.done != nil {
			run.Names = e.names
			return sink(*e.done)
		}
		nothing := func(int, [][]float64, bool) ([][][]float64, error) { return nil, ctx.Err() }
		return blocks.Cutting{Stride: 1 << 13}.Run(in.Recording, nothing, func(x [][]float64, _ [][][]float64) error {
			run.Frames += int64(len(x[0]))
			return sink(fasst.Block{Mixture: x, Images: [][][]float64{x}})
		})
	}
	err := e.Use(ctx, func(device kernels.Device) error {
		run.Settings.Engine = engine.Of(device)
		sink, err := begin(device)
		if err != nil {
			return fault.Named(err)
		}
		err = feed(sink.Write)
		return cmp.Or(err, sink.End(err == nil))
	})
	run.Warnings = in.Warnings()
	run.Seconds = time.Since(began).Seconds()
	return &run, in.Blame(err)
}
