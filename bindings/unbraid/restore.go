package unbraid

import (
	"context"
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/unbraid/unbraid/internal/audio"
	"github.com/unbraid/unbraid/internal/stream"
	"github.com/unbraid/unbraid/kernels"
)

// A Restoration is a recording as it probably was.
type Restoration struct {
	Audio     Audio // the posterior mean
	Deviation Audio // each sample's posterior standard deviation
	Run       RestoreRun
}

// A RestoreRun is the record of a restoration.
type RestoreRun struct {
	Method   string `json:"method"`
	Engine   Engine `json:"engine"` // as used
	Rate     int    `json:"rate"`
	Channels int    `json:"channels"`
	Frames   int64  `json:"frames"`
	// NoiseVariance is each channel's, as given or as estimated, for a denoising.
	NoiseVariance []float64 `json:"noise_variance,omitempty"`
	Filled        int64     `json:"filled,omitempty"` // frames, for an inpainting
	Seconds       float64   `json:"seconds"`          // spent on the job
	Warnings      []string  `json:"warnings,omitempty"`
}

// A restorer is a task that restores each channel alone, block by block.
type restorer struct {
	Engine
	method   string
	inputs   []string // other files that it has read
	progress func(float64)
	block    float64 // seconds between blocks
	overlap  float64
	work     float64 // floating-point operations per sample
	// prepare reads what it needs of the recording, whose length is in the run.
	prepare func(ctx context.Context, in *input, run *RestoreRun) error
	// restore takes a block of one channel, which starts at a frame.
	restore func(ctx context.Context, device kernels.Device, x []float64, channel int, start int64) (mean, deviation []float64, err error)
}

type restoredSink func(mean, deviation [][]float64) error

func (r *restorer) restoreAll(ctx context.Context, in *input, begin func() (restoredSink, error)) (run RestoreRun, err error) {
	began := time.Now()
	run = RestoreRun{Method: r.method, Rate: in.Rate, Channels: in.Channels}
	if in.Rate < 1 {
		return run, in.blame(errors.New("it has no sample rate"))
	}
	if run.Frames, err = in.Length(ctx); err == nil {
		err = r.prepare(ctx, in, &run)
	}
	if err != nil {
		return run, in.blame(err)
	}
	rate := float64(min(in.Rate, 192000))
	cutting := stream.Cutting{Stride: int(math.Ceil(r.block * rate)), Overlap: int(r.overlap * rate)}
	warnings, err := r.run(ctx, r.work*float64(run.Frames)*float64(in.Channels), func(device kernels.Device) error {
		sink, err := begin()
		if run.Engine = engineOf(device); err != nil {
			return namedError{err}
		}
		return cutting.Run(in.Recording, func(number int, block [][]float64, last bool) ([][][]float64, error) {
			outputs, start := make([][][]float64, 2), int64(number)*int64(cutting.Stride)
			for i, x := range block {
				mean, deviation, err := r.restore(ctx, device, x, i, start)
				if err != nil {
					return nil, err
				}
				if slices.ContainsFunc(slices.Concat(mean, deviation), notFinite) {
					return nil, errNotFinite
				}
				if outputs[0], outputs[1] = append(outputs[0], mean), append(outputs[1], deviation); r.progress != nil {
					length := min(len(x), cutting.Stride)
					if last {
						length = len(x)
					}
					r.progress((float64(start) + float64(length*(i+1))/float64(len(block))) / float64(run.Frames))
				}
			}
			return outputs, nil
		}, func(_ [][]float64, outputs [][][]float64) error {
			if err := sink(outputs[0], outputs[1]); err != nil {
				return namedError{err}
			}
			return nil
		})
	})
	run.Warnings, run.Seconds = slices.Concat(in.warnings(), run.Warnings, warnings), time.Since(began).Seconds()
	return run, in.blame(err)
}

func notFinite(v float64) bool { return !(math.Abs(v) <= math.MaxFloat64) }

func (r *restorer) inMemory(ctx context.Context, a Audio) (*Restoration, error) {
	in, err := a.input()
	if err != nil {
		return nil, err
	}
	var means, deviations [][]float64
	run, err := r.restoreAll(ctx, in, func() (restoredSink, error) {
		means, deviations = make([][]float64, in.Channels), make([][]float64, in.Channels)
		return func(mean, deviation [][]float64) error {
			for i := range mean {
				means[i], deviations[i] = append(means[i], mean[i]...), append(deviations[i], deviation[i]...)
			}
			return nil
		}, nil
	})
	if err != nil {
		return nil, err
	}
	return &Restoration{NewAudio(means, a.Rate), NewAudio(deviations, a.Rate), run}, nil
}

func (r *restorer) inFiles(ctx context.Context, path string, out Output) (*RestoreRun, error) {
	encoding, err := parseEncoding(out.Encoding)
	if err != nil {
		return nil, err
	}
	if out.Path == "" || filepath.Clean(out.Path) == filepath.Clean(out.Deviation) || isInput(out.Path, []string{out.Deviation}) {
		return nil, optionError{errors.New("the audio needs a file of its own")}
	}
	paths := slices.DeleteFunc([]string{out.Path, out.Deviation}, func(p string) bool { return p == "" })
	if at := slices.IndexFunc(paths, func(p string) bool { return isInput(p, append(r.inputs, path)) }); at >= 0 {
		return nil, fmt.Errorf("%s: is an input and would be overwritten: choose another name", paths[at])
	}
	in, err := openInput(ctx, path)
	if err != nil {
		return nil, err
	}
	defer in.close()
	if format := in.reader.Format(); out.Encoding == "" && (strings.Contains(format, "64-bit") || strings.Contains(format, "32-bit") && !strings.Contains(format, "float")) {
		encoding = audio.Float64
	}
	var writers []*audio.Writer
	abort := func() {
		for _, w := range writers {
			w.Abort()
		}
		writers = nil
	}
	defer abort()
	run, err := r.restoreAll(ctx, in, func() (restoredSink, error) {
		abort()
		for k, target := range paths {
			own := encoding
			if k == 1 && own != audio.Float64 {
				own = audio.Float32
			}
			w, err := audio.Create(target, in.Rate, in.Channels, own)
			if err != nil {
				return nil, err
			}
			writers = append(writers, w)
		}
		return func(mean, deviation [][]float64) error {
			if err := writers[0].Write(mean); err != nil || len(writers) == 1 {
				return err
			}
			return writers[1].Write(deviation)
		}, nil
	})
	for _, step := range []func(*audio.Writer) error{(*audio.Writer).Finish, (*audio.Writer).Commit} {
		for _, w := range writers {
			if err == nil {
				err = step(w)
			}
		}
	}
	if err != nil {
		return nil, err
	}
	run.Warnings = append(run.Warnings, clipWarning(out.Path, writers[0])...)
	return &run, nil
}
