package convolutive

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/unbraid/unbraid/models/internal/stft"
)

// Limits of a separation.
const (
	maxSources       = 64
	maxChannels      = 64
	MaxFilterSeconds = 20
)

// Options describe a separation. Filters is needed; any other zero takes its default.
type Options struct {
	Filters    [][][]float64 // source × microphone × tap, at the recording's rate; their lengths may differ
	Transform  Transform     // default OFSTFT
	Window     int           // in samples, a multiple of 4; by default it varies between restarts
	Components int           // per source; default 16
	Restarts   int           // fits, each starting from the average of those before; default 4
	Iterations int           // of each fit; default 12
	Steps      int           // of conjugate gradients per iteration; default 8
	LearnNoise bool          // by eq. 27; otherwise it is annealed, which separates better
	Dry        bool          // whether to return the sources before the room too
	Block      float64       // seconds per block of a long recording; default 15, or ten times the filters' length
	Seed       uint64
	// Progress, if not nil, is called on the caller's goroutine with the share of the work that is done.
	Progress func(done float64)
}

// Check returns an error if a setting is out of range. It leaves the filters to CheckFilter.
func (o Options) Check() error {
	for _, s := range []struct {
		name        string
		value, most int
	}{{"sources", len(o.Filters), maxSources}, {"components", o.Components, 4096}, {"restarts", o.Restarts, 1000}, {"iterations", o.Iterations, 100_000}, {"steps", o.Steps, 100_000}} {
		if s.value < 0 || s.value > s.most {
			return fmt.Errorf("%s is %d: use 1 to %d", s.name, s.value, s.most)
		}
	}
	switch {
	case o.Transform != "" && o.Transform != OFSTFT && o.Transform != MDCT:
		return fmt.Errorf("unknown method %q: use ofstft, mdct or narrowband", o.Transform)
	case o.Window != 0 && (o.Window < 16 || o.Window > 1<<17 || o.Window%4 != 0):
		return fmt.Errorf("window is %d: use a multiple of 4 from 16 to %d", o.Window, 1<<17)
	case o.Block != 0 && !(o.Block >= 1 && o.Block <= 1e4):
		return fmt.Errorf("block is %g: use 1 to 10000 seconds", o.Block)
	}
	return nil
}

// CheckFilter returns an error unless one source's filter suits a recording.
func CheckFilter(filter [][]float64, channels, rate int) error {
	if len(filter) != channels {
		return fmt.Errorf("it has %d channels, and the mixture has %d: a filter needs one per microphone", len(filter), channels)
	}
	if slices.ContainsFunc(filter, func(taps []float64) bool { return len(taps) > MaxFilterSeconds*rate }) {
		return fmt.Errorf("it is longer than %d s: is it an impulse response?", MaxFilterSeconds)
	}
	if size := floats.Norm(slices.Concat(filter...), 2); !(size > 0 && size <= math.MaxFloat64) {
		return errors.New("it is all zero, or not finite")
	}
	return nil
}

func (o Options) withDefaults() Options {
	o.Transform, o.Components, o.Restarts = cmp.Or(o.Transform, OFSTFT), cmp.Or(o.Components, 16), cmp.Or(o.Restarts, 4)
	o.Iterations, o.Steps = cmp.Or(o.Iterations, 12), cmp.Or(o.Steps, 8)
	return o
}

// window is that of one restart.
func (o Options) window(restart, rate int) int {
	return cmp.Or(o.Window, stft.Length([]float64{0.064, 0.128, 0.048, 0.256}[restart%4], rate))
}
