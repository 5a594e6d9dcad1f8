package separate

import (
	"context"
	"fmt"
	"time"

	"github.com/unbraid/unbraid/internal/app/condition"
	"github.com/unbraid/unbraid/internal/app/engine"
	"github.com/unbraid/unbraid/internal/app/sound"
	"github.com/unbraid/unbraid/internal/app/way"
	"github.com/unbraid/unbraid/internal/leaf/fault"
	"github.com/unbraid/unbraid/kernels"
	"github.com/unbraid/unbraid/models/fasst"
	"github.com/unbraid/unbraid/models/meeting"
	"github.com/unbraid/unbraid/models/stream"
)

// countShare is the part of the progress report that counting takes.
const countShare = 0.2

// A tally is what counting adds to the record.
type tally struct {
	count    *way.Count
	warnings fault.Warnings
	seconds  float64
}

// checkCounting refuses the options that fix the number of sources, if that is to be counted.
func checkCounting(o way.Options) error {
	if !o.CountSources {
		return nil
	}
	return fault.Refuse("separations that count their sources", fault.Given{
		"a number of sources": o.Sources != 0,
		"models":              len(o.Models) > 0,
		"filters":             len(o.Filters) > 0,
		"a configuration":     o.Config != "",
	})
}

// Count finds the number of sources, if the options leave that open, and plans for so many. Until then such a plan has
// one source, so it comes before Run and before the outputs are named.
func (p *Plan) Count(ctx context.Context, in *sound.Input) error {
	if !p.CountSources {
		return nil
	}
	began := time.Now()
	found, warnings, err := p.diarise(ctx, in.Recording)
	if err != nil {
		return in.Blame(err)
	}
	o := p.Options
	o.CountSources = false
	o.Sources = min(max(found.Talkers, 1), fasst.MaxSources)
	if report := p.Progress; report != nil {
		o.Progress = func(done float64) { report(min(countShare+(1-countShare)*done, 1)) }
	}
	counted, err := NewPlan(o)
	if err != nil {
		return err
	}
	counted.Posterior, counted.Channel = p.Posterior, p.Channel
	counted.tally = tally{
		count:    &way.Count{Sources: found.Talkers, Confidence: found.Confidence},
		warnings: append(warnings, doubtsOf(found, in.Name)...),
		seconds:  time.Since(began).Seconds(),
	}
	*p = *counted
	return nil
}

func (p *Plan) diarise(ctx context.Context, r stream.Recording) (found meeting.Count, warnings []string, err error) {
	r, err = p.countable(ctx, r)
	if err != nil {
		return found, nil, err
	}
	var asked meeting.Options
	if p.Progress != nil {
		asked.Progress = func(done float64) { p.Progress(countShare * done) }
	}
	warnings, err = p.Engine.Run(ctx, engine.Serial, func(device kernels.Device) (err error) {
		found, err = meeting.Diarise(ctx, device, r, 0, asked)
		return err
	})
	return found, warnings, err
}

// countable corrects a recording as the separation will, but keeps the pauses, which show what is only noise.
func (p *Plan) countable(ctx context.Context, r stream.Recording) (stream.Recording, error) {
	const noDirections = "%s, so there are no directions to count the sources by: give their number"
	switch {
	case r.Channels == 1:
		return r, fmt.Errorf(noDirections, "it has one channel")
	case r.Channels > meeting.MaxChannels:
		return r, fmt.Errorf("it has %d channels: counting takes 2 to %d", r.Channels, meeting.MaxChannels)
	case p.NoConditioning:
		return r, nil
	}
	survey, err := condition.NewSurvey(ctx, r, condition.Known{})
	if err != nil {
		return r, err
	}
	if cause := survey.OneDirection(); cause != "" {
		return r, fmt.Errorf(noDirections, cause)
	}
	scope := way.BlindScope
	scope.Pauses = false
	if corrections := survey.Plan(scope); !corrections.Idle() {
		return corrections.Apply(), nil
	}
	return survey.Recording, nil
}

func doubtsOf(found meeting.Count, name string) (warnings fault.Warnings) {
	const leastConfidence = 0.5
	switch {
	case found.Talkers == 0:
		warnings.Add("%s: no talker was found, so it is taken as one source: give -n with their number", name)
	case found.Talkers > fasst.MaxSources:
		warnings.Add("%s: %d talkers were found, and a separation has at most %d sources, so some share a file",
			name, found.Talkers, fasst.MaxSources)
	case found.Confidence < leastConfidence:
		warnings.Add("%s: the count of sources is %d, with a confidence of only %.2f: give -n with their number",
			name, found.Talkers, found.Confidence)
	}
	return warnings
}
