package ar

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"runtime"
	"slices"

	"golang.org/x/sync/errgroup"
	"gonum.org/v1/gonum/floats"
)

// Options describe an inpainting. Rate is needed; any other zero takes its default.
type Options struct {
	Rate       int
	Order      int // of a single model, with four times as much context on each side; by default several are averaged
	Iterations int // default 3
	Threads    int // default one per core
}

// Check returns an error if a setting is out of range.
func (o Options) Check() error {
	const mostOrder, mostIterations = 1 << 14, 1000
	if o.Order < 0 || o.Order > mostOrder || o.Iterations < 0 || o.Iterations > mostIterations {
		return fmt.Errorf("order is %d and iterations is %d: use up to %d and %d", o.Order, o.Iterations, mostOrder, mostIterations)
	}
	return nil
}

func (o Options) members() (all []member) {
	if o.Order > 0 {
		return []member{{o.Order, 4 * o.Order}}
	}
	for seconds := 0.008; seconds < 0.07; seconds *= 2 {
		order := max(int(seconds*float64(min(o.Rate, 96000))), 2)
		all = append(all, member{order, 4 * order})
	}
	return all
}

// Inpaint returns a copy of x with the missing samples filled, and each sample's posterior standard deviation. Of a gap
// longer than a quarter of a second, only the ends are continued. Its middle is silent, with the deviation of the
// audio around it.
func Inpaint(ctx context.Context, x []float64, missing []bool, o Options) (mean, deviation []float64, err error) {
	if err := o.Check(); err != nil {
		return nil, nil, err
	}
	if len(missing) != len(x) || o.Rate < 1 {
		return nil, nil, errors.New("the gaps do not fit the signal, or it has no sample rate")
	}
	mean, deviation = slices.Clone(x), make([]float64, len(x))
	reach, members := max(min(o.Rate, 96000)/8, 1), o.members()
	group := new(errgroup.Group)
	group.SetLimit(cmp.Or(o.Threads, runtime.GOMAXPROCS(0)))
	var parts []*part
	first := 0
	for _, gap := range append(gapsIn(missing), span{len(x) + 2*reach, math.MaxInt}) {
		if gap.to-gap.from <= 2*reach {
			continue
		}
		piece := span{first, min(gap.from+reach, len(x))}
		if first = gap.to - reach; gap.from < len(x) {
			silence(x, missing, gap, reach, mean, deviation)
		}
		for _, wanted := range grouped(gapsIn(missing[piece.from:piece.to]), reach) {
			p := &part{at: piece.from + wanted.from, means: make([][]float64, len(members)), deviations: make([][]float64, len(members))}
			if parts = append(parts, p); !slices.Contains(missing[piece.from:piece.to], false) {
				parts = parts[:len(parts)-1]
				continue
			}
			for k, m := range slices.Backward(members) {
				group.Go(func() error {
					p.means[k], p.deviations[k] = m.fill(ctx, piece.of(x), missing[piece.from:piece.to], wanted, cmp.Or(o.Iterations, 3))
					p.means[k], p.deviations[k] = slices.Clone(p.means[k]), slices.Clone(p.deviations[k])
					return ctx.Err()
				})
			}
		}
	}
	if err := group.Wait(); err != nil {
		return nil, nil, err
	}
	for t, absent := range missing {
		if absent && deviation[t] == 0 {
			mean[t] = 0
		}
	}
	for _, p := range parts {
		p.average(missing, mean, deviation)
	}
	return mean, deviation, nil
}

// silence gives a long gap what is known of it without a model.
func silence(x []float64, missing []bool, gap span, reach int, mean, deviation []float64) {
	var around []float64
	for t := max(gap.from-4*reach, 0); t < min(gap.to+4*reach, len(x)); t++ {
		if !missing[t] {
			around = append(around, x[t])
		}
	}
	clear(gap.of(mean))
	floats.AddConst(floats.Norm(around, 2)/math.Sqrt(float64(max(len(around), 1))), gap.of(deviation))
}

// grouped joins gaps that lie within a length, so that a burst of clicks shares its models.
func grouped(gaps []span, length int) (groups []span) {
	for _, gap := range gaps {
		if last := len(groups) - 1; last >= 0 && gap.to-groups[last].from <= length/2 {
			groups[last].to = gap.to
		} else {
			groups = append(groups, gap)
		}
	}
	return groups
}

// A part is each member's estimate of a stretch.
type part struct {
	at                int
	means, deviations [][]float64
}

// average adds the members' disagreement to their own variances.
func (p *part) average(missing []bool, mean, deviation []float64) {
	count, spread := float64(len(p.means)), make([]float64, 2*len(p.means))
	for t := range p.means[0] {
		if !missing[p.at+t] {
			continue
		}
		centre := 0.0
		for _, own := range p.means {
			centre += own[t] / count
		}
		for k, own := range p.means {
			spread[2*k], spread[2*k+1] = own[t]-centre, p.deviations[k][t]
		}
		mean[p.at+t], deviation[p.at+t] = centre, floats.Norm(spread, 2)/math.Sqrt(count)
	}
}
