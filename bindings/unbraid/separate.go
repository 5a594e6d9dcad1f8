package unbraid

import (
	"context"

	"github.com/unbraid/unbraid/internal/app/outdir"
	"github.com/unbraid/unbraid/internal/app/separate"
	"github.com/unbraid/unbraid/internal/app/sound"
	"github.com/unbraid/unbraid/internal/app/way"
)

// SeparateOptions describe a separation. One of Sources, CountSources, Models, Filters and Config is needed.
// docs/options.md has the defaults and the ranges.
type SeparateOptions struct {
	// Sources is how many there are. Those beyond the Models are learned from the mixture.
	Sources int      `json:"sources"`
	Models  []*Model `json:"-"`
	Filters []Audio  `json:"-"`                // each source's room response, with a channel per microphone
	Config  string   `json:"config,omitempty"` // the path of a YAML or FASST 2 XML file, which other options override

	// CountSources, in place of all those, finds how many talkers there are in a recording of several channels. The
	// result is in Run.Count.
	CountSources bool `json:"-"`

	// Microphones are further files, whose channels follow those of the input file. See JoinMicrophones.
	Microphones []string `json:"microphones,omitempty"`
	// NoConditioning gives the model the recording as it is, with no Survey and no corrections.
	NoConditioning bool `json:"no_conditioning,omitempty"`

	// Method is "auto" (also if empty), "vb", "vb-joint", "ml" or "fastmnmf". With Filters it is "ofstft", "mdct" or
	// "narrowband".
	Method     string  `json:"method"`
	Rank       int     `json:"rank"`       // of each source's spatial covariance
	Components int     `json:"components"` // NMF components per source
	Window     int     `json:"window"`     // STFT length in samples, even
	Iterations int     `json:"iterations"` // per restart
	Restarts   int     `json:"restarts"`   // fits whose results are averaged
	Tolerance  float64 `json:"tolerance"`  // if positive, a fit ends once an iteration gains less, in nats per bin
	Block      float64 `json:"block"`      // seconds per block of a long recording
	Seed       uint64  `json:"seed"`

	// These are for spectral models.
	Prior    string  `json:"prior,omitempty"`    // "none", "sparse", "gmm" or "mmse"; default the first model's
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

// A Posterior is the distribution of the source images' STFT coefficients. The transform has a sine window over the
// root of its length, at half overlap, and frame n is centred on sample FirstCentre + n·Window/2.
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

// Separate splits a recording of 1 to 32 channels into sources.
func Separate(ctx context.Context, mixture Audio, o SeparateOptions) (*Separation, error) {
	s, err := separate.InMemory(ctx, sound.Audio(mixture), convert[way.Options](o))
	if err != nil {
		return nil, err
	}
	result := convert[*Separation](s)
	result.Run = *runOf(&s.Run, o)
	return result, nil
}

// SeparateFile separates an audio file ("-" is standard input) of any length in bounded memory. It writes source_1.wav
// and so on, or for a model NAME.wav; residual.wav if that holds over 0.1% of the energy; dry_1.wav, posterior.npz and
// fitted.xml on request; and run.json. Nothing appears until all of them are complete. Files of an earlier separation
// that this run does not replace are removed, so that the folder adds up to the mixture. Other tasks' files stay.
func SeparateFile(ctx context.Context, path string, out Output, o SeparateOptions) (*Run, error) {
	run, err := separate.ToFiles(ctx, path, outdir.Output(out), convert[way.Options](o))
	return runOf(run, o), err
}

// IterationGraph draws one iteration of a separation for Graphviz, for a second of audio at 16 kHz.
func IterationGraph(ctx context.Context, channels int, o SeparateOptions) (dot string, err error) {
	return separate.Graph(ctx, channels, false, convert[way.Options](o))
}
