package features

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/unbraid/unbraid/internal/leaf/multichannel"
	"github.com/unbraid/unbraid/kernels"
	"github.com/unbraid/unbraid/models/internal/array"
	"github.com/unbraid/unbraid/tensorops"
)

// A Stream turns one channel of any length into features, in bounded memory. It has 1 + ⌊samples/hop⌋ frames.
type Stream struct {
	*chain
	sink      func(Frames) error
	deltas    differencer
	regridder *regridder
	random    *rand.Rand

	own, rest []float64 // the source and the rest of the mixture
	taken     int       // how many of those lie before the next frame
	samples   int64     // how many have come
	next      int64     // that frame's number
}

// NewStream starts a stream, which hands its frames to the sink. The caller closes it.
func NewStream(
	ctx context.Context, device kernels.Device, rate int, o Options, sink func(Frames) error,
) (*Stream, error) {
	o, err := o.At(rate)
	if err != nil {
		return nil, err
	}
	return &Stream{
		chain:  newChain(tensorops.NewWorkspace(ctx, device), o),
		sink:   sink,
		deltas: differencer{Options: o},
		random: rand.New(rand.NewPCG(o.Seed, 0)),
		own:    make([]float64, o.size()/2, 1<<16),
		rest:   make([]float64, o.size()/2),
	}, nil
}

// Close frees the stream's buffers.
func (s *Stream) Close() { s.w.Close() }

// Write takes the next samples. For a propagation it also takes the posterior's next frames or, where the model gives
// none, the same samples of the mixture. The variance is then the one that the source's mask implies.
func (s *Stream) Write(samples []float64, posterior Variances, mixture []float64) error {
	s.own = append(s.own[:0], s.own[s.taken:]...)
	s.rest = append(s.rest[:0], s.rest[min(s.taken, len(s.rest)):]...)
	s.taken = 0
	s.samples += int64(len(samples))
	s.own = append(s.own, samples...)
	if s.Dither > 0 {
		for t := len(s.own) - len(samples); t < len(s.own); t++ {
			s.own[t] += s.Dither * s.random.NormFloat64()
		}
	}
	switch {
	case s.Propagation == None:
	case posterior.Window > 0:
		if s.regridder == nil {
			s.regridder = newRegridder(s.Layout, posterior)
		}
		s.regridder.add(posterior.Values)
	case len(mixture) == len(samples):
		s.rest = append(s.rest, floats.SubTo(make([]float64, len(samples)), mixture, samples)...)
	default:
		return errors.New("a propagation needs a posterior or the mixture")
	}
	for s.ready() {
		if err := s.extract(s.chunk(), false); err != nil {
			return err
		}
	}
	return nil
}

// Finish hands over the last frames.
func (s *Stream) Finish() error {
	if s.samples == 0 {
		return errors.New("it has no samples")
	}
	silence := make([]float64, s.size())
	s.own = append(s.own, silence...)
	s.rest = append(s.rest, silence...)
	frames := 1 + s.samples/int64(s.Hop())
	for frames-s.next > int64(s.chunk()) {
		if err := s.extract(s.chunk(), false); err != nil {
			return err
		}
	}
	return s.extract(int(frames-s.next), true)
}

// chunk is how many frames go to the device at once. It is fixed, so the results do not depend on the writes' sizes.
func (s *Stream) chunk() int { return max((1<<17)/s.size(), 16) }

// span is how many samples so many frames cover.
func (s *Stream) span(frames int) int { return (frames-1)*s.Hop() + s.size() }

// start is the first sample of the next frame.
func (s *Stream) start() int64 { return s.next*int64(s.Hop()) - int64(s.size()/2) }

// ready reports whether all that the next chunk needs has come.
func (s *Stream) ready() bool {
	span := s.span(s.chunk())
	return len(s.own)-s.taken >= span && (s.regridder == nil || s.regridder.complete() >= s.start()+int64(span))
}

// extract computes so many frames, and hands over those whose deltas are complete.
func (s *Stream) extract(count int, last bool) error {
	if count > 0 {
		s.w.Scoped(func() { s.deltas.add(s.staticsOf(count)) })
	}
	if err := s.w.Err(); err != nil {
		return err
	}
	frames := s.deltas.take(last)
	s.Calibration.apply(frames)
	if !array.Finite(frames.Mean) || !array.Finite(frames.Variance) {
		return errors.New("the features overflowed: use a lower level")
	}
	s.taken += count * s.Hop()
	s.next += int64(count)
	return s.sink(frames)
}

func (s *Stream) staticsOf(frames int) (mean, covariance []float64) {
	own := s.own[s.taken:][:s.span(frames)]
	level := max(multichannel.Peak(own), Floor)
	switch {
	case s.Propagation == None:
		if level > 1e-4 && level < 1e5 { // every precision has room for that as it is
			level = 1
		}
		return s.statics(s.spectrum(own, level, frames), nil, level)
	case s.regridder == nil:
		rest := s.rest[s.taken:][:len(own)]
		level = max(level, multichannel.Peak(rest))
		spectrum := s.spectrum(own, level, frames)
		return s.statics(spectrum, s.maskVariance(spectrum, s.spectrum(rest, level, frames)), level)
	}
	variances := array.Transposed(s.regridder.take(s.start(), s.Hop(), frames), s.bins())
	level = max(level, math.Sqrt(floats.Max(variances)))
	floats.Scale(s.Gain/level/level, variances)
	return s.statics(s.spectrum(own, level, frames), tensorops.From(s.w, "σ²", variances, 1, s.bins(), frames), level)
}
