package calls

import (
	"context"
	"errors"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/unbraid/unbraid/bindings/unbraid"
	"github.com/unbraid/unbraid/internal/app/arrays"
	"github.com/unbraid/unbraid/internal/app/option"
	"github.com/unbraid/unbraid/internal/app/sound"
	"github.com/unbraid/unbraid/internal/leaf/fault"
)

// These calls drive an unbraid.Fitter, which the option "fit" names by its number.

var (
	fitters sync.Map // of *unbraid.Fitter
	lastFit atomic.Int64
)

// openFit starts from a state if it gets one: a mixing [R I F 2], spectra [F K] and perhaps activations [K N] for each
// source.
func openFit(ctx context.Context, options string, a *arrays.Set) (any, error) {
	var (
		o     unbraid.FitOptions
		start unbraid.State
	)
	e := decodeWithEngine(options, a,
		named("sources", &o.Sources), named("method", &o.Method), named("rank", &o.Rank),
		named("components", &o.Components), named("window", &o.Window), named("iterations", &o.Iterations),
		named("seed", &o.Seed), named("done", &start.Iteration))
	o.Engine, o.Start = unbraid.Engine(e), &start
	start.Sources = statesOf(a)
	mixture, err := a.Recording(ctx)
	if err != nil {
		return nil, err
	}
	fitter, err := unbraid.NewFitter(context.Background(), unbraid.Audio(mixture), o)
	if err != nil {
		return nil, err
	}
	if ctx.Err() != nil { // so the caller will never hear of it
		return nil, fitter.Close()
	}
	number := int(lastFit.Add(1))
	fitters.Store(number, fitter)
	return map[string]int{"fit": number}, nil
}

func statesOf(a *arrays.Set) (states []unbraid.SourceState) {
	mixings, spectra, activations := a.All("mixing"), a.All("spectra"), a.All("activations")
	if len(spectra) != len(mixings) || len(activations) != 0 && len(activations) != len(mixings) {
		a.Fail(fault.Optionf("a start needs a mixing and spectra for each source, and activations for all or none"))
		return nil
	}
	for j, mixing := range mixings {
		s := unbraid.SourceState{Mixing: columnsOf(a, mixing), Spectra: rowsOf(a, spectra[j])}
		if len(activations) > 0 {
			s.Activations = rowsOf(a, activations[j])
		}
		states = append(states, s)
	}
	return states
}

func rowsOf(a *arrays.Set, matrix arrays.Array) [][]float64 {
	if len(matrix.Shape) != 2 {
		a.Fail(fault.Optionf("the %s have the shape %v, and must be a matrix", matrix.Name, matrix.Shape))
		return nil
	}
	return slices.Collect(slices.Chunk(slices.Clone(matrix.Float64s()), matrix.Shape[1]))
}

func columnsOf(a *arrays.Set, mixing arrays.Array) [][][]complex128 {
	if len(mixing.Shape) != 4 || mixing.Shape[3] != 2 {
		a.Fail(fault.Optionf("a mixing has the shape %v, and must be columns × channels × frequencies × 2", mixing.Shape))
		return nil
	}
	var entries []complex128
	for parts := range slices.Chunk(mixing.Float64s(), 2) {
		entries = append(entries, complex(parts[0], parts[1]))
	}
	channels := slices.Collect(slices.Chunk(entries, mixing.Shape[2]))
	return slices.Collect(slices.Chunk(channels, mixing.Shape[1]))
}

// onFit makes a call of what can be done with an open fit.
func onFit(work func(f *unbraid.Fitter, number int, a *arrays.Set) (any, error)) call {
	return func(_ context.Context, options string, a *arrays.Set) (any, error) {
		var number int
		option.Decode(options, a, named("fit", &number))
		if err := a.Check(); err != nil {
			return nil, err
		}
		fitter, isOpen := fitters.Load(number)
		if !isOpen {
			return nil, errors.New("the fit is closed, or was never opened")
		}
		return work(fitter.(*unbraid.Fitter), number, a)
	}
}

func stepFit(f *unbraid.Fitter, _ int, _ *arrays.Set) (any, error) {
	done, objective, err := f.Step()
	return map[string]any{"done": done, "objective": objective}, err
}

func sourcesOfFit(f *unbraid.Fitter, _ int, a *arrays.Set) (any, error) {
	sources, err := f.Sources()
	for _, source := range sources {
		a.GiveAudio("source", sound.Audio(source))
	}
	return struct{}{}, err
}

func stateOfFit(f *unbraid.Fitter, _ int, a *arrays.Set) (any, error) {
	state, err := f.State()
	for _, s := range state.Sources {
		rank, channels, frequencies := len(s.Mixing), len(s.Mixing[0]), len(s.Mixing[0][0])
		a.GiveComplex("mixing", slices.Concat(slices.Concat(s.Mixing...)...), rank, channels, frequencies)
		a.Give("spectra", slices.Concat(s.Spectra...), len(s.Spectra), len(s.Spectra[0]))
		a.Give("activations", slices.Concat(s.Activations...), len(s.Activations), len(s.Activations[0]))
	}
	return map[string]int{"done": state.Iteration}, err
}

func closeFit(f *unbraid.Fitter, number int, _ *arrays.Set) (any, error) {
	fitters.Delete(number)
	return struct{}{}, f.Close()
}
