package fasst

import (
	"cmp"

	"github.com/unbraid/unbraid/models/internal/stft"
)

// progress counts steps of about one iteration's cost.
type progress struct {
	report      func(float64)
	done, total int
}

func (p *progress) advance(steps int) {
	p.done += steps
	if p.report != nil {
		p.report(min(float64(p.done)/float64(p.total), 1))
	}
}

// A plan lists what is averaged. Long windows suit reverberation and short ones sparse sources, rank 1 suits dry
// sources and higher ranks reverberant ones, and no objective tells which a recording needs. Their errors differ enough
// that the average beats each of them.
type plan struct {
	window       int     // of the posterior and the directions
	starts       []int   // a clustering's window for each
	startsWeight float64 // of all starts together
	fits         []fitPlan
	together     int // fits in a round; they all start from the average as it was before them
}

// A fitPlan is one kind of fit.
type fitPlan struct {
	method       Method
	window, rank int
}

// fitWeight lets later fits, which had better starts, count for more.
func fitWeight(restart int) float64 { return 1 + float64(min(restart, 8))/4 }

func newPlan(o Options, channels, rate int, samples int64, panned bool) plan {
	p := plan{window: o.window(samples, rate), together: 1}
	scaled := func(factor float64) int {
		if o.Window != 0 || factor == 1 {
			return p.window
		}
		return stft.Length(factor*float64(p.window)/float64(rate), rate)
	}
	if !o.blind() {
		for range o.Restarts {
			p.fits = append(p.fits, fitPlan{o.method(), p.window, o.Rank})
		}
		return p
	}
	for _, factor := range []float64{0.5, 1, 0.25, 0.75}[:min(o.Restarts, 4)] {
		p.starts = append(p.starts, scaled(factor))
	}
	if o.Restarts > 1 {
		p.startsWeight = 0.5
	}
	if !panned { // whose masks are so crude that each fit gains much from the one before
		p.together = min(max(o.Restarts/2, 1), 4)
	}
	// A block has too few frames for FastMNMF to gain from many channels.
	const mostDiagonalised = 16
	mayDiagonalise := o.Method == Auto && o.Rank == 0 && channels >= max(o.Sources, 2) && channels <= mostDiagonalised
	for restart := range o.Restarts {
		turn := restart % 4
		fit := fitPlan{
			method: o.method(),
			window: scaled([]float64{1, 0.5, 1, 1.5}[turn]),
			rank:   cmp.Or(o.Rank, min([]int{1, 1, 2, 1}[turn], channels)),
		}
		if panned {
			fit.rank = cmp.Or(o.Rank, 1)
		} else if mayDiagonalise && (turn%2 == 0 || channels > o.Sources) {
			fit.method = FastMNMF
		}
		if fit.method == FastMNMF {
			fit.rank = channels
		}
		p.fits = append(p.fits, fit)
	}
	return p
}

// Costs for the progress report, in iterations.
const clusterSteps, startSteps = 15, 10

func (p plan) steps(iterations int) int {
	return len(p.starts)*clusterSteps + len(p.fits)*(startSteps+iterations)
}
