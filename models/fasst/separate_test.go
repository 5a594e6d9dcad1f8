package fasst

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/unbraid/unbraid/internal/leaf/synth"
	"github.com/unbraid/unbraid/kernels"
	"github.com/unbraid/unbraid/kernels/devices"
	"github.com/unbraid/unbraid/models/internal/array"
	"github.com/unbraid/unbraid/tensorops"
)

// sdr is the mean signal-to-distortion ratio, with the sources in the order given.
func sdr(truths, estimates [][][]float64) (mean float64) {
	for j, truth := range truths {
		a := slices.Concat(truth...)
		b := slices.Concat(estimates[j]...)
		mean += 20 * math.Log10(floats.Norm(a, 2)/floats.Distance(a, b, 2)) / float64(len(truths))
	}
	return mean
}

type outcome struct {
	*Result
	Block
}

func separate(t *testing.T, precision kernels.Precision, mixture [][]float64, o Options) outcome {
	t.Helper()
	result, whole, err := Separate(t.Context(), open(t, devices.Options{Precision: precision}).Device(), mixture, 8000, o)
	must(t, err)
	return outcome{result, whole}
}

// The scenes' sources are in order of direction, so these also test the order.
func TestRoomsAreSeparatedInOrder(t *testing.T) {
	for _, c := range []struct {
		channels int
		o        Options
		least    float64
	}{{2, Options{Sources: 2}, 10}, {2, Options{Sources: 3, Rank: 2}, 6}, {4, Options{Sources: 3}, 8}} {
		mixture, truths := synth.Scene{Sources: c.o.Sources, Channels: c.channels, Rate: 8000, Seconds: 5, RT60: 0.1}.Render()
		c.o.Iterations, c.o.Window, c.o.Restarts = 20, 512, 2
		result := separate(t, kernels.Float32, mixture, c.o)
		if got := sdr(truths, result.Images); !(got > c.least) {
			t.Errorf("%d channels, %+v: SDR %.1f dB", c.channels, c.o, got)
		}
	}
}

// Half the mixture would score 3 dB.
func TestThirtyTwoChannelsAreSeparated(t *testing.T) {
	mixture, truths := synth.Scene{Sources: 2, Channels: 32, Rate: 8000, Seconds: 2, RT60: 0.05}.Render()
	for asked, used := range map[Method]Method{Auto: VB, FastMNMF: FastMNMF} {
		o := Options{Sources: 2, Method: asked, Window: 128, Iterations: 4, Restarts: 1}
		result := separate(t, kernels.Float32, mixture, o)
		if got := sdr(truths, result.Images); !(got > 6) || result.Fits[0].Method != used {
			t.Errorf("%s used %s, for an SDR of %.1f dB", asked, result.Fits[0].Method, got)
		}
	}
}

func TestPannedMixesAreSeparatedLeftToRight(t *testing.T) {
	_, voices := synth.Scene{Sources: 3, Channels: 1, Rate: 8000, Seconds: 4}.Render()
	for _, angles := range [][]float64{{0.3, 0.7, 1.2}, {0, math.Pi / 4, math.Pi / 2}} {
		mixture := [][]float64{make([]float64, len(voices[0][0])), make([]float64, len(voices[0][0]))}
		truths := make([][][]float64, len(angles))
		for j, angle := range angles {
			for i, gain := range []float64{math.Cos(angle), math.Sin(angle)} {
				truths[j] = append(truths[j], floats.ScaleTo(make([]float64, len(mixture[i])), gain, voices[j][0]))
				floats.Add(mixture[i], truths[j][i])
			}
		}
		result := separate(t, kernels.Float32, mixture, Options{Sources: 3, Iterations: 20, Window: 512, Restarts: 1})
		if got := sdr(truths, result.Images); !(got > 10) || !result.Panned {
			t.Errorf("angles %v: SDR %.1f dB, panned %v", angles, got, result.Panned)
		}
	}
}

func TestFloat32SeparatesLikeFloat64(t *testing.T) {
	for _, channels := range []int{2, 3} {
		mixture, truths := synth.Scene{Sources: 3, Channels: channels, Rate: 8000, Seconds: 3, RT60: 0.1}.Render()
		o := Options{Sources: 3, Iterations: 40, Window: 256, Restarts: 1}
		narrow := sdr(truths, separate(t, kernels.Float32, mixture, o).Images)
		wide := sdr(truths, separate(t, kernels.Float64, mixture, o).Images)
		if !(math.Abs(narrow-wide) < 0.1) {
			t.Errorf("%d channels: %.3f dB in float32, %.3f dB in float64", channels, narrow, wide)
		}
	}
}

