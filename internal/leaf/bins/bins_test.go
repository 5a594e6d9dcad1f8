package bins

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"testing"
)

const F, N = 64, 200

// drawn is the powers of complex Gaussian bins of a variance.
func drawn(seed uint64, variance func(f, n int) float64) []float32 {
	random := rand.New(rand.NewPCG(seed, 0))
	power := make([]float32, F*N)
	for e := range power {
		power[e] = float32(variance(e/N, e%N) * random.ExpFloat64())
	}
	return power
}

func TestTheFloorIsTheNoise(t *testing.T) {
	const silent, noise = 40, 100 // the frames at which those end
	power := drawn(1, func(_, n int) float64 {
		switch {
		case n < silent:
			return 0
		case n < noise:
			return 2
		}
		return 2000
	})
	for f, floor := range Sum(power, F, N).Floor() {
		if floor < 1.2 || floor > 2 {
			t.Errorf("the floor at %d is %g", f, floor)
		}
	}
}

func TestOnlyGainsThatDifferAndNoPhasesArePanned(t *testing.T) {
	for name, c := range map[string]struct {
		second func(source float64, random *rand.Rand) complex128 // channel, over the first
		panned bool
	}{
		"pans":       {func(s float64, _ *rand.Rand) complex128 { return complex(1.5*s-0.5, 0) }, true},
		"one source": {func(float64, *rand.Rand) complex128 { return 0.7 }, false},
		"delays":     {func(s float64, r *rand.Rand) complex128 { return cmplx.Rect(1, s*3*r.Float64()) }, false},
		"a weak microphone": {func(_ float64, r *rand.Rand) complex128 {
			return complex(0.07*r.NormFloat64(), 0.07*r.NormFloat64())
		}, false},
	} {
		var p Panning
		random := rand.New(rand.NewPCG(3, 0))
		for k := range 1000 {
			a := cmplx.Rect(10, 2*math.Pi*random.Float64())
			b := a*c.second(float64(k%3), random) + complex(0.1*random.NormFloat64(), 0.1*random.NormFloat64())
			p.Add([]float64{real(a), real(b)}, []float64{imag(a), imag(b)}, 1, 0.02)
		}
		if p.Panned() != c.panned {
			t.Errorf("%s: panned is %v, with %.2f in phase", name, p.Panned(), p.InPhase())
		}
	}
}

func TestASourceIsMostLikeItsOwnEcho(t *testing.T) {
	bursts := func(period int, gain float64) func(int, int) float64 {
		return func(_, n int) float64 { return gain * (0.01 + float64(n/period%2)) }
	}
	sources := []Bands{
		Sum(drawn(1, bursts(7, 1)), F, N), Sum(drawn(2, bursts(11, 1)), F, N), Sum(drawn(3, bursts(7, 0.01)), F, N),
	}
	if pair, likeness := MostAlike(sources); pair != [2]int{0, 2} || likeness < 0.9 {
		t.Errorf("got %v at %.2f", pair, likeness)
	}
	if _, likeness := MostAlike(sources[:2]); likeness > 0.1 {
		t.Errorf("unrelated sources have %.2f", likeness)
	}
}
