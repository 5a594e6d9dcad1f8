package unbraid

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/unbraid/unbraid/kernels"
	"github.com/unbraid/unbraid/models/fasst"
)

// SeparateOptions describe a separation. One of Sources, Models, Filters and Config is needed. docs/separate.md has the
// defaults and the ranges.
type SeparateOptions struct {
	// Sources is how many there are. Those beyond the Models are learned from the mixture.
	Sources int      `json:"sources"`
	Models  []*Model `json:"-"`
	Filters []Audio  `json:"-"`                // each source's room response, with a channel per microphone
	Config  string   `json:"config,omitempty"` // the path of a YAML or FASST 2 XML file, which other options override

	// Microphones are further files, whose channels follow those of the input file. See JoinMicrophones.
	Microphones []string `json:"microphones,omitempty"`
	// NoConditioning gives the model the recording as it is, with no Survey and no corrections.
	NoConditioning bool `json:"no_conditioning,omitempty"`

	Method     string  `json:"method"`     // "auto" (also if empty), "vb", "vb-joint", "ml" or "fastmnmf"; with Filters, "ofstft", "mdct" or "narrowband"
	Rank       int     `json:"rank"`       // of each source's spatial covariance
	Components int     `json:"components"` // NMF components per source
	Window     int     `json:"window"`     // STFT length in samples, even
	Iterations int     `json:"iterations"` // per restart
	Restarts   int     `json:"restarts"`   // fits whose results are averaged
	Tolerance  float64 `json:"tolerance"`  // if positive, a fit ends once an iteration gains less, in nats per bin
	Block      float64 `json:"block"`      // seconds per block of a long recording
	Seed       uint64  `json:"seed"`

	// These are for spectral models.
	Prior    string  `json:"prior,omitempty"`    // "none", "sparse", "gmm" or "mmse"; default that of the first model's training
	Strength float64 `json:"strength,omitempty"` // of the prior
	Gradient string  `json:"gradient,omitempty"` // of the prior "mmse": "published" (also if empty) or "exact"

	// These are for Filters.
	Dry        bool `json:"dry,omitempty"`         // whether to keep the sources before the room too
	Steps      int  `json:"steps,omitempty"`       // of conjugate gradients per iteration
	LearnNoise bool `json:"learn_noise,omitempty"` // as published; otherwise it is annealed

	Inference string `json:"inference,omitempty"` // for GTF models: "ep" (also if empty), "ihgp" or "ekf"

	Uncertainty bool `json:"uncertainty"` // whether to keep the sources' Posterior
	Sketch      bool `json:"-"`           // whether to fill in Run.Sketch, which changes no sample
	// ToolboxFrames fits one model to the whole recording, framed as the FASST 2 toolbox does. SeparateFile then
	// writes it as fitted.xml.
	ToolboxFrames bool `json:"toolbox_frames,omitempty"`
	Engine
	// Progress, if not nil, is called on the caller's goroutine with the share of the work that is done.
	Progress func(done float64) `json:"-"`
}

// A Posterior is the distribution of the source images' STFT coefficients. The transform has a sine window over the root of
// its length, at half overlap, and frame n is centred on sample FirstCentre + n·Window/2.
type Posterior struct {
	Window, FirstCentre                    int
	Frames, Sources, Frequencies, Channels int
	Mean                                   []complex128 // frame × source × frequency × channel
	Covariance                             []complex128 // the same, × channel
}

// A Separation is a mixture taken apart. The sources and the residual add up to the mixture.
type Separation struct {
	// Sources holds each source as it sounds in the mixture, on every channel. They come in the order of the models
	// or the configuration, and otherwise by direction, from the first channel's side to the last's.
	Sources   []Audio
	Residual  Audio
	Dry       []Audio    // with SeparateOptions.Dry: each source before the room, on one channel
	Posterior *Posterior // with SeparateOptions.Uncertainty
	Run       Run
}

// Separate splits a recording of 1 to 16 channels into sources.
func Separate(ctx context.Context, mixture Audio, o SeparateOptions) (*Separation, error) {
	p, err := o.plan()
	if err != nil {
		return nil, err
	}
	in, err := mixture.input()
	if err = cmp.Or(err, microphonesInMemory(o.Microphones)); err != nil {
		return nil, err
	}
	var whole fasst.Block
	run, _, err := p.separate(ctx, in, func(kernels.Device) (blockSink, error) {
		whole = fasst.Block{}
		return blockSink{write: func(b fasst.Block) error {
			whole.Append(b)
			return nil
		}}, nil
	})
	if err != nil {
		return nil, err
	}
	s := &Separation{Residual: NewAudio(whole.Images[p.Sources], in.Rate), Posterior: (*Posterior)(whole.Posterior), Run: *run}
	for j, name := range run.Names {
		s.Sources = append(s.Sources, NewAudio(whole.Images[j], in.Rate))
		s.Sources[j].Name, whole.Images[j] = name, nil
	}
	for _, dry := range whole.Images[p.Sources+1:] {
		s.Dry = append(s.Dry, NewAudio(dry, in.Rate))
	}
	return s, nil
}

