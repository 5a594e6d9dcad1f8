package main

import (
	"context"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/unbraid/unbraid/bindings/unbraid"
	"github.com/unbraid/unbraid/kernels"
	"github.com/unbraid/unbraid/models/convolutive"
	"github.com/unbraid/unbraid/models/gtf"
	"github.com/unbraid/unbraid/models/nmf"
	"github.com/unbraid/unbraid/models/stream"
	"github.com/unbraid/unbraid/tensorops"
)

func drawn(count int) []float64 {
	random := rand.New(rand.NewPCG(1, 1))
	values := make([]float64, count)
	for e := range values {
		values[e] = random.ExpFloat64()
	}
	return values
}

// rows cuts values into rows of a length.
func rows[T any](values []T, length int) [][]T { return slices.Collect(slices.Chunk(values, length)) }

// nmfIteration updates both factors under Itakura-Saito. The sizes are rows, columns and components.
func nmfIteration(ctx context.Context, device kernels.Device, sizes []int) repeater {
	v := nmf.Matrix{Rows: sizes[0], Columns: sizes[1], Values: drawn(sizes[0] * sizes[1])}
	return func(count int) error {
		o := nmf.FactoriseOptions{Divergence: nmf.ItakuraSaito, Components: sizes[2], Iterations: count}
		_, err := nmf.Factorise(ctx, device, v, o)
		return err
	}
}

// sweep is one of expectation propagation.
func sweep(ctx context.Context, device kernels.Device, sizes []int) repeater {
	subbands, modulators, samples := sizes[0], sizes[1], sizes[2]
	m := &gtf.Model{
		Modulators: slices.Repeat([]gtf.Kernel{{Smoothness: gtf.Matern52, Variance: 5, Length: 300}}, modulators),
		Weights:    rows(drawn(subbands*modulators), modulators),
		LinkShift:  1,
		Noise:      1e-2,
	}
	for d := range subbands {
		m.Subbands = append(m.Subbands, gtf.Kernel{
			Smoothness: gtf.Matern12, Variance: 0.06, Length: 100, Frequency: 3 * float64(d+1) / float64(subbands),
		})
	}
	draw, err := m.Sample(samples, 1)
	return func(count int) error {
		if err == nil {
			_, err = gtf.Infer(ctx, device, m, gtf.Signal{Samples: draw.Noisy}, gtf.Options{Sweeps: count})
		}
		return err
	}
}

// transform is a real FFT of each of some frames, from a signal in memory.
func transform(ctx context.Context, device kernels.Device, sizes []int) repeater {
	length, frames := sizes[0], sizes[1]
	w := tensorops.NewWorkspace(ctx, device)
	g := w.NewGraph()
	g.Add("transform the frames", kernels.STFT{
		Framing:  kernels.Framing{Window: tensorops.From(w, "window", drawn(length), length), Hop: length},
		Signal:   tensorops.From(w, "signal", drawn(length*frames), 1, length*frames),
		Spectrum: w.Zeros("spectrum", 1, 2, length/2+1, frames),
	})
	return func(count int) error {
		g.Repeat(count, nil)
		return w.Err()
	}
}

// conjugateGradients is a step of the time-domain model's E-step, with the odd-frequency STFT.
func conjugateGradients(ctx context.Context, device kernels.Device, sizes []int) repeater {
	sources := sizes[0]
	microphones := sizes[1]
	drySamples := sizes[2]
	taps := sizes[3]
	window := sizes[4]
	samples := drySamples - taps + 1
	o := convolutive.Options{Window: window, Restarts: 1, Iterations: 1, Components: 1}
	o.Filters = rows(rows(drawn(sources*microphones*taps), taps), microphones)
	recording := stream.FromSamples(rows(drawn(microphones*samples), samples), 16000)
	discard := func([][]float64, [][][]float64, [][]float64) error { return nil }
	return func(count int) error {
		o.Steps = count
		job, err := convolutive.NewJob(ctx, recording, o)
		if err == nil {
			_, err = job.Run(ctx, device, discard)
		}
		return err
	}
}

// scoring is BSS Eval of one channel.
func scoring(ctx context.Context, _ kernels.Device, sizes []int) repeater {
	sources, samples := sizes[0], sizes[1]
	var truths, estimates []unbraid.Audio
	for pair := range slices.Chunk(drawn(2*sources*samples), 2*samples) {
		floats.AddConst(-1, pair)
		truth, estimate := pair[:samples], pair[samples:]
		floats.AddScaledTo(estimate, truth, 1.0/3, estimate)
		truths = append(truths, unbraid.NewAudio([][]float64{truth}, 16000))
		estimates = append(estimates, unbraid.NewAudio([][]float64{estimate}, 16000))
	}
	return func(count int) error {
		for range count {
			if _, err := unbraid.Evaluate(ctx, truths, estimates, unbraid.EvaluateOptions{Threads: 1}); err != nil {
				return err
			}
		}
		return nil
	}
}

// cepstra is the whole task of plain MFCCs, without deltas, for so many samples at 16 kHz.
func cepstra(ctx context.Context, _ kernels.Device, sizes []int) repeater {
	samples := drawn(sizes[0])
	floats.AddConst(-1, samples)
	audio := unbraid.NewAudio([][]float64{samples}, 16000)
	var o unbraid.FeatureOptions
	o.Threads = 1
	return func(count int) error {
		for range count {
			if _, _, err := unbraid.Features(ctx, audio, o); err != nil {
				return err
			}
		}
		return nil
	}
}