func TestDirectionsAreThoseOfTheMixing(t *testing.T) {
	_, voices := synth.Scene{Sources: 2, Channels: 1, Rate: 8000, Seconds: 3, RT60: -1}.Render()
	a := voices[0][0]
	b := voices[1][0]
	mixture := [][]float64{make([]float64, len(a)), make([]float64, len(a))}
	for n := 3; n < len(a); n++ { // the second channel hears a 3 samples later at half the level, and b 2 earlier
		mixture[0][n] = a[n] + b[n-2]
		mixture[1][n] = a[n-3]/2 + b[n]
	}
	got := separate(t, kernels.Float32, mixture, Options{Sources: 2, Window: 512, Restarts: 2}).Directions
	for j, want := range [][2]float64{{3, -6.02}, {-2, 0}} {
		delay := 8000 * got[j].Delays[1]
		level := got[j].Levels[1]
		if !(math.Abs(delay-want[0]) < 0.05 && math.Abs(level-want[1]) < 0.3) {
			t.Errorf("source %d: %.2f samples and %.2f dB, want %v", j+1, delay, level, want)
		}
	}
}

func TestAToleranceEndsAFitEarly(t *testing.T) {
	mixture, _ := synth.Scene{Sources: 2, Rate: 8000, Seconds: 1}.Render()
	const tolerance, bins = 1e-3, 129 * 64
	bound := separate(t, kernels.Float64, mixture, Options{
		Sources:    2,
		Window:     256,
		Restarts:   1,
		Method:     VB,
		Iterations: 2000,
		Tolerance:  tolerance,
	}).Fits[0].Objective
	gain := func(back int) float64 { return (bound[len(bound)-1-back] - bound[len(bound)-6-back]) / 5 / bins }
	if len(bound) == 2000 || gain(0) >= tolerance || gain(5) < tolerance {
		t.Errorf("%d iterations, the last gaining %g and those before %g", len(bound), gain(0), gain(5))
	}
}

func TestAlignmentUndoesRandomPermutations(t *testing.T) {
	const J, F, N = 4, 50, 80
	random := rand.New(rand.NewPCG(2, 2))
	masks := make([]float32, J*F*N)
	truth := make([]int, N)
	for n := range truth {
		truth[n] = random.IntN(J)
	}
	for f := range F {
		order := random.Perm(J)
		for n, j := range truth {
			if n > 0 && random.Float64() < 0.4 {
				j = random.IntN(J)
			}
			masks[(order[j]*F+f)*N+n] = 1
		}
	}
	w := open(t, devices.Options{})
	aligned := w.Zeros("aligned", J, F, N)
	align(w, aligned, tensorops.From(w, "masks", masks, J, F, N))
	masks = tensorops.Get[float32](w, aligned)
	must(t, w.Err())
	for at := range J * F { // the first frame is free of noise, so it must have one source at every frequency
		if masks[at*N] != masks[at/F*F*N] {
			t.Fatalf("frequency %d is out of order", at%F)
		}
	}
}

func TestAStretchInTheWrongOrderIsMovedAsOne(t *testing.T) {
	const J, F, N = 3, 64, 80
	random := rand.New(rand.NewPCG(4, 4))
	masks := make([]float32, J*F*N)
	swapped := func(f int) bool { return f >= 10 && f < 24 }
	for n := range N {
		j := random.IntN(J)
		for f := range F {
			if swapped(f) {
				masks[((J-1-j)*F+f)*N+n] = 1
			} else {
				masks[(j*F+f)*N+n] = 1
			}
		}
	}
	w := open(t, devices.Options{})
	a := newAlignment(w, tensorops.From(w, "masks", masks, J, F, N))
	moving := a.moving()
	moving.Run(0)
	once := tensorops.Get[float64](w, a.order)
	moving.Run(1)
	if !slices.Equal(once, tensorops.Get[float64](w, a.order)) {
		t.Error("it took more than one move")
	}
	order := array.Rows(tensorops.Get[float64](w, a.order), F)
	for f := range F {
		if (order[0][f] == J-1) != swapped(f) || order[1][f] != 1 {
			t.Errorf("frequency %d starts with the clusters %v and %v", f, order[0][f], order[1][f])
		}
	}
}
