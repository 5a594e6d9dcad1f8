package nmf

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/unbraid/unbraid/internal/synth"
	"github.com/unbraid/unbraid/kernels/devices"
)

func TestAnEstimateOfHissAndWhineServesDenoise(t *testing.T) {
	const rate, hiss, whine = 8000, 0.02, 0.05
	channels, _ := synth.Scene{Sources: 1, Rate: rate, Seconds: 5, RT60: -1}.Render()
	clean, random := channels[0], rand.New(rand.NewPCG(1, 1))
	noisy := make([]float64, len(clean))
	for n, v := range clean {
		noisy[n] = v + hiss*random.NormFloat64() + whine*math.Sin(2.2*float64(n))
	}
	spectrum := EstimateNoise(noisy, rate)
	if ratio := stat.Mean(spectrum, nil) / (hiss*hiss + whine*whine/2); math.Abs(ratio-1) > 0.1 {
		t.Errorf("the variance is %.2f times the truth", ratio)
	}
	device, err := devices.Open(t.Context(), devices.Options{})
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = device.Close() }()
	mean, _, err := Denoise(t.Context(), device, noisy, DenoiseOptions{Rate: rate, Noise: spectrum})
	if err != nil {
		t.Fatal(err)
	}
	// Taking out the whine alone would gain 6.2 dB.
	if gain := 20 * math.Log10(floats.Distance(noisy, clean, 2)/floats.Distance(mean, clean, 2)); gain < 9 {
		t.Errorf("it gains %.1f dB", gain)
	}
}
