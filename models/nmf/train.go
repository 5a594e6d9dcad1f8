package nmf

import (
	"cmp"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/unbraid/unbraid/internal/leaf/machine"
	"github.com/unbraid/unbraid/internal/models/scratch"
	"github.com/unbraid/unbraid/kernels"
	"github.com/unbraid/unbraid/models/internal/limit"
	"github.com/unbraid/unbraid/models/internal/stft"
	"github.com/unbraid/unbraid/models/stream"
	"github.com/unbraid/unbraid/tensorops"
)

// TrainOptions describe a training. A zero takes the default, which under ItakuraSaito is the paper's setting.
type TrainOptions struct {
	Divergence Divergence // default KullbackLeibler
	Components int        // default 512, or the paper's 128
	Window     int        // in samples; default about 128 ms, or the paper's 32
	Context    int        // frames that a basis spans; default 2, or the paper's 1
	Prior      Prior      // default Sparse, or the paper's NoPrior. GMM trains jointly. MMSE leaves the bases alone.
	Strength   float64
	Gaussians  int // default 16
	Iterations int // blocks to learn from; default 150, or more so as to draw as much audio as there is
	Seed       uint64
	Folder     string // for the decoded audio, 4 bytes per sample; default the system's temporary folder
}

// Check returns an error if a setting is out of range.
func (o TrainOptions) Check() error {
	_, err := o.layout(16000)
	return cmp.Or(
		limit.Count("components", o.Components, MaxComponents),
		limit.Count("gaussians", o.Gaussians, MaxGaussians),
		limit.Count("iterations", o.Iterations, maxIterations),
		o.Prior.check(),
		checkStrength(o.Strength),
		err,
	)
}

func (o TrainOptions) layout(rate int) (Layout, error) {
	l := Layout{
		Divergence: cmp.Or(o.Divergence, KullbackLeibler),
		Rate:       rate,
		Shape:      Sine,
		Context:    cmp.Or(o.Context, 2),
		Spacing:    3,
	}
	l.Window = cmp.Or(o.Window, stft.Nearest(0.128*float64(rate)))
	l.Hop = l.Window / 4
	l.Centres = []float64{0, 1} // any that pass the check, since the real ones need a valid window
	if l.Divergence == ItakuraSaito {
		l.Window = cmp.Or(o.Window, stft.Nearest(0.032*float64(rate)))
		l.Shape = Hamming
		l.Context = cmp.Or(o.Context, 1)
		l.Hop = l.Window * 3 / 8
	}
	if err := l.check(); err != nil {
		return l, err
	}
	l.Centres = l.bins()
	if l.Divergence != ItakuraSaito {
		l.Centres = l.warped()
	}
	return l, nil
}

// A Training learns a model from random blocks of a corpus, in memory that does not grow with it. Each block's gains
// are inferred afresh, and the bases follow the sum of the blocks' statistics, in which old blocks fade.
type Training struct {
	TrainOptions // with the defaults filled in
	layout       Layout
	schedule
	corpus *scratch.Corpus
}

// NewTraining decodes the clips, which must have one rate. Each channel counts as a clip of its own, and every
// recording is brought to the same level. The caller closes the result.
func NewTraining(ctx context.Context, clips []stream.Recording, o TrainOptions) (t *Training, err error) {
	if err := o.Check(); err != nil {
		return nil, err
	}
	unusable := func(c stream.Recording) bool { return c.Rate != clips[0].Rate || c.Channels < 1 }
	if len(clips) == 0 || slices.ContainsFunc(clips, unusable) {
		return nil, errors.New("training needs clips of one sample rate")
	}
	t = &Training{TrainOptions: o}
	t.layout, err = o.layout(clips[0].Rate)
	if err != nil {
		return nil, err
	}
	t.schedule = scheduleOf(t.layout)
	t.corpus, err = scratch.New(o.Folder)
	if err != nil {
		return nil, err
	}
	if err := t.load(ctx, clips); err != nil {
		t.Close()
		return nil, err
	}
	return t, nil
}