// A blockSink receives one attempt at a separation. Its blocks have the residual after the sources' images, and then
// any dry sources. Its errors name their files.
type blockSink struct {
	write func(fasst.Block) error
	end   func(complete bool) error // called while the device is open; may be nil
}

// separate runs the plan. Begin is called before each attempt.
func (p *plan) separate(ctx context.Context, in *input, begin func(kernels.Device) (blockSink, error)) (*Run, job, error) {
	began := time.Now()
	planned := Run{Format: runFormat, Version: Version(), Input: in.name, Rate: in.Rate, Channels: in.Channels, Settings: p.SeparateOptions}
	planned.Settings.Progress = nil
	for _, s := range p.sources {
		if planned.Names = append(planned.Names, cmp.Or(s.Name, s.stem)); s.model != nil {
			planned.Models = append(planned.Models, s.model.label())
		}
	}
	for _, filter := range p.Filters {
		planned.Filters = append(planned.Filters, filter.Name)
	}
	job, err := p.newJob(ctx, in, &planned)
	if err != nil {
		return nil, nil, p.blame(in, err)
	}
	var run Run
	warnings, err := p.run(ctx, job.Work(), func(device kernels.Device) error {
		sink, err := begin(device)
		if err != nil {
			return namedError{err}
		}
		run = planned
		run.Settings.Engine = engineOf(device)
		if p.Sketch {
			run.Sketch = &Sketch{}
		}
		var books ledger
		err = job.run(ctx, device, &run, func(b fasst.Block) error {
			if b.Posterior != nil && run.Sketch.wantsFrames() {
				run.Sketch.add(b.Posterior, run.Rate)
			}
			if !p.Uncertainty {
				b.Posterior = nil
			}
			residual, err := books.residual(b.Mixture, b.Images[:p.Sources])
			if err != nil {
				return err
			}
			b.Images, run.Frames = slices.Insert(slices.Clip(b.Images), p.Sources, residual), run.Frames+int64(len(residual[0]))
			if err := sink.write(b); err != nil {
				return namedError{err}
			}
			return nil
		})
		if run.ResidualShare = books.share(); sink.end != nil {
			err = cmp.Or(err, named(sink.end(err == nil)))
		}
		return err
	})
	if err != nil {
		return nil, nil, p.blame(in, err)
	}
	if math.IsNaN(floats.Sum(slices.Concat(run.Objective...)) * 0) {
		return nil, nil, in.blame(errNotFinite)
	}
	run.Warnings, run.Seconds = slices.Concat(in.warnings(), run.Warnings, warnings), time.Since(began).Seconds()
	return &run, job, nil
}

// blame names the configuration too where it does not suit the recording.
func (p *plan) blame(in *input, err error) error {
	if p.Config != "" && errors.Is(err, fasst.ErrModel) {
		return fmt.Errorf("%s, on %s: %w", p.Config, in.name, err)
	}
	return in.blame(err)
}

var errNotFinite = errors.New("the result overflowed: try the precision float64, or a lower level")

// A ledger adds up the norms of the mixture and of what the sources leave of it.
type ledger struct {
	mixture, left float64
	spare         [][]float64
}

// residual's result is valid until the next call.
func (l *ledger) residual(mixture [][]float64, images [][][]float64) ([][]float64, error) {
	if l.spare == nil {
		l.spare = make([][]float64, len(mixture))
	}
	for i, channel := range mixture {
		l.spare[i] = append(l.spare[i][:0], channel...)
		for _, image := range images {
			floats.Sub(l.spare[i], image[i])
		}
		if slices.ContainsFunc(l.spare[i], notFinite) {
			return nil, errNotFinite
		}
		l.mixture, l.left = math.Hypot(l.mixture, floats.Norm(channel, 2)), math.Hypot(l.left, floats.Norm(l.spare[i], 2))
	}
	return l.spare, nil
}

func (l *ledger) share() float64 {
	if l.mixture == 0 || math.IsInf(l.mixture, 0) {
		return 0
	}
	return (l.left / l.mixture) * (l.left / l.mixture)
}

// IterationGraph draws one iteration of a separation for Graphviz, for a second of audio at 16 kHz.
func IterationGraph(ctx context.Context, channels int, o SeparateOptions) (dot string, err error) {
	const rate = 16000
	p, err := o.plan()
	if err != nil {
		return "", err
	}
	if p.kind != fasstKind {
		return "", optionError{errors.New("only multichannel models can be drawn")}
	}
	model, err := p.fasstOptions(channels, rate, &Run{})
	if err != nil {
		return "", optionError{err}
	}
	_, err = o.run(ctx, 0, func(device kernels.Device) (err error) {
		dot, err = fasst.Graph(ctx, device, channels, rate, model)
		return asOptionError(err)
	})
	return dot, err
}
