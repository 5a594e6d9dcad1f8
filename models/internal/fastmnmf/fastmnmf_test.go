package fastmnmf

import (
	"context"
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/unbraid/unbraid/kernels"
	"github.com/unbraid/unbraid/kernels/devices"
	"github.com/unbraid/unbraid/models/internal/array"
	"github.com/unbraid/unbraid/models/internal/hermitian"
	"github.com/unbraid/unbraid/tensorops"
)

const sensorNoise = 1e-12

// fitted runs a model of three sources on noise whose level varies from bin to bin.
func fitted(channels, iterations int, use func(*tensorops.Workspace, *Model)) {
	const J, K, F, N = 3, 2, 70, 40
	device, err := devices.Open(context.Background(), devices.Options{Precision: kernels.Float64})
	if err != nil {
		panic(err)
	}
	defer func() { _ = device.Close() }()
	w := tensorops.NewWorkspace(context.Background(), device)
	random := rand.New(rand.NewPCG(1, 1))
	defer w.Close()
	drawn := func(draw func() float64, shape ...int) *kernels.Buffer {
		b := w.Zeros("drawn", shape...)
		values := make([]float64, b.Len())
		for e := range values {
			values[e] = draw() * math.Exp(random.Float64())
		}
		tensorops.Set(w, b, values)
		return b
	}
	start := Start{
		Demixing: drawn(random.NormFloat64, 1, channels, channels, 2, F),
		Gains:    Circular(J, channels),
		Factors:  kernels.Factors{W: drawn(random.Float64, J, 1, K, F), H: drawn(random.Float64, J, 1, K, N)},
		Noise:    tensorops.From(w, "noise", array.Filled(F, sensorNoise), 1, F),
		Floor:    tensorops.From(w, "floor", array.Filled(J*F, 0.1), J, 1, F),
	}
	m := New(w, drawn(random.NormFloat64, 1, channels, 2, F, N), start, w.Zeros("likelihood", 1, iterations))
	m.Iteration().Repeat(iterations, nil)
	use(w, m)
	if w.Err() != nil {
		panic(w.Err())
	}
}

func ExampleModel_Iteration() {
	fitted(2, 30, func(w *tensorops.Workspace, m *Model) {
		fmt.Println("never falls:", slices.IsSorted(tensorops.Get[float64](w, m.Likelihood)))
	})
	// Output: never falls: true
}

// The last likelihood is recorded before the gains' last update, so the dense one must lie between it and the next.
func TestTheLikelihoodRisesAndIsThatOfTheDenseGaussian(t *testing.T) {
	for _, I := range []int{1, 2, 4} {
		var (
			dense float64
			curve []float64
		)
		fitted(I, 41, func(w *tensorops.Workspace, m *Model) { curve = tensorops.Get[float64](w, m.Likelihood) })
		fitted(I, 40, func(w *tensorops.Workspace, m *Model) {
			mixture := m.Mixture()
			sigma := hermitian.New(I)
			inverse := hermitian.New(I)
			x := tensorops.Get[float64](w, mixture.Spectrum)
			a := tensorops.Get[float64](w, mixture.Mixing)
			v := tensorops.Get[float64](w, mixture.Variance)
			bins := m.F * m.N
			for bin := range bins {
				for e := range I * I {
					i := e / I
					k := e % I
					sigma[i][k] = 0
					for r := range m.J * I {
						left := hermitian.Entry(a, r*I+i, m.F, bin/m.N)
						right := hermitian.Entry(a, r*I+k, m.F, bin/m.N)
						sigma[i][k] += complex(v[r/I*bins+bin], 0) * left * cmplx.Conj(right)
					}
				}
				dense -= sigma.Invert(inverse) + float64(I)*math.Log(math.Pi)
				for e := range I * I {
					left := hermitian.Entry(x, e/I, bins, bin)
					right := hermitian.Entry(x, e%I, bins, bin)
					dense -= real(cmplx.Conj(left) * inverse[e/I][e%I] * right)
				}
			}
		})
		if !slices.IsSorted(curve) || !(curve[39] <= dense+1e-6 && dense <= curve[40]) {
			t.Errorf("%d channels: the dense likelihood is %g, and the curve runs %v", I, dense, curve)
		}
	}
}