// load decodes the clips, and then fills in the defaults, of which one depends on their length.
func (t *Training) load(ctx context.Context, clips []stream.Recording) error {
	const pieceHops = 40 // so that a block mixes about a dozen pieces
	for _, clip := range clips {
		if err := t.corpus.Add(ctx, clip, pieceHops*t.layout.Hop); err != nil {
			return err
		}
	}
	if t.corpus.Samples() == 0 {
		return errors.New("the audio is silent")
	}
	components, prior := 512, Sparse
	if t.layout.Divergence == ItakuraSaito {
		components, prior = 128, NoPrior
	}
	t.Divergence = t.layout.Divergence
	t.Components = cmp.Or(t.Components, components)
	t.Gaussians = cmp.Or(t.Gaussians, 16)
	t.Prior = cmp.Or(t.Prior, prior)
	t.Strength = cmp.Or(t.Strength, t.Prior.defaultStrength(t.Divergence, t.layout.rows(), true))
	blocks := float64(t.corpus.Samples()) / float64(t.frames*t.drawn.Hop)
	t.Iterations = cmp.Or(t.Iterations, max(usualIterations, int(math.Ceil(blocks))))
	return machine.CheckFactors((t.Components + t.frames) * t.layout.rows())
}

// Close removes the decoded audio.
func (t *Training) Close() { t.corpus.Close() }

// Work is roughly the number of floating-point operations.
func (t *Training) Work() float64 {
	updates := float64(t.Iterations) * float64(t.plainSteps+t.boldSteps+2)
	return updates * 6 * float64(t.layout.rows()*t.Components) * float64(t.frames)
}

// A Checkpoint is a training between two iterations.
type Checkpoint struct {
	Fingerprint string // of the audio and the options
	Iteration   int    // how many are done
	Arrays      map[string][]float64
}

func (t *Training) fingerprint() string {
	o := t.TrainOptions
	o.Folder = ""
	return fmt.Sprintf("%x", sha256.Sum256(fmt.Append(t.corpus.Digest(), o, t.layout)))
}

// Resumes reports whether a checkpoint is one of this training's.
func (t *Training) Resumes(c *Checkpoint) bool {
	bases := t.Components * t.layout.rows()
	gaussians := len(c.Arrays["counts"])
	means := gaussians * t.Components
	sizes := map[string]int{"bases": bases, "above": bases, "below": bases, "sums": means, "squares": means}
	for name, size := range sizes {
		if len(c.Arrays[name]) != size {
			return false
		}
	}
	return c.Fingerprint == t.fingerprint() && c.Iteration >= 1 && c.Iteration <= t.Iterations &&
		(gaussians == t.Gaussians || gaussians == 0 && c.Iteration < t.Iterations)
}

// Run trains from the start, or from a checkpoint that it Resumes, which gives the same model. After each iteration
// it calls after, unless that is nil, with how many are done and a function that takes a checkpoint.
func (t *Training) Run(
	ctx context.Context, device kernels.Device, from *Checkpoint, after func(done int, take func() *Checkpoint) error,
) (*Model, error) {
	if from != nil && !t.Resumes(from) {
		return nil, errors.New("the checkpoint is that of other audio or options")
	}
	w := tensorops.NewWorkspace(ctx, device)
	defer w.Close()
	l := newLearner(w, t)
	done := 0
	if from != nil {
		l.restore(from.Arrays)
		done = from.Iteration
	}
	take := func() *Checkpoint {
		c := &Checkpoint{t.fingerprint(), done, l.arrays()}
		if w.Err() != nil {
			return nil
		}
		return c
	}
	for done < t.Iterations && w.Err() == nil {
		l.learn(done)
		done++
		if after != nil && w.Err() == nil {
			w.Fail(after(done, take))
		}
	}
	bases := tensorops.Get[float64](w, l.bases)
	if err := w.Err(); err != nil {
		return nil, err
	}
	mixture := l.statistics.Mixture(varianceFloor)
	for e, mean := range mixture.Means {
		mixture.Means[e] = min(mean, 0)
	}
	m := &Model{
		Layout:    t.layout,
		Bases:     Matrix{t.Components, t.layout.rows(), bases},
		Prior:     t.Prior,
		Strength:  t.Strength,
		Weights:   mixture.Weights,
		Means:     mixture.Means,
		Variances: mixture.Variances,
	}
	return m, m.Check()
}
