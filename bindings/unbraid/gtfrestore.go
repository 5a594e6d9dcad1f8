package unbraid

import (
	"cmp"
	"context"
	"math"

	"github.com/unbraid/unbraid/kernels"
	"github.com/unbraid/unbraid/models/gtf"
)

// GTFOptions are for the method "gtf", the model of Wilkinson et al. (2019).
type GTFOptions struct {
	Subbands  int    `json:"subbands"`  // default 16
	Inference string `json:"inference"` // "ep" (also if empty), "ihgp" or "ekf"
}

func (o GTFOptions) refuse() error {
	return refuse("methods other than gtf", map[string]bool{"subbands": o.Subbands != 0, "an inference": o.Inference != ""})
}

// A gtfRestoration fits a model to each block, and infers the block under it.
type gtfRestoration struct {
	fit   gtf.FitOptions
	infer gtf.Options
}

func (o GTFOptions) restoration(modulators, sweeps int, seed uint64) gtfRestoration {
	return gtfRestoration{gtf.FitOptions{Subbands: o.Subbands, Modulators: modulators, Seed: seed}, gtf.Options{Method: gtf.Method(o.Inference), Sweeps: sweeps}}
}

func (g gtfRestoration) check() error { return asOptionError(cmp.Or(g.fit.Check(), g.infer.Check())) }

func (g gtfRestoration) work() float64 {
	return g.infer.Work(cmp.Or(g.fit.Subbands, 16), cmp.Or(g.fit.Modulators, 3))
}

func (g gtfRestoration) restore(ctx context.Context, device kernels.Device, x []float64, missing []bool, rate int, noise float64) (mean, deviation []float64, err error) {
	signal, level := gtf.Signal{Samples: x, Missing: missing}.Normalised()
	if level == 0 {
		return make([]float64, len(x)), make([]float64, len(x)), nil
	}
	g.fit.Rate, g.fit.Noise = rate, noise/level/level
	m, err := gtf.Fit(ctx, device, signal, g.fit)
	if err != nil {
		return nil, nil, err
	}
	p, err := gtf.Infer(ctx, device, m, signal, g.infer)
	if err != nil {
		return nil, nil, err
	}
	for t, v := range p.Signal.Mean {
		mean, deviation = append(mean, level*v), append(deviation, level*math.Sqrt(p.Signal.Variance[t]))
	}
	return mean, deviation, nil
}
