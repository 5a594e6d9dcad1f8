package enhance

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"github.com/unbraid/unbraid/internal/app/engine"
	"github.com/unbraid/unbraid/internal/app/sound"
	"github.com/unbraid/unbraid/internal/app/way"
	"github.com/unbraid/unbraid/internal/format/turns"
	"github.com/unbraid/unbraid/internal/leaf/fault"
	"github.com/unbraid/unbraid/kernels"
	"github.com/unbraid/unbraid/models/meeting"
	"github.com/unbraid/unbraid/models/stream"
)

// A Sink receives one attempt at an enhancement, with a track for each of the schedule's names. Its errors name their
// files.
type Sink struct {
	Write func(meeting.Stretch) error
	End   func(complete bool) error // called while the device is open; may be nil
}

// An Opener is called before each attempt, once the turns are known. There are two attempts if a GPU fails.
type Opener func(kernels.Device, *Schedule) (Sink, error)

// A job is a plan that has met its recording.
type job struct {
	*Plan
	recording stream.Recording // as the model gets it
	model     meeting.Options  // with the defaults filled in
	schedule  *Schedule        // nil if it is to be found
}

// Run enhances a recording.
func (p *Plan) Run(ctx context.Context, in *sound.Input, open Opener) (*way.Run, error) {
	began := time.Now()
	prepared := way.NewRun(in)
	j, err := p.prepare(ctx, in, &prepared)
	if err != nil {
		return nil, in.Blame(err)
	}
	var run way.Run
	warnings, err := p.Engine.Run(ctx, engine.Serial, func(device kernels.Device) error {
		run = prepared
		run.Meeting = new(*prepared.Meeting)
		run.Settings.Engine = engine.Of(device)
		return j.attempt(ctx, device, &run, open)
	})
	if err != nil {
		return nil, in.Blame(err)
	}
	run.Warnings = slices.Concat(in.Warnings(), p.warnings, run.Warnings, warnings)
	run.Seconds = time.Since(began).Seconds()
	return &run, nil
}

// prepare does all that needs no device, and notes the settings in the record.
func (p *Plan) prepare(ctx context.Context, in *sound.Input, run *way.Run) (j *job, err error) {
	j = &job{Plan: p}
	run.Meeting = &way.Meeting{TurnsFile: p.TurnsFile, Recording: p.Recording, Blind: !p.HasTurns(), Reference: 1}
	j.recording, err = p.microphones(ctx, in, run)
	if err != nil {
		return nil, err
	}
	j.model, err = p.model.For(j.recording.Channels, run.Frames, run.Rate)
	if err != nil {
		return nil, err
	}
	o := j.model
	run.Settings = way.Options{
		Microphones: p.Microphones, NoConditioning: p.NoConditioning, Seed: p.Seed,
		Method: string(o.Method), Window: o.Window, Iterations: o.Iterations,
	}
	run.Fits = []way.Fit{{Method: string(o.Method), Window: o.Window}}
	run.Meeting.Taps, run.Meeting.NoDereverb, run.Meeting.Context = o.Taps, o.NoDereverb, o.Context
	run.Meeting.Cut = p.Cut
	if p.HasTurns() {
		j.schedule, err = newSchedule(p.Names, p.given, p.origin(), run)
	}
	return j, fault.Named(err)
}

func (j *job) attempt(ctx context.Context, device kernels.Device, run *way.Run, open Opener) (err error) {
	schedule, o := j.schedule, j.model
	o.Leftovers, o.Progress = j.Leftovers, j.progress(0, 1)
	if schedule == nil {
		schedule, err = j.findTurns(ctx, device, run)
		if err != nil {
			return err
		}
		o.Progress = j.progress(diaryShare, 1)
	}
	sink, err := open(device, schedule)
	if err != nil {
		return fault.Named(err)
	}

	diary, talkers := schedule.diary()
	var written int64
	summary, err := meeting.Enhance(ctx, device, j.recording, diary, o, func(s meeting.Stretch) error {
		if !isFinite(s.Tracks) || !isFinite(s.Leftovers) {
			return fault.ErrNotFinite
		}
		written += int64(len(s.Tracks[0]))
		s.Tracks = withSilent(s.Tracks, talkers, schedule.Names)
		if j.Leftovers {
			s.Leftovers = withSilent(s.Leftovers, talkers, schedule.Names)
		}
		return fault.Named(sink.Write(s))
	})
	if err == nil && written != run.Frames {
		err = errors.New("it changed while it was being read")
	}
	if err == nil && slices.ContainsFunc(summary.Objective, fault.NotFinite) {
		err = fault.ErrNotFinite
	}
	if sink.End != nil {
		err = cmp.Or(err, fault.Named(sink.End(err == nil)))
	}
	if err != nil {
		return err
	}
	run.Names, run.Settings.Sources = schedule.Names, len(schedule.Names)
	run.Blocks, run.Objective = summary.Blocks, [][]float64{summary.Objective}
	noteTurns(run, schedule.turns, inSeconds(summary.Found, talkers, run.Rate))
	return nil
}

// noteTurns records the turns that were used, and the speech that the model found beside them.
func noteTurns(run *way.Run, used, found []turns.Turn) {
	m := run.Meeting
	m.Turns, m.Found = used, found
	if len(found) == 0 {
		return
	}
	if m.Blind && !m.Cut {
		m.Turns = joined(slices.Concat(used, found))
		return
	}
	fate := "it was kept in the tracks"
	if m.Cut {
		fate = "it is in no turn's file"
	}
	run.Warnings.Add("%s: has %.1f s of speech that the turns lack, first by %.40q at %.1f s: %s, and the record lists it",
		run.Input, Seconds(found), found[0].Speaker, found[0].Start, fate)
}

// progress maps a pass to its part of the whole. It gives nil if nobody listens.
func (j *job) progress(from, to float64) func(done float64) {
	if j.Progress == nil {
		return nil
	}
	return func(done float64) { j.Progress(from + done*(to-from)) }
}

func isFinite(signals [][]float64) bool {
	return !slices.ContainsFunc(signals, func(x []float64) bool { return slices.ContainsFunc(x, fault.NotFinite) })
}

// withSilent takes the talkers' signals, and returns one for each name. Those who are no talkers get zeros.
func withSilent(signals [][]float64, talkers, names []string) [][]float64 {
	if len(talkers) == len(names) {
		return signals
	}
	all := slices.Repeat([][]float64{make([]float64, len(signals[0]))}, len(names))
	for k, name := range talkers {
		all[slices.Index(names, name)] = signals[k]
	}
	return all
}
