package unbraid

import (
	"math"
	"math/rand/v2"
	"testing"
)

// White noise cannot be predicted, so the right deviation anywhere in a gap is the noise's own.
func TestGapsInWhiteNoiseHaveItsDeviation(t *testing.T) {
	const rate = 1000
	levels := []float64{0.1, 0.003}
	for _, c := range []struct {
		method  string
		seconds int
		gaps    []Gap
	}{
		{"ar", 60, []Gap{{End: 0.2}, {End: 1}, {End: 21.499}, {End: 45}, {Start: 15, End: 45}, {Start: 18, End: 60}}},
		{"gtf", 12, []Gap{{End: 1}, {End: 4.399}, {End: 9}, {Start: 3, End: 10}, {Start: 3, End: 12}}},
	} {
		random := rand.New(rand.NewPCG(1, 1))
		noise := make([][]float64, len(levels))
		for i, level := range levels {
			for range c.seconds * rate {
				noise[i] = append(noise[i], level*random.NormFloat64())
			}
		}
		for _, gap := range c.gaps {
			o := InpaintOptions{Method: c.method, Gaps: []Gap{gap}}
			if c.method == "gtf" {
				o.Subbands, o.Components, o.Iterations = 4, 1, 5
			}
			r, err := Inpaint(t.Context(), NewAudio(noise, rate), o)
			if err != nil {
				t.Fatal(err)
			}
			deviations, _ := r.Deviation.Channels()
			from, to := int(math.Round(gap.Start*rate)), int(math.Round(gap.End*rate))
			for i, level := range levels {
				for n := from; n < to; n++ {
					leeway := 2.0 // a model is fitted to few samples
					if n >= from+rate/4 && n < to-rate/4 {
						leeway = 1.1
					}
					if ratio := deviations[i][n] / level; !(ratio < leeway && ratio > 1/leeway) {
						t.Fatalf("%s, %v: sample %d has %.2f times the right deviation", c.method, gap, n, ratio)
					}
				}
			}
		}
	}
}
