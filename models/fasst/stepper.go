package fasst

import (
	"context"
	"errors"
	"math/rand/v2"

	"github.com/unbraid/unbraid/kernels"
	"github.com/unbraid/unbraid/models/internal/array"
	"github.com/unbraid/unbraid/models/internal/buffers"
	"github.com/unbraid/unbraid/models/internal/stft"
	"github.com/unbraid/unbraid/tensorops"
)

// A Stepper is one fit of a recording in memory, an iteration at a time.
type Stepper struct {
	Done int // iterations so far; it says where the annealing stands

	fitting   *fitting
	signal    *stft.Signal
	model     *model
	graph     *tensorops.Graph
	annealing []float64
}

// NewStepper starts Options.Model, or else so many free sources. The noise is annealed over Options.Iterations, and
// then held. A source with spectra but no activations has those fitted to this recording. The caller closes the result.
func NewStepper(
	ctx context.Context, device kernels.Device, mixture [][]float64, rate int, o Options,
) (*Stepper, error) {
	o.Restarts = 1
	if o.Model == nil {
		o.Model = o.freeSources()
	}
	o, err := o.withDefaults(len(mixture), rate)
	if err != nil {
		return nil, err
	}
	if len(mixture[0]) == 0 || array.Ragged(mixture) {
		return nil, errors.New("the mixture's channels are empty, or differ in length")
	}
	w := tensorops.NewWorkspace(ctx, device)
	s := &Stepper{signal: stft.Load(w, mixture, stft.Options{}), annealing: annealingOver(o.Iterations, o.Iterations)}
	transform := s.signal.Transform(o.window(int64(s.signal.T), rate))
	f := &fitting{
		observation: observe(w, s.signal, rate, transform), Options: o,
		random: rand.New(rand.NewPCG(o.Seed, 0)), progress: &progress{}, objective: w.Zeros("bound", 1, 1),
	}
	f.start(o.method(), o.Model, nil, s.annealing[:1])
	if w.Err() == nil {
		s.fitting = f
		s.model = f.model
		s.graph = s.model.iteration()
		w.Run(buffers.Scaled(f.mixture.Noise, s.annealing[0], f.power))
	}
	if err := w.Err(); err != nil {
		w.Close()
		return nil, err
	}
	return s, nil
}

// Step runs an iteration, and returns the lower bound for the mixture at unit level.
func (s *Stepper) Step() (float64, error) {
	w := s.fitting.w
	tensorops.Set(w, s.model.annealing, s.annealing[min(s.Done, len(s.annealing)-1):][:1])
	tensorops.Set(w, s.model.bound, []float64{0})
	s.graph.Run(0)
	s.Done++
	return tensorops.Get[float64](w, s.model.bound)[0], w.Err()
}

// Images returns the posterior means as they stand: source × channel × sample.
func (s *Stepper) Images() (images [][][]float64, err error) {
	w := s.fitting.w
	w.Scoped(func() {
		means, _ := s.fitting.images(false)
		signals := w.Zeros("signals", means.Shape()[0], s.signal.I, s.signal.T)
		s.fitting.transform.Synthesise(signals, means)
		images = s.signal.Unload(signals)
	})
	return images, w.Err()
}

// Model returns the sources with their values as they stand, from which another fit can start.
func (s *Stepper) Model() ([]Source, error) { return s.model.fitted(s.fitting.grid), s.fitting.w.Err() }

// Close frees the fit's buffers.
func (s *Stepper) Close() { s.fitting.w.Close() }

// Warm is a free source that starts from learned values: mixing (column × channel × frequency), spectra (frequency ×
// component) and, unless they are nil, activations (component × frame).
func Warm(mixing [][][]complex128, spectra, activations [][]float64) Source {
	return Source{
		Mixing: Mixing{Values: mixing},
		Excitation: Product{
			W: Factor{Role: Free, Values: spectra, warm: activations == nil},
			H: Factor{Role: Free, Values: activations},
		},
	}
}
