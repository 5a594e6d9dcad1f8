package fasst

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/unbraid/unbraid/models/internal/limit"
	"github.com/unbraid/unbraid/models/internal/stft"
	"github.com/unbraid/unbraid/tensorops"
)

// Limits of a separation.
const (
	MaxChannels   = 32
	MaxSources    = 16
	MaxComponents = 4096
	maxBlock      = 1e6 // seconds
)

// A Method is a way to fit the model.
type Method string

// The methods.
const (
	// Auto is VB, with FastMNMF for some of the restarts where there are enough channels for it, and at most 16.
	Auto Method = "auto"
	// VB is variational Bayes with q(A) factorised over columns. That makes D diagonal, so Woodbury's identity
	// shrinks each bin's solve to the number of channels.
	VB Method = "vb"
	// JointVB is variational Bayes as published.
	JointVB Method = "vb-joint"
	// ML is maximum likelihood by EM, as in the FASST 2 toolbox.
	ML Method = "ml"
	// FastMNMF is the model of package fastmnmf. It is for blind separation only.
	FastMNMF Method = "fastmnmf"
)

// Options describe a separation. Either Sources or Model is needed; any other zero takes its default.
type Options struct {
	Sources int      // for blind separation
	Model   []Source // for a model that is spelled out; its images come in this order
	Method  Method   // default Auto

	// Blind separation varies the rank and the window between restarts, unless they are given.
	Rank       int // of each source's spatial covariance, at most the number of channels
	Window     int // STFT length in samples, even; default about 256 ms, and less for a short recording
	Components int // NMF components per source; default 8

	Restarts   int // fits whose results are averaged; default 8 when blind, and otherwise 1
	Iterations int // per fit; default 30 with several restarts, and otherwise 100
	// Tolerance, if positive, ends a fit once an iteration raises the objective by less than so many nats per bin.
	// The noise is then annealed within 50 iterations, since the objective is comparable only at one noise level.
	Tolerance float64
	Seed      uint64

	Block       float64 // seconds per block of a long recording; default 20, and less with many channels and sources
	Uncertainty bool    // whether blocks carry their Posterior
	Channel     int     // from 1, if the Posterior is wanted of that one alone
	OmitSpectra bool    // whether Result.Spectra may stay nil

	// ToolboxFrames cuts frames as the FASST 2 toolbox does, so that the two can exchange fitted models. The
	// recording is then one block.
	ToolboxFrames bool
	// Toolbox implies that, and also follows its update of instantaneous mixing and its final filter without noise.
	Toolbox bool
	// Progress, if not nil, is called on the caller's goroutine with the share of the work that is done.
	Progress func(done float64)

	draw func(*tensorops.Graph) // receives each fit's iteration
}

func (o Options) blind() bool { return o.Model == nil }

// Check returns an error if a setting is out of range.
func (o Options) Check() error {
	err := cmp.Or(
		limit.Range("sources", cmp.Or(len(o.Model), o.Sources), 1, MaxSources),
		limit.Count("rank", o.Rank, MaxChannels),
		limit.Count("components", o.Components, MaxComponents),
		limit.Range("window", cmp.Or(o.Window, limit.MinWindow), limit.MinWindow, limit.MaxWindow),
		limit.Count("iterations", o.Iterations, limit.Iterations),
		limit.Count("restarts", o.Restarts, limit.Restarts),
	)
	switch {
	case err != nil:
		return err
	case o.Window%2 != 0:
		return fmt.Errorf("window is %d: use an even number of samples", o.Window)
	case !slices.Contains([]Method{"", Auto, VB, JointVB, ML, FastMNMF}, o.Method):
		return fmt.Errorf("unknown method %q: use auto, vb, vb-joint, ml or fastmnmf", o.Method)
	case o.Method == FastMNMF && !o.blind():
		return errors.New("the method fastmnmf has no FASST model: use vb, vb-joint or ml")
	case (o.Toolbox || o.ToolboxFrames) && o.blind():
		return errors.New("the toolbox's conventions need a model")
	case !(o.Tolerance >= 0 && o.Tolerance <= 1):
		return fmt.Errorf("tolerance is %g: use 0 to 1", o.Tolerance)
	}
	return limit.Block(o.Block, maxBlock)
}

// withDefaults fills in what the recording's length does not decide. Rank and Window stay zero if not given.
func (o Options) withDefaults(channels, rate int) (Options, error) {
	const blockSamples = 6e6 // of all images together; about 20 s of three stereo sources at 48 kHz
	if channels < 1 || channels > MaxChannels {
		return o, fmt.Errorf("it has %d channels: separation takes 1 to %d", channels, MaxChannels)
	}
	if rate < 1 {
		return o, fmt.Errorf("its sample rate is %d", rate)
	}
	if err := o.Check(); err != nil {
		return o, err
	}
	o.Sources = cmp.Or(len(o.Model), o.Sources)
	o.Method = cmp.Or(o.Method, Auto)
	o.Components = cmp.Or(o.Components, 8)
	o.Rank = min(o.Rank, channels)
	o.ToolboxFrames = o.ToolboxFrames || o.Toolbox
	if o.blind() {
		o.Restarts = cmp.Or(o.Restarts, 8)
	}
	if o.Restarts > 1 && o.blind() {
		o.Iterations = cmp.Or(o.Iterations, 30)
	}
	o.Restarts = cmp.Or(o.Restarts, 1)
	o.Iterations = cmp.Or(o.Iterations, 100)
	o.Block = cmp.Or(o.Block, min(max(blockSamples/float64(rate*channels*o.Sources), 6), 20))
	return o, nil
}

// window is the given window, or else the default for a recording.
func (o Options) window(samples int64, rate int) int {
	return cmp.Or(o.Window, DefaultWindow(samples, rate))
}

// freeSources is a model of so many free sources. A number that is out of range stays so, for Check to refuse.
func (o Options) freeSources() []Source { return make([]Source, min(max(o.Sources, 0), MaxSources+1)) }

// method is the given method, with VB for Auto.
func (o Options) method() Method {
	if o.Method == Auto {
		return VB
	}
	return o.Method
}

// DefaultWindow is the window for a recording: about 256 ms, but short enough to give some fifty frames.
func DefaultWindow(samples int64, rate int) int {
	return stft.Length(min(0.256, max(float64(samples)/float64(rate)/24, 0.032)), rate)
}

// outputs is the number of images.
func (o Options) outputs() int {
	count := max(o.Sources, len(o.Model))
	for j, s := range o.Model {
		if j > 0 && s.Joined {
			count--
		}
	}
	return count
}
