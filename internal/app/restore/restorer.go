// Package restore gives back a recording as it probably was, with each sample's posterior standard deviation. Denoise,
// Inpaint and Dereverb resolve their options into a Restorer, which takes the recording block by block, in memory or in
// files.
package restore

import (
	"context"
	"slices"
	"time"

	"github.com/unbraid/unbraid/internal/app/engine"
	"github.com/unbraid/unbraid/internal/app/sound"
	"github.com/unbraid/unbraid/internal/leaf/fault"
	"github.com/unbraid/unbraid/kernels"
	"github.com/unbraid/unbraid/models/wpe"
)

// A Run is the record of a restoration.
type Run struct {
	Method string        `json:"method"`
	Engine engine.Engine `json:"engine"` // as used

	Rate     int   `json:"rate"`
	Channels int   `json:"channels"`
	Frames   int64 `json:"frames"`

	NoiseVariance []float64      `json:"noise_variance,omitempty"` // each channel's, for a denoising
	Filled        int64          `json:"filled,omitempty"`         // frames, for an inpainting
	Seconds       float64        `json:"seconds"`
	Warnings      fault.Warnings `json:"warnings,omitempty"`

	Figures map[string]float64 `json:"-"` // what a batch sums up
}

// A Method restores the blocks of one recording.
type Method interface {
	// Prepare reads what it needs of the recording, whose length is in the run.
	Prepare(ctx context.Context, in *sound.Input, run *Run) error
	// Restore returns channel × frame. The blocks come in order, and start again from the first if a GPU fails.
	Restore(ctx context.Context, device kernels.Device, b sound.Block) (mean, deviation [][]float64, err error)
	// Conclude adds to the run what the blocks showed.
	Conclude(run *Run)
}

// A Restorer is a method with the settings that take a recording through it.
type Restorer struct {
	Method   Method
	Name     string // of the method
	Engine   engine.Engine
	Progress func(done float64) // may be nil

	Block, Overlap float64 // seconds between the blocks' starts, and by which they overlap
	Work           float64 // floating-point operations per sample, or engine.Serial
	// BlockFor, unless it is nil, gives Block for a recording of so many channels at a rate.
	BlockFor    func(channels, rate int) float64
	NoDeviation bool // whether the method gives none

	Microphones []string // further files of the recording
	Inputs      []string // other files that the method reads
	Removed     string   // an optional file for the input less the result

	streaming *wpe.StreamOptions // unless it is nil, a stream takes the place of Method and the blocks
}

// A sink takes the next stretch of the input, and that of the mean and the deviation.
type sink = func(input [][]float64, outputs [][][]float64) error

// run calls begin before each attempt.
func (r *Restorer) run(ctx context.Context, in *sound.Input, begin func() (sink, error)) (*Run, error) {
	if r.streaming != nil {
		return r.runStream(ctx, in, begin)
	}
	began := time.Now()
	if r.BlockFor != nil {
		r.Block = r.BlockFor(in.Channels, in.Rate)
	}
	cutter, err := sound.NewCutter(ctx, in.Recording, r.Block, r.Overlap, r.Progress)
	if err != nil {
		return nil, in.Blame(err)
	}
	run := &Run{Method: r.Name, Rate: in.Rate, Channels: in.Channels, Frames: cutter.Frames}
	if err := r.Method.Prepare(ctx, in, run); err != nil {
		return nil, in.Blame(err)
	}
	work := r.Work * float64(run.Frames) * float64(in.Channels)
	warnings, err := r.Engine.Run(ctx, work, func(device kernels.Device) error {
		run.Engine = engine.Of(device)
		write, err := begin()
		if err != nil {
			return fault.Named(err)
		}
		return cutter.Run(func(b sound.Block) ([][][]float64, error) { return r.restoreBlock(ctx, device, b) }, write)
	})
	if err != nil {
		return nil, in.Blame(err)
	}
	r.Method.Conclude(run)
	run.Warnings = slices.Concat(in.Warnings(), run.Warnings, warnings)
	run.Seconds = time.Since(began).Seconds()
	return run, nil
}

func (r *Restorer) restoreBlock(ctx context.Context, device kernels.Device, b sound.Block) ([][][]float64, error) {
	mean, deviation, err := r.Method.Restore(ctx, device, b)
	if err != nil {
		return nil, err
	}
	for _, x := range slices.Concat(mean, deviation) {
		if slices.ContainsFunc(x, fault.NotFinite) {
			return nil, fault.ErrNotFinite
		}
	}
	return [][][]float64{mean, deviation}, nil
}

// A Restoration is the whole result.
type Restoration struct {
	Audio, Deviation sound.Audio
	Run              Run
}

// InMemory restores audio, and keeps all of the result.
func (r *Restorer) InMemory(ctx context.Context, a sound.Audio) (*Restoration, error) {
	if r.Removed != "" {
		return nil, fault.Optionf("a file for what was removed needs an input file: subtract the result from the input")
	}
	in, err := sound.InMemory(a, r.Microphones)
	if err != nil {
		return nil, err
	}
	var means, deviations [][]float64
	keep := func(_ [][]float64, outputs [][][]float64) error {
		for i := range means {
			means[i] = append(means[i], outputs[0][i]...)
		}
		for i, deviation := range outputs[1] {
			deviations[i] = append(deviations[i], deviation...)
		}
		return nil
	}
	run, err := r.run(ctx, in, func() (sink, error) {
		means, deviations = make([][]float64, in.Channels), make([][]float64, in.Channels)
		return keep, nil
	})
	if err != nil {
		return nil, err
	}
	return &Restoration{Audio: sound.New(means, a.Rate), Deviation: sound.New(deviations, a.Rate), Run: *run}, nil
}
