package unbraid

import (
	"errors"
	"math"
	"testing"
)

func TestJoinedMicrophonesShareTheHighestRateAndTheGreatestLength(t *testing.T) {
	tone := func(rate, length int) []float64 {
		x := make([]float64, length)
		for n := range x {
			x[n] = math.Sin(2 * math.Pi * 100 * float64(n) / float64(rate))
		}
		return x
	}
	slow, fast := NewAudio([][]float64{tone(4000, 1000)}, 4000), NewAudio([][]float64{tone(8000, 3000), tone(8000, 3000)}, 8000)
	joined, err := JoinMicrophones(t.Context(), slow, fast)
	if err != nil {
		t.Fatal(err)
	}
	x, _ := joined.Channels()
	if joined.Rate != 8000 || len(x) != 3 || len(x[0]) != 3000 || math.Abs(x[0][1010]-x[2][1010]) > 1e-3 || x[0][2010] != 0 {
		t.Errorf("got %d channels of %d frames at %d Hz", len(x), len(x[0]), joined.Rate)
	}
	if _, err := Separate(t.Context(), joined, SeparateOptions{Sources: 2, Microphones: []string{"a.wav"}}); !errors.Is(err, ErrOption) {
		t.Errorf("files beside audio in memory gave %v", err)
	}
}
