// Package bench measures a machine's limits, and how near to them each kernel and each model runs.
package bench

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"regexp"
	"slices"
	"sync"

	"github.com/unbraid/unbraid/internal/app/engine"
	"github.com/unbraid/unbraid/internal/leaf/synth"
	"github.com/unbraid/unbraid/kernels"
	"github.com/unbraid/unbraid/kernels/devices"
)

// A Bench says what to measure, and receives the results as they come.
type Bench struct {
	Engine  engine.Engine  // with "auto", the first device of every backend
	Only    *regexp.Regexp // on the rows' names
	Rounds  int
	Scene   synth.Scene // of the models
	Earlier *Results    // to compare each row with; may be nil
	Roof    func(Roof)
	Row     func(Row)

	largestCopy int64 // bytes; for tests
}

// A Row is a kernel or a model on one device. The figures are of the median round.
type Row struct {
	Name     string    `json:"name"`
	Device   string    `json:"device"`
	Seconds  float64   `json:"seconds"`
	Rounds   []float64 `json:"rounds"`              // seconds, sorted
	RealTime float64   `json:"real_time,omitempty"` // seconds of audio per second
	Flops    float64   `json:"flops"`               // per second
	Share    float64   `json:"roofline_share"`      // the least time that the roof allows, over the time taken
	Bound    string    `json:"bound,omitempty"`     // which part of the roof a kernel is under
	// Memory is in bytes: a kernel's buffers, or for a model the peak of Go's heap plus that of the device's buffers.
	Memory int64 `json:"memory,omitempty"`
	// Time is a model's share of time in each kernel, on a CPU backend. The rest is spent on the host.
	Time    map[string]float64 `json:"time,omitempty"`
	Speedup *Speedup           `json:"speedup,omitempty"`
}

// Run measures every row. A device that computes on the CPU is held to the roof of the fastest such.
func (b *Bench) Run(ctx context.Context) error {
	b.largestCopy = cmp.Or(b.largestCopy, math.MaxInt64)
	engines, err := b.engines(ctx)
	if err != nil {
		return err
	}
	rendered := sync.OnceValue(func() scene { return render(b.Scene) })
	roofs := map[engine.Engine]Roof{}
	for _, e := range engines {
		fastest := engine.Engine{Precision: e.Precision, Threads: e.Threads}
		isThisGPU := func(d devices.Entry) bool { return d.GPU && d.Device == e.Device }
		if e.Backend == "opencl" && slices.ContainsFunc(devices.List(), isThisGPU) {
			fastest = e
		}
		roof, known := roofs[fastest]
		if !known {
			err := fastest.Use(ctx, func(device kernels.Device) (err error) {
				roof, err = b.measureRoof(ctx, device)
				return err
			})
			if err != nil {
				return err
			}
			roofs[fastest] = roof
			b.Roof(roof)
		}
		if err := e.Use(ctx, func(d kernels.Device) error { return b.kernels(ctx, d, label(e), roof) }); err != nil {
			return err
		}
		for _, m := range models {
			if !b.Only.MatchString("model/" + m.name) {
				continue
			}
			s := rendered()
			s.engine = e
			if err := b.model(ctx, m, s, roof); err != nil {
				return fmt.Errorf("%s on %s: %w", m.name, label(e), err)
			}
		}
	}
	return nil
}

func label(e engine.Engine) string { return e.Backend + "/" + e.Device }

// engines lists the device that is named, or else the first of each backend that is wanted.
func (b *Bench) engines(ctx context.Context) (list []engine.Engine, err error) {
	e := b.Engine
	used, err := e.Try(ctx)
	if err != nil || e.Device != "" {
		e.Backend = used.Backend
		return []engine.Engine{e}, err
	}
	for _, d := range devices.List() {
		wanted := slices.Contains([]string{"", "auto", d.Backend}, b.Engine.Backend)
		usable := d.Problem == "" && (d.Float64 || e.Precision != "float64")
		listed := slices.ContainsFunc(list, func(other engine.Engine) bool { return other.Backend == d.Backend })
		if wanted && usable && !listed {
			e.Backend, e.Device = d.Backend, d.Device
			list = append(list, e)
		}
	}
	return list, nil
}
