package fft

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/floats"
)

func noise(length int) []float64 {
	random := rand.New(rand.NewPCG(uint64(length), 0))
	x := make([]float64, length)
	for n := range x {
		x[n] = random.NormFloat64()
	}
	return x
}

func TestBothDirectionsAgreeWithGonum(t *testing.T) {
	for _, length := range []int{2, 4, 8, 16, 24, 32, 64, 512, 1024, 1024, 1 << 17} {
		x := noise(length)
		ours, theirs := New(length), fourier.NewFFT(length)
		want := theirs.Coefficients(nil, x)
		if got := ours.Coefficients(nil, x); cmplxs.Distance(got, want, 2) > 1e-13*cmplxs.Norm(want, 2) {
			t.Errorf("the coefficients of %d samples differ", length)
		}
		want[0] += 1i // which both ignore
		back := theirs.Sequence(nil, want)
		if got := ours.Sequence(nil, want); floats.Distance(got, back, 2) > 1e-13*floats.Norm(back, 2) {
			t.Errorf("the sequences of %d samples differ", length)
		}
	}
}

func BenchmarkCoefficients(b *testing.B) {
	for _, length := range []int{512, 4096, 1 << 16} {
		x, dst := noise(length), make([]complex128, length/2+1)
		for name, transform := range map[string]func([]complex128, []float64) []complex128{
			"ours": New(length).Coefficients, "gonum": fourier.NewFFT(length).Coefficients,
		} {
			b.Run(fmt.Sprint(length, "/", name), func(b *testing.B) {
				for b.Loop() {
					transform(dst, x)
				}
			})
		}
	}
}
