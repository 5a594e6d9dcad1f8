package engine

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/unbraid/unbraid/kernels"
	"github.com/unbraid/unbraid/kernels/devices"
	"github.com/unbraid/unbraid/models/fasst"
	"github.com/unbraid/unbraid/models/stream"
)

// A fullGPU is a GPU with no memory to spare.
type fullGPU struct{ kernels.Device }

func (fullGPU) Info() kernels.Info { return kernels.Info{Backend: "opencl", Name: "Full"} }
func (fullGPU) Allocate(int) (kernels.Memory, error) {
	return nil, fmt.Errorf("%w: out of device memory", devices.ErrDevice)
}

// offerFullGPU gives one to every job that states its work.
func offerFullGPU(t *testing.T) {
	t.Cleanup(func() { openDevice = devices.Open })
	openDevice = func(ctx context.Context, o devices.Options) (kernels.Device, error) {
		device, err := devices.Open(ctx, devices.Options{Backend: "go"})
		if o.Work > 0 {
			device = fullGPU{device}
		}
		return device, err
	}
}

func TestOnlyAutoFallsBackToTheCPU(t *testing.T) {
	offerFullGPU(t)
	mixture := stream.FromSamples([][]float64{{1, -1, 0}, {0, 1, -1}}, 100)
	job, err := fasst.NewJob(t.Context(), mixture, fasst.Options{Sources: 2, Iterations: 2})
	if err != nil {
		t.Fatal(err)
	}
	var used Engine
	separate := func(device kernels.Device) error {
		used = Of(device)
		_, err := job.Run(t.Context(), device, func(fasst.Block) error { return nil })
		return err
	}
	warnings, err := Engine{}.Run(t.Context(), job.Work(), separate)
	if err != nil || used.Backend != "go" || !strings.Contains(strings.Join(warnings, ""), "GPU Full failed") {
		t.Errorf("got %+v, %q, %v", used, warnings, err)
	}
	_, err = Engine{Backend: "opencl"}.Run(t.Context(), job.Work(), separate)
	if err == nil || !strings.Contains(err.Error(), "out of device memory") {
		t.Errorf("got %v", err)
	}
}

func TestABadInputIsNotTriedAgainOnTheCPU(t *testing.T) {
	offerFullGPU(t)
	damage := errors.New("the file is damaged")
	attempts := 0
	warnings, err := Engine{}.Run(t.Context(), 1, func(kernels.Device) error {
		attempts++
		if attempts > 1 {
			return nil
		}
		return damage
	})
	if !errors.Is(err, damage) || attempts != 1 || warnings != nil {
		t.Errorf("%d attempts gave %v and %q", attempts, err, warnings)
	}
}

func TestAutoJudgesAJobByItsWholeBatch(t *testing.T) {
	t.Cleanup(func() { openDevice = devices.Open })
	var asked []float64
	openDevice = func(ctx context.Context, o devices.Options) (kernels.Device, error) {
		asked = append(asked, o.Work)
		return devices.Open(ctx, devices.Options{Backend: "go"})
	}
	idle := func(kernels.Device) error { return nil }
	for _, work := range []float64{5, Serial} {
		if _, err := (Engine{}).Run(AmongJobs(t.Context(), 100), work, idle); err != nil {
			t.Fatal(err)
		}
	}
	if !slices.Equal(asked, []float64{500, 0}) {
		t.Errorf("the jobs asked for %v", asked)
	}
}
