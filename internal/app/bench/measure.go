package bench

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/unbraid/unbraid/internal/kernels/conformance"
	"github.com/unbraid/unbraid/internal/kernels/meter"
	"github.com/unbraid/unbraid/kernels"
)

// rounds returns the sorted seconds per call of work. A round repeats it for 20 ms, and a slow row gets fewer rounds.
// The first call may have to compile or to fill caches, and counts only if it is slow and cannot have compiled.
func (b *Bench) rounds(compiles bool, work func() error) (seconds []float64, err error) {
	const shortestRound, longestRow = 20 * time.Millisecond, 3 * time.Second
	began := time.Now()
	if err := work(); err != nil {
		return nil, err
	}
	if first := time.Since(began); first > longestRow && !compiles {
		return []float64{first.Seconds()}, nil
	}
	for began = time.Now(); len(seconds) < b.Rounds && time.Since(began) < longestRow; {
		start, calls := time.Now(), 0.0
		for ; time.Since(start) < shortestRound; calls++ {
			if err := work(); err != nil {
				return nil, err
			}
		}
		seconds = append(seconds, time.Since(start).Seconds()/max(calls, 1))
	}
	slices.Sort(seconds)
	return seconds, nil
}

func (b *Bench) timeCase(
	ctx context.Context, device kernels.Device, c conformance.Case,
) (kernels.Description, []float64, error) {
	in, err := c.On(ctx, device)
	if err != nil {
		return kernels.Description{}, nil, err
	}
	defer in.Free()
	seconds, err := b.rounds(device.Info().Backend == "opencl", func() error {
		if err := in.Launch.Run(ctx, 0); err != nil {
			return err
		}
		return device.Wait(ctx)
	})
	return in.Description, seconds, err
}

func (b *Bench) kernels(ctx context.Context, device kernels.Device, label string, roof Roof) error {
	for _, c := range conformance.Benchmarks() {
		row := Row{Name: "kernel/" + c.Name, Device: label}
		if !b.Only.MatchString(row.Name) {
			continue
		}
		d, seconds, err := b.timeCase(ctx, device, c)
		if err != nil {
			return fmt.Errorf("%s on %s: %w", row.Name, label, err)
		}
		least, bound := roof.Least(d)
		row.fill(seconds, d.Flops, least)
		row.Bound = bound
		row.Memory = int64(footprint(d))
		row.Speedup = b.Earlier.speedupOf(row)
		b.Row(row)
	}
	return nil
}

func (r *Row) fill(seconds []float64, flops, least float64) {
	r.Rounds, r.Seconds = seconds, median(seconds)
	r.Flops, r.Share = flops/r.Seconds, least/r.Seconds
}

func (b *Bench) model(ctx context.Context, m model, s scene, roof Roof) error {
	e := s.engine
	row := Row{Name: "model/" + m.name, Device: label(e), Time: map[string]float64{}}
	run, err := m.prepare(ctx, s)
	if err != nil {
		return err
	}
	var flops, least, total float64
	var mostHeld int64
	ctx = meter.With(ctx, func(d kernels.Description, took time.Duration, held int64) {
		mostHeld = max(mostHeld, held)
		seconds, _ := roof.Least(d)
		flops += d.Flops
		least += seconds
		row.Time[d.Name] += took.Seconds()
	})
	peak := watchMemory()
	seconds, err := b.rounds(e.Backend == "opencl", func() error {
		defer func(began time.Time) { total += time.Since(began).Seconds() }(time.Now())
		flops, least = 0, 0
		return run(ctx)
	})
	row.Memory = peak() + mostHeld
	if err != nil {
		return err
	}
	row.fill(seconds, flops, least)
	row.RealTime = b.Scene.Seconds / row.Seconds
	for name := range row.Time {
		row.Time[name] /= total
	}
	if e.Backend == "opencl" {
		row.Time = nil
	}
	row.Speedup = b.Earlier.speedupOf(row)
	b.Row(row)
	return nil
}
