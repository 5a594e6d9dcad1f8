package bench

import (
	"context"
	"slices"
	"strings"

	"github.com/unbraid/unbraid/internal/app/engine"
	"github.com/unbraid/unbraid/kernels/devices"
)

// A Summary is what a report of a bug needs to know of an OpenCL device.
type Summary struct {
	Device string `json:"device"`
	Driver string `json:"driver"`
	devices.Verification
	Roof  Roof   `json:"roof"`
	CPU   string `json:"cpu"` // the backend and the device beside which the tasks are timed
	Tasks []Task `json:"tasks"`
}

// A Task has the seconds of a model's row on the device and on the CPU.
type Task struct {
	Name   string  `json:"name"`
	Device float64 `json:"seconds"`
	CPU    float64 `json:"cpu_seconds"`
}

func (b *Bench) onCPU() engine.Engine {
	return engine.Engine{Precision: b.Engine.Precision, Threads: b.Engine.Threads}
}

// Summarise verifies the OpenCL device that Run has measured, and times the same models on the CPU.
func (b *Bench) Summarise(ctx context.Context, roof Roof, rows []Row) (s Summary, err error) {
	used, verification, err := b.Engine.Verify(ctx, nil)
	if err != nil {
		return s, err
	}
	s = Summary{Device: used.Device, Verification: verification, Roof: roof, Tasks: []Task{}}
	for _, e := range slices.Backward(devices.List()) {
		if e.Backend == "opencl" && strings.HasPrefix(e.Description, used.Device) {
			s.Driver = e.Driver
		}
	}
	cpu, err := b.onCPU().Try(ctx)
	if err != nil {
		return s, err
	}
	s.CPU = label(cpu)
	scene := render(b.Scene)
	scene.engine = b.onCPU()
	for _, m := range models {
		at := slices.IndexFunc(rows, func(r Row) bool { return r.Name == "model/"+m.name })
		if at < 0 {
			continue
		}
		run, err := m.prepare(ctx, scene)
		if err != nil {
			return s, err
		}
		seconds, err := b.rounds(false, func() error { return run(ctx) })
		if err != nil {
			return s, err
		}
		s.Tasks = append(s.Tasks, Task{Name: m.name, Device: rows[at].Seconds, CPU: median(seconds)})
	}
	return s, nil
}
