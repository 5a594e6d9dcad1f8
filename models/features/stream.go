package features

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/unbraid/unbraid/kernels"
	"github.com/unbraid/unbraid/tensorops"
)

// The ways to carry uncertainty into the features.
const (
	None    = "none"    // features of the posterior mean
	Moments = "moments" // Rice moments of the magnitudes, and log-normal bands
	VTS     = "vts"     // the first-order expansion at the posterior mean
)

// Options describe an extraction.
type Options struct {
	Layout
	Propagation string  // default None
	Full        bool    // whether to give covariances too
	Gain        float64 // on the spectrum's variances; default 1
	Calibration Calibration
	Dither      float64 // the standard deviation of noise that is added to the samples
	Seed        uint64  // of that noise
}

// At fills in the defaults for a recording's rate, and checks the result.
func (o Options) At(rate int) (_ Options, err error) {
	const mostFull = 128
	o.Propagation, o.Gain = cmp.Or(o.Propagation, None), cmp.Or(o.Gain, 1)
	switch o.Layout, err = o.Layout.At(rate); {
	case err != nil:
	case !slices.Contains([]string{None, Moments, VTS}, o.Propagation):
		err = fmt.Errorf("unknown propagation %q: use none, moments or vts", o.Propagation)
	case o.Full && (o.Propagation == None || o.Dimensions() > mostFull):
		err = fmt.Errorf("a full covariance needs a propagation, and at most %d features", mostFull)
	case !(o.Gain >= 1e-3 && o.Gain <= 1e3 && o.Dither >= 0 && o.Dither <= 1):
		err = fmt.Errorf("the gain is %g and the dither %g: use 0.001 to 1000, and 0 to 1", o.Gain, o.Dither)
	default:
		err = o.Calibration.check(o.Dimensions())
	}
	return o, err
}

// A Stream turns one channel of any length into features, in bounded memory. It has 1 + ⌊samples/hop⌋ frames.
type Stream struct {
	*chain
	sink      func(Frames) error
	deltas    differencer
	regridder *regridder
	random    *rand.Rand

	own, rest     []float64 // from the start of the next frame
	samples, next int64     // how many have come, and that frame's number
}

// NewStream starts a stream, which hands its frames to the sink. The caller closes it.
func NewStream(ctx context.Context, device kernels.Device, rate int, o Options, sink func(Frames) error) (*Stream, error) {
	o, err := o.At(rate)
	if err != nil {
		return nil, err
	}
	return &Stream{
		chain: newChain(tensorops.NewWorkspace(ctx, device), o), sink: sink, deltas: differencer{Options: o}, random: rand.New(rand.NewPCG(o.Seed, 0)),
		own: make([]float64, o.size()/2), rest: make([]float64, o.size()/2),
	}, nil
}

// Close frees the stream's buffers.
func (s *Stream) Close() { s.w.Close() }

// Write takes the next samples. For a propagation it also takes the posterior's next frames or, where the model gives
// none, the same samples of the mixture. The variance is then the one that the source's mask implies.
func (s *Stream) Write(samples []float64, posterior Variances, mixture []float64) error {
	s.own, s.samples = append(s.own, samples...), s.samples+int64(len(samples))
	for t := len(s.own) - len(samples); t < len(s.own) && s.Dither > 0; t++ {
		s.own[t] += s.Dither * s.random.NormFloat64()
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
	for N := s.chunk(); len(s.own) >= s.span(N) && (s.regridder == nil || s.regridder.complete() >= s.start()+int64(s.span(N))); {
		if err := s.extract(N, false); err != nil {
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
	s.own, s.rest = append(s.own, make([]float64, s.size())...), append(s.rest, make([]float64, s.size())...)
	for left := 1 + s.samples/int64(s.Hop()) - s.next; ; left -= int64(s.chunk()) {
		if last := left <= int64(s.chunk()); last {
			return s.extract(int(left), true)
		}
		if err := s.extract(s.chunk(), false); err != nil {
			return err
		}
	}
}

// chunk is how many frames go to the device at once. It is fixed, so the results do not depend on the writes' sizes.
func (s *Stream) chunk() int     { return max((1<<18)/s.size(), 16) }
func (s *Stream) span(N int) int { return (N-1)*s.Hop() + s.size() }
func (s *Stream) start() int64   { return s.next*int64(s.Hop()) - int64(s.size()/2) }

func (s *Stream) extract(N int, last bool) error {
	if N > 0 {
		s.w.Scoped(func() { s.deltas.add(s.staticsOf(N)) })
	}
	if err := s.w.Err(); err != nil {
		return err
	}
	frames := s.deltas.take(last)
	s.Calibration.apply(frames)
	if math.IsNaN(0 * (floats.Sum(frames.Mean) + floats.Sum(frames.Variance))) {
		return errors.New("the features overflowed: use a lower level")
	}
	s.own, s.rest, s.next = s.own[N*s.Hop():], s.rest[min(N*s.Hop(), len(s.rest)):], s.next+int64(N)
	return s.sink(frames)
}

func (s *Stream) staticsOf(N int) (mean, covariance []float64) {
	own := s.own[:s.span(N)]
	level := max(floats.Norm(own, math.Inf(1)), Floor)
	switch {
	case s.Propagation == None:
		return s.statics(s.spectrum(own, level, N), nil, level)
	case s.regridder == nil:
		rest := s.rest[:len(own)]
		level = max(level, floats.Norm(rest, math.Inf(1)))
		spectrum := s.spectrum(own, level, N)
		return s.statics(spectrum, s.maskVariance(spectrum, s.spectrum(rest, level, N)), level)
	}
	variances := transposed(s.regridder.take(s.start(), s.Hop(), N), s.bins())
	level = max(level, math.Sqrt(floats.Max(variances)))
	floats.Scale(s.Gain/level/level, variances)
	return s.statics(s.spectrum(own, level, N), tensorops.From(s.w, "σ²", variances, 1, s.bins(), N), level)
}
