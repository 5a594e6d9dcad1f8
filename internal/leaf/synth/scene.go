package synth

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/floats"
)

// A Scene describes what to render. A field that is not positive takes its default, except as noted for RT60.
//
// The microphones are 5 cm apart on a line, or closer if there are more than eight. The sources are 1 m from its
// centre, in order of direction: the first is nearest to channel 0 and the last to the last channel.
type Scene struct {
	Sources  int     // default 3
	Channels int     // default 2
	Rate     int     // Hz, default 16000
	Seconds  float64 // default 8
	RT60     float64 // reverberation time in seconds, default 0.15 and at most 2; negative for no reflections
	Seed     uint64  // chooses what the voices say
}

const (
	mixPeak = 0.5
	maxRT60 = 2 // the number of reflections grows with its cube
)

func (s Scene) withDefaults() Scene {
	s.Sources = positiveOr(s.Sources, 3)
	s.Channels = positiveOr(s.Channels, 2)
	s.Rate = positiveOr(s.Rate, 16000)
	s.Seconds = positiveOr(s.Seconds, 8)
	if s.RT60 < 0 {
		s.RT60 = 0
	} else {
		s.RT60 = min(positiveOr(s.RT60, 0.15), maxRT60)
	}
	return s
}

func positiveOr[T int | float64](v, fallback T) T {
	if v > 0 {
		return v
	}
	return fallback
}

// Render returns the mixture, channel x sample, and each source's image, source x channel x sample. The mixture is
// exactly the images added in order, and peaks at 0.5. The voices are equally loud before the room.
func (s Scene) Render() (mix [][]float64, images [][][]float64) {
	s = s.withDefaults()
	rate := float64(s.Rate)
	samples := int(math.Round(s.Seconds * rate))
	images = make([][][]float64, s.Sources)
	for j := range images {
		dry := newVoice(j, rate, rand.New(rand.NewPCG(s.Seed, uint64(j)))).speak(samples)
		for _, h := range s.responses(j) {
			images[j] = append(images[j], convolve(dry, h))
		}
	}

	var peak float64
	for _, x := range sum(images) {
		peak = max(peak, floats.Norm(x, math.Inf(1)))
	}
	if peak > 0 {
		for _, image := range images {
			for _, x := range image {
				floats.Scale(mixPeak/peak, x)
			}
		}
	}
	// Summed again, because scaling the first sum would round differently.
	return sum(images), images
}

// responses needs the defaults filled in.
func (s Scene) responses(source int) (channels [][]float64) {
	from := sourcePosition(source, s.Sources)
	for c := range s.Channels {
		to := microphonePosition(c, s.Channels)
		channels = append(channels, impulseResponse(from, to, s.RT60, float64(s.Rate)))
	}
	return channels
}

// Filter is the room's response from one source to each microphone, padded to one length.
func (s Scene) Filter(source int) [][]float64 {
	channels := s.withDefaults().responses(source)
	longest := len(slices.MaxFunc(channels, func(a, b []float64) int { return len(a) - len(b) }))
	for c, h := range channels {
		channels[c] = append(h, make([]float64, longest-len(h))...)
	}
	return channels
}

func sum(images [][][]float64) [][]float64 {
	mix := make([][]float64, len(images[0]))
	for c := range mix {
		mix[c] = make([]float64, len(images[0][c]))
		for _, image := range images {
			floats.Add(mix[c], image[c])
		}
	}
	return mix
}

// convolve returns the first len(x) samples of x filtered by h, by overlap-add.
func convolve(x, h []float64) []float64 {
	size := 1024
	for size < 3*len(h) {
		size *= 2
	}
	plan := fourier.NewFFT(size)
	block := make([]float64, size)
	copy(block, h)
	response := plan.Coefficients(nil, block)
	spectrum := make([]complex128, size/2+1)
	y := make([]float64, len(x))
	hop := size - len(h) + 1
	for start := 0; start < len(x); start += hop {
		clear(block)
		copy(block[:hop], x[start:])
		for f, v := range plan.Coefficients(spectrum, block) {
			spectrum[f] = v * response[f]
		}
		n := min(size, len(x)-start)
		floats.AddScaled(y[start:start+n], 1/float64(size), plan.Sequence(block, spectrum)[:n])
	}
	return y
}
