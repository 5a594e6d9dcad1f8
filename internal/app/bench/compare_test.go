package bench

import (
	"math"
	"math/rand/v2"
	"testing"
)

func TestTheIntervalHoldsTheTrueRatioNineteenTimesInTwenty(t *testing.T) {
	const trials, ratio = 4000, 1.5
	random := rand.New(rand.NewPCG(1, 1))
	drawn := func(count int, median, spread float64) (row Row) {
		for range count {
			row.Rounds = append(row.Rounds, median*math.Exp(spread*random.NormFloat64()))
		}
		return row
	}
	held := 0.0
	for range trials {
		old := &Results{Rows: []Row{drawn(5, ratio, 0.3)}}
		if s := old.speedupOf(drawn(9, 1, 0.1)); s.Low <= ratio && ratio <= s.High {
			held++
		}
	}
	if math.Abs(held/trials-0.95) > 0.015 {
		t.Errorf("it held in %g of the trials", held/trials)
	}
}

func TestOneRoundHasNoIntervalAndAnotherDeviceNoRatio(t *testing.T) {
	old := &Results{Rows: []Row{{Name: "a", Device: "go", Rounds: []float64{3}}}}
	s := old.speedupOf(Row{Name: "a", Device: "go", Rounds: []float64{1, 4}})
	if math.Abs(s.Ratio-1.5) > 1e-12 || s.High != 0 {
		t.Errorf("got %+v", s)
	}
	if s := old.speedupOf(Row{Name: "a", Device: "simd", Rounds: []float64{1}}); s != nil {
		t.Errorf("got %+v", s)
	}
}
