package unbraid

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"sync"

	"github.com/unbraid/unbraid/kernels"
	"github.com/unbraid/unbraid/models/fasst"
)

// FitOptions describe one fit of the multichannel model. Sources or Start is needed. The rest are as in SeparateOptions.
type FitOptions struct {
	Sources    int
	Start      *State // to go on from
	Method     string // "vb" (also if empty), "vb-joint" or "ml"
	Rank       int
	Components int
	Window     int
	Iterations int // over which the noise is annealed, and that Run does; default 100
	Seed       uint64
	Engine
}

// A State is a fit's parameters, or under variational Bayes their means. It can be changed before it starts another fit.
type State struct {
	Iteration int // how many are done
	Sources   []SourceState
}

// A SourceState gives a source the covariance (Spectra·Activations)[f, n]·A·Aᴴ, where A has the columns of Mixing.
type SourceState struct {
	Mixing      [][][]complex128 // column × channel × frequency
	Spectra     [][]float64      // frequency × component
	Activations [][]float64      // component × frame. Set it to nil for another recording.
}

// A Fitter holds one fit of a recording in memory, for a caller that wants to drive the iterations. Its methods may be
// called from any goroutine.
type Fitter struct {
	mutex      sync.Mutex
	device     kernels.Device // nil once closed
	stepper    *fasst.Stepper
	rate       int
	iterations int
}

// NewFitter starts a fit, which works until ctx is done. The caller closes it.
func NewFitter(ctx context.Context, mixture Audio, o FitOptions) (*Fitter, error) {
	options := fasst.Options{
		Sources: o.Sources, Method: fasst.Method(o.Method), Rank: o.Rank, Components: o.Components, Window: o.Window, Iterations: o.Iterations, Seed: o.Seed,
	}
	start := cmp.Or(o.Start, &State{})
	for _, s := range start.Sources {
		options.Model, options.Window = append(options.Model, fasst.Warm(s.Mixing, s.Spectra, s.Activations)), cmp.Or(o.Window, 2*(len(s.Spectra)-1))
	}
	where, err := o.options()
	if err = cmp.Or(err, asOptionError(options.Check())); err != nil {
		return nil, err
	}
	channels, err := mixture.Channels()
	if err != nil {
		return nil, err
	}
	f := &Fitter{rate: mixture.Rate, iterations: cmp.Or(o.Iterations, 100)}
	if f.device, err = openDevice(ctx, where); err != nil {
		return nil, err
	}
	if f.stepper, err = fasst.NewStepper(ctx, f.device, channels, mixture.Rate, options); err != nil {
		return nil, cmp.Or((&input{name: mixture.name()}).blame(err), f.device.Close())
	}
	f.stepper.Done = max(start.Iteration, 0)
	return f, nil
}

func (f *Fitter) locked(work func() error) error {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	if f.device == nil {
		return errors.New("the fitter is closed")
	}
	return work()
}

// Step runs one iteration. It returns how many are done, and the objective: a lower bound in nats, for the mixture at unit level.
func (f *Fitter) Step() (done int, objective float64, err error) {
	err = f.locked(func() (err error) {
		objective, err = f.stepper.Step()
		if done = f.stepper.Done; err == nil && notFinite(objective) {
			return errNotFinite
		}
		return err
	})
	return done, objective, err
}

// Run steps until FitOptions.Iterations are done. After each it calls after, unless that is nil, which may use the Fitter
// and stops the run by returning false.
func (f *Fitter) Run(after func(done int, objective float64) bool) error {
	var done int
	err := f.locked(func() error {
		done = f.stepper.Done
		return nil
	})
	for err == nil && done < f.iterations {
		var objective float64
		if done, objective, err = f.Step(); err == nil && after != nil && !after(done, objective) {
			break
		}
	}
	return err
}

// Sources returns each source as it sounds in the mixture, as the fit stands.
func (f *Fitter) Sources() (sources []Audio, err error) {
	err = f.locked(func() error {
		images, err := f.stepper.Images()
		for _, image := range images {
			if sources = append(sources, NewAudio(image, f.rate)); slices.ContainsFunc(slices.Concat(image...), notFinite) {
				err = cmp.Or(err, errNotFinite)
			}
		}
		return err
	})
	return sources, err
}

// State returns a copy of the parameters.
func (f *Fitter) State() (*State, error) {
	var state State
	err := f.locked(func() error {
		model, err := f.stepper.Model()
		for _, s := range model {
			state.Sources = append(state.Sources, SourceState{s.Mixing.Values, s.Excitation.W.Values, s.Excitation.H.Values})
		}
		state.Iteration = f.stepper.Done
		return err
	})
	return &state, err
}

// Close frees the fit's memory and threads.
func (f *Fitter) Close() error {
	return f.locked(func() error {
		f.stepper.Close()
		device := f.device
		f.device = nil
		return device.Close()
	})
}
