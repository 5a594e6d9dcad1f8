package unbraid

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/unbraid/unbraid/kernels"
	"github.com/unbraid/unbraid/kernels/devices"
)

// A fullGPU is a GPU with no memory to spare.
type fullGPU struct{ kernels.Device }

func (fullGPU) Info() kernels.Info { return kernels.Info{Backend: "opencl", Name: "Full"} }
func (fullGPU) Allocate(int) (kernels.Memory, error) {
	return nil, fmt.Errorf("%w: out of device memory", devices.ErrDevice)
}

func TestOnlyAutoFallsBackToTheCPU(t *testing.T) {
	t.Cleanup(func() { openDevice = devices.Open })
	openDevice = func(ctx context.Context, o devices.Options) (kernels.Device, error) {
		device, err := devices.Open(ctx, devices.Options{Backend: "go"})
		if o.Work > 0 {
			device = fullGPU{device}
		}
		return device, err
	}
	mixture, o := NewAudio([][]float64{{1, -1, 0}, {0, 1, -1}}, 100), SeparateOptions{Sources: 2, Iterations: 2}
	s, err := Separate(t.Context(), mixture, o)
	if err != nil || s.Run.Settings.Backend != "go" || !strings.Contains(strings.Join(s.Run.Warnings, ""), "GPU Full failed") {
		t.Errorf("got %+v, %v", s, err)
	}
	o.Backend = "opencl"
	if _, err := Separate(t.Context(), mixture, o); err == nil || !strings.Contains(err.Error(), "out of device memory") {
		t.Errorf("got %v", err)
	}
}

func TestABadInputIsNotTriedAgainOnTheCPU(t *testing.T) {
	t.Cleanup(func() { openDevice = devices.Open })
	openDevice = func(ctx context.Context, _ devices.Options) (kernels.Device, error) {
		device, err := devices.Open(ctx, devices.Options{Backend: "go"})
		return fullGPU{device}, err
	}
	attempts, fault := 0, errors.New("the file is damaged")
	warnings, err := Engine{}.run(t.Context(), 1, func(kernels.Device) error {
		attempts++
		if attempts > 1 {
			return nil
		}
		return fault
	})
	if !errors.Is(err, fault) || attempts != 1 || warnings != nil {
		t.Errorf("%d attempts gave %v and %q", attempts, err, warnings)
	}
}
