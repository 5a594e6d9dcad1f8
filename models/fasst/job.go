package fasst

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/unbraid/unbraid/internal/models/blocks"
	"github.com/unbraid/unbraid/kernels"
	"github.com/unbraid/unbraid/models/internal/array"
	"github.com/unbraid/unbraid/models/stream"
)

// A Block is a stretch of the result. Blocks follow one another without overlap.
type Block struct {
	Mixture   [][]float64   // channel × sample
	Images    [][][]float64 // each source as it sounds in the mixture: source × channel × sample
	Posterior *Posterior    // with Options.Uncertainty: the next frames
}

// Result describes a separation. For a recording of several blocks it tells of the fit to its excerpts.
type Result struct {
	Window     int  // of the posterior
	Panned     bool // whether the mixture was found to be panned
	Fits       []Fit
	Directions []Direction
	// Twins are two sources of a blind separation that rise and fall together, as a source does with its own
	// reverberation, or nil. The mixture then probably has fewer directions than there are sources.
	Twins   []int
	Spectra [][][]float64 // of the last fit's excitations: output × component × frequency
	Model   []Source      // for Options.Model: those sources with their fitted values
}

// A Job is a separation whose recording has been measured.
type Job struct {
	Options       // with the defaults that do not vary between restarts
	Frames  int64 // of the recording
	Blocks  int

	recording stream.Recording
	first     [][]float64 // the whole recording, or excerpts from all of it
	cutting   blocks.Cutting
	wholeBand bool // whether the posterior was wanted from the start, and so must cover every frequency
}

// NewJob reads through a recording, to measure it and to keep what the first fit needs.
func NewJob(ctx context.Context, r stream.Recording, o Options) (*Job, error) {
	o, err := o.withDefaults(r.Channels, r.Rate)
	if err != nil {
		return nil, err
	}
	if o.Channel < 0 || o.Channel > r.Channels {
		return nil, fmt.Errorf("it has no channel %d", o.Channel)
	}
	// Blocks start on frames of the posterior, and overlap by several of the longest windows.
	window := o.window(math.MaxInt64, r.Rate)
	overlap := max(4, r.Rate/window) * window
	stride := max(int(o.Block*float64(r.Rate))/window*window-overlap, 2*overlap)
	j := &Job{Options: o, recording: r, Blocks: 1, cutting: blocks.Cutting{Stride: stride, Overlap: overlap}}
	j.wholeBand = o.Uncertainty
	whole := int64(j.cutting.Longest()) // the most frames that are separated as one block
	if o.ToolboxFrames || slices.ContainsFunc(o.Model, Source.tiedToFrames) {
		whole = math.MaxInt64
	}
	j.first, j.Frames, err = survey(ctx, r, whole, stride+overlap)
	if err != nil {
		return nil, err
	}
	if j.Frames > whole {
		j.cutting, j.Blocks = j.cutting.Evenly(j.Frames, window)
	}
	return j, nil
}

// Work is roughly the job's number of floating-point operations.
func (j *Job) Work() float64 {
	I := j.recording.Channels
	R := j.Sources * max(j.Rank, 1)
	perBin := 20*j.Sources*j.Components + R*(12*I*I+20*I) + R*R*(4*I+4)
	return float64(j.Frames) * float64(perBin) * float64(j.steps())
}

func (j *Job) steps() int {
	return newPlan(j.Options, j.recording.Channels, j.recording.Rate, j.Frames, false).steps(j.Iterations)
}

// Run separates the recording, and hands each block to the sink, which must not keep or change it.
func (j *Job) Run(ctx context.Context, device kernels.Device, sink func(Block) error) (*Result, error) {
	s := &separator{
		Options:     j.Options,
		device:      device,
		rate:        j.recording.Rate,
		frames:      j.Frames,
		laterBlocks: int64(len(j.first[0])) != j.Frames,
		wholeBand:   j.wholeBand,
	}
	s.progress = &progress{report: j.Progress, total: j.steps()}
	if s.laterBlocks {
		s.progress.total *= j.Blocks + 1
	}
	images, posterior, err := s.separate(ctx, j.first, 0, j.Uncertainty && !s.laterBlocks)
	if err != nil {
		return nil, err
	}
	if !s.laterBlocks {
		return s.result, sink(Block{j.first, images, posterior})
	}
	if size := j.groupSize(device); size > 1 {
		return s.result, j.runGroups(ctx, s, size, sink)
	}
	return s.result, j.runBlocks(ctx, s, sink)
}

// runBlocks separates block after block.
func (j *Job) runBlocks(ctx context.Context, s *separator, sink func(Block) error) error {
	var posterior *Posterior
	process := func(number int, mixture [][]float64, last bool) (images [][][]float64, err error) {
		images, posterior, err = s.separate(ctx, mixture, number+1, j.Uncertainty)
		if posterior == nil {
			return images, err
		}
		// A block's posterior takes over from the one before in the middle of their overlap.
		hop := posterior.Window / 2
		from := 0
		to := posterior.Frames
		if number > 0 {
			from = j.cutting.Overlap / 2 / hop
		}
		if !last {
			to = (len(mixture[0]) - j.cutting.Overlap/2) / hop
		}
		posterior = posterior.frames(from, to)
		return images, err
	}
	return j.cutting.Run(j.recording, process, func(mixture [][]float64, images [][][]float64) error {
		return sink(Block{mixture, images, posterior})
	})
}

// Separate runs a job on samples in memory, channel × frame, and returns the result as one block.
func Separate(
	ctx context.Context, device kernels.Device, mixture [][]float64, rate int, o Options,
) (*Result, Block, error) {
	if array.Ragged(mixture) {
		return nil, Block{}, errors.New("the mixture's channels differ in length")
	}
	job, err := NewJob(ctx, stream.FromSamples(mixture, rate), o)
	if err != nil {
		return nil, Block{}, err
	}
	whole := Block{Mixture: mixture}
	result, err := job.Run(ctx, device, func(b Block) error {
		whole.Append(b)
		return nil
	})
	return result, whole, err
}

// Append copies another block's images and posterior to the end of this one's.
func (b *Block) Append(next Block) {
	for j, image := range next.Images {
		if j == len(b.Images) {
			b.Images = append(b.Images, make([][]float64, len(image)))
		}
		for i, channel := range image {
			b.Images[j][i] = append(b.Images[j][i], channel...)
		}
	}
	if next.Posterior == nil {
		return
	}
	if b.Posterior == nil {
		b.Posterior = next.Posterior.frames(0, 0)
		b.Posterior.Mean, b.Posterior.Covariance = nil, nil
	}
	p := b.Posterior
	p.Frames += next.Posterior.Frames
	p.Mean = append(p.Mean, next.Posterior.Mean...)
	p.Covariance = append(p.Covariance, next.Posterior.Covariance...)
}
