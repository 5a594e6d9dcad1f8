package fasst

import (
	"cmp"

	"github.com/unbraid/unbraid/models/internal/stft"
)

// A recipe lists what is averaged. Long windows suit reverberation and short ones sparse sources, rank 1 suits dry
// sources and higher ranks wet ones, and no objective tells which a recording needs. Their errors differ enough
// that the average beats each of them.
type recipe struct {
	window       int     // of the posterior and the directions
	starts       []int   // a clustering's window for each
	startsWeight float64 // of all starts together
	fits         []variant
}

// A variant is one kind of fit.
type variant struct {
	method       Method
	window, rank int
}

// fitWeight lets later fits, which had better starts, count for more.
func fitWeight(restart int) float64 { return 1 + float64(min(restart, 8))/4 }

func newRecipe(o Options, channels, rate int, samples int64, panned bool) recipe {
	r := recipe{window: cmp.Or(o.Window, DefaultWindow(samples, rate))}
	scaled := func(factor float64) int {
		if o.Window != 0 || factor == 1 {
			return r.window
		}
		return stft.Length(factor*float64(r.window)/float64(rate), rate)
	}
	method := o.Method
	if method == Auto {
		method = VB
	}
	if !o.blind() {
		for range o.Restarts {
			r.fits = append(r.fits, variant{method, r.window, o.Rank})
		}
		return r
	}
	for _, factor := range []float64{0.5, 1, 0.25, 0.75}[:min(o.Restarts, 4)] {
		r.starts = append(r.starts, scaled(factor))
	}
	if o.Restarts > 1 {
		r.startsWeight = 1
	}
	for restart := range o.Restarts {
		turn := restart % 4
		v := variant{method, scaled([]float64{1, 0.5, 1, 1.5}[turn]), cmp.Or(o.Rank, min([]int{1, 1, 2, 1}[turn], channels))}
		if panned {
			v.rank = cmp.Or(o.Rank, 1)
		} else if o.Method == Auto && o.Rank == 0 && channels >= o.Sources && channels > 1 && (turn%2 == 0 || channels > o.Sources) {
			v.method = FastMNMF
		}
		if v.method == FastMNMF {
			v.rank = channels
		}
		r.fits = append(r.fits, v)
	}
	return r
}

// Costs for the progress report, in iterations.
const clusterSteps, startSteps = 15, 10

func (r recipe) steps(iterations int) int {
	return len(r.starts)*clusterSteps + len(r.fits)*(startSteps+iterations)
}
