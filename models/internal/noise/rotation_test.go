package noise

import (
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/unbraid/unbraid/kernels/devices"
	"github.com/unbraid/unbraid/tensorops"
)

func TestRotatingInPiecesAgreesWithOneTransform(t *testing.T) {
	device, err := devices.Open(t.Context(), devices.Options{})
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = device.Close() }()
	w := tensorops.NewWorkspace(t.Context(), device)
	defer w.Close()
	other := steadyHiss(0.1)
	slices.Reverse(other)
	channels := [][]float64{added(voice(), steadyHiss(0.1)), added(voice(), other)}
	white := []float64{0.01}
	r := Rotate(w, [][]float64{slices.Clone(channels[0]), slices.Clone(channels[1])},
		[]Spectrum{Steady(white, rate), Steady(white, rate)})
	if r == nil {
		t.Fatalf("a voice in both channels gets no rotation: %v", w.Err())
	}
	piece := pieceWindows * r.window
	for _, length := range []int{piece, piece + 1, 2*piece + r.window/2, len(channels[0])} {
		got := [][]float64{slices.Clone(channels[0][:length]), slices.Clone(channels[1][:length])}
		want := r.mixed(r.forward, got)
		r.apply(r.forward, got)
		for i := range got {
			if miss := floats.Distance(got[i], want[i], 2) / floats.Norm(want[i], 2); !(miss < 1e-5) {
				t.Errorf("%d samples: component %d is off by %g", length, i, miss)
			}
		}
	}
}
