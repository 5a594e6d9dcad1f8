package restore

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/unbraid/unbraid/internal/app/engine"
	"github.com/unbraid/unbraid/internal/app/sound"
	"github.com/unbraid/unbraid/internal/format/gaps"
	"github.com/unbraid/unbraid/internal/leaf/fault"
	"github.com/unbraid/unbraid/kernels"
	"github.com/unbraid/unbraid/models/ar"
	"github.com/unbraid/unbraid/models/gtf"
)

// InpaintOptions describe an inpainting.
type InpaintOptions struct {
	Options
	Gaps     []gaps.Gap
	GapsFile string
	Order    int
}

// An inpainting is the state of one job.
type inpainting struct {
	gaps []gaps.Gap
	ar   ar.Options
	gtf  *gtfMethod // nil for the method "ar"

	rate  int
	spans [][2]int64 // the gaps in frames, sorted and merged
	long  []longGap
}

// Inpaint resolves the options.
func Inpaint(o InpaintOptions) (*Restorer, error) {
	p := &inpainting{gaps: o.Gaps, ar: ar.Options{Order: o.Order, Iterations: o.Iterations, Threads: o.Threads}}
	r := o.restorer("ar")
	r.Method, r.Inputs = p, []string{o.GapsFile}
	var err error
	switch r.Name {
	case "ar":
		r.Block, r.Overlap = 20, 1.5
		refusal := fault.Refuse("autoregressive models", fault.Given{"components": o.Components != 0})
		err = cmp.Or(o.Check(), fault.Option(p.ar.Check()), o.refuseGTF(), refusal)
	case "gtf":
		g, wrong := o.gtf()
		p.gtf = &g
		r.Block, r.Overlap, r.Work = 4, 0.4, engine.Serial
		err = cmp.Or(o.Check(), wrong, fault.Refuse("GTF models", fault.Given{"an order": o.Order != 0}))
	default:
		err = fault.Optionf("unknown method %q: use ar or gtf", o.Method)
	}
	if err != nil || o.GapsFile == "" {
		return r, err
	}
	listed, err := gaps.Read(o.GapsFile)
	p.gaps = slices.Concat(o.Gaps, listed)
	return r, err
}

func (p *inpainting) Prepare(ctx context.Context, in *sound.Input, run *Run) (err error) {
	p.rate = in.Rate
	p.spans, err = spansOf(p.gaps, in.Name, run)
	if err != nil {
		return err
	}
	for _, s := range p.spans {
		run.Filled += s[1] - s[0]
	}
	if run.Filled == run.Frames {
		return errors.New("the gaps cover all of it, so there is nothing to fill them from")
	}
	if len(p.gaps) == 0 {
		run.Warnings.Add("%s: no gap was given, so it is unchanged", in.Name)
	}
	p.long, err = measureLongGaps(ctx, in.Recording, run.Frames, p.spans)
	return err
}

func (p *inpainting) Restore(ctx context.Context, device kernels.Device, b sound.Block) (_, _ [][]float64, _ error) {
	var means, deviations [][]float64
	missing := missingIn(p.spans, b.Start, len(b.Channels[0]))
	for i, x := range b.Channels {
		mean, deviation, err := p.fill(ctx, device, x, missing)
		if err != nil {
			return nil, nil, err
		}
		for t, absent := range missing {
			if !absent {
				mean[t], deviation[t] = x[t], 0
			}
		}
		for _, gap := range p.long {
			gap.silence(mean, deviation, i, b.Start)
		}
		means, deviations = append(means, mean), append(deviations, deviation)
		b.Progress(float64(i+1) / float64(len(b.Channels)))
	}
	return means, deviations, nil
}

// fill gives zeros if there is nothing to fill, or nothing to fill it from.
func (p *inpainting) fill(
	ctx context.Context, device kernels.Device, x []float64, missing []bool,
) (mean, deviation []float64, err error) {
	if !slices.Contains(missing, true) || !slices.Contains(missing, false) {
		return make([]float64, len(x)), make([]float64, len(x)), nil
	}
	if p.gtf == nil {
		p.ar.Rate = p.rate
		return ar.Inpaint(ctx, x, missing, p.ar)
	}
	p.gtf.fit.Rate = p.rate
	return gtf.Restore(ctx, device, gtf.Signal{Samples: x, Missing: missing}, p.gtf.fit, p.gtf.infer)
}

func (p *inpainting) Conclude(run *Run) {
	run.Figures = map[string]float64{"filled": float64(run.Filled)}
}
