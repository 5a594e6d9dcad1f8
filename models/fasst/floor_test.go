package fasst

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/unbraid/unbraid/kernels/devices"
	"github.com/unbraid/unbraid/models/internal/buffers"
	"github.com/unbraid/unbraid/tensorops"
)

func TestOnlyTheNoiseIsInaudible(t *testing.T) {
	const (
		F, N          = 64, 200
		silent, noise = 40, 100 // the frames at which those end
	)
	w := open(t, devices.Options{})
	random := rand.New(rand.NewPCG(1, 0))
	audible := func(deviation func(n int) float64) []float64 {
		x := make([]float64, 2*F*N)
		for e := range x {
			x[e] = deviation(e%N) * random.NormFloat64()
		}
		s := &observation{grid: grid{I: 1, F: F, N: N}, w: w, bins: tensorops.From(w, "x", x, 1, 1, 2, F, N)}
		return tensorops.Get[float64](w, s.audibleDirections(buffers.Ones(w, 1, 1, 1, 2, F)))
	}
	for e, z := range audible(func(n int) float64 {
		switch {
		case n < silent:
			return 0
		case n < noise:
			return 1
		}
		return 30
	}) {
		if (z != 0) != (e%N >= noise) {
			t.Fatalf("frequency %d of frame %d has %g", e/N%F, e%N, z)
		}
	}
	if slices.Contains(audible(func(int) float64 { return 1 }), 0) {
		t.Error("a steady sound is not all audible")
	}
}
