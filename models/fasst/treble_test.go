package fasst

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/unbraid/unbraid/internal/leaf/multichannel"
	"github.com/unbraid/unbraid/kernels/devices"
)

// Two sources take turns at 48 kHz. Each has tones below 6 kHz, and one at 20 kHz of a given level.
func turnsWithTreble(level float64) [][]float64 {
	const rate, samples = 48000, 96000
	random := rand.New(rand.NewPCG(1, 1))
	mixture := multichannel.Zeros(2, samples)
	for j := range 2 {
		for tone := range 31 {
			hertz, gain := 200+5800*random.Float64(), 1.0
			if tone == 0 {
				hertz, gain = 20000, level
			}
			for t := range samples {
				envelope := max(math.Sin(2*math.Pi*(float64(t)/rate+0.5*float64(j))), 0)
				for i, channel := range mixture {
					channel[t] += gain * envelope * math.Sin(2*math.Pi*hertz*float64(t+i*(8*j-4))/rate)
				}
			}
		}
	}
	return mixture
}

// trebleOf is the amplitude at 20 kHz during a tenth of a second.
func trebleOf(x []float64, from int) float64 {
	const length = 4800
	var re, im float64
	for t, v := range x[from:][:length] {
		sin, cos := math.Sincos(2 * math.Pi * 20000 * float64(t) / 48000)
		v *= 1 - math.Cos(2*math.Pi*float64(t)/length)
		re, im = re+v*cos, im+v*sin
	}
	return 2 * math.Hypot(re, im) / length
}

func TestFaintTrebleIsNotFittedYetGoesToItsSource(t *testing.T) {
	device := open(t, devices.Options{}).Device()
	for level, wantFitted := range map[float64]bool{0.02: false, 0.5: true} {
		mixture := turnsWithTreble(level)
		result, block, err := Separate(t.Context(), device, mixture, 48000, Options{Sources: 2, Restarts: 2})
		must(t, err)
		spectrum := result.Spectra[0][0]
		window := result.Fits[len(result.Fits)-1].Window
		if fitted := spectrum[len(spectrum)*20/24] > 0; fitted != wantFitted || len(spectrum) != window/2+1 {
			t.Errorf("at a level of %g, the %d frequencies were fitted at 20 kHz: %t", level, len(spectrum), fitted)
		}
		for _, from := range []int{9600, 33600} { // the middle of each source's turn
			own, other := block.Images[0][0], block.Images[1][0]
			if floats.Norm(own[from:][:4800], 2) < floats.Norm(other[from:][:4800], 2) {
				own, other = other, own
			}
			whole := trebleOf(mixture[0], from)
			if kept, leaked := trebleOf(own, from)/whole, trebleOf(other, from)/whole; kept < 0.9 || leaked > 0.1 {
				t.Errorf("at a level of %g, a source keeps %.2f of its treble, and the other has %.2f", level, kept, leaked)
			}
		}
	}
}
