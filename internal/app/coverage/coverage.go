// Package coverage finds the mel bands, and the channels, that hold nothing of a recording.
package coverage

import (
	"math"
	"math/bits"
	"slices"

	"gonum.org/v1/gonum/dsp/window"
	"gonum.org/v1/gonum/floats"

	"github.com/unbraid/unbraid/internal/leaf/fft"
)

// A Survey gathers each channel's level, and one channel's mean spectrum, in bounded memory.
type Survey struct {
	rate, channel int
	samples       int64
	first         []float64 // each channel's first sample, which stands for its offset
	energy        []float64 // of each channel, around that

	plan      *fft.FFT
	taper     []float64
	frame     []float64 // as far as it is filled
	chosen    []float64 // the frame that stands for those since the last transform
	roughness float64   // of that
	frames    int
	spectrum  []complex128
	power     []float64 // summed over the frames
}

// NewSurvey starts a survey of a channel, counted from 0, at a rate in Hz.
func NewSurvey(rate, channels, channel int) *Survey {
	size := max(1<<bits.Len(uint(rate/50)), 64) // 20 to 40 ms
	return &Survey{
		rate:    rate,
		channel: channel,
		first:   make([]float64, channels),
		energy:  make([]float64, channels),
		plan:    fft.New(size),
		// Its side lobes lie 93 dB down, so that loud bands do not leak into empty ones.
		taper:    window.Nuttall(slices.Repeat([]float64{1}, size)),
		spectrum: make([]complex128, size/2+1),
		power:    make([]float64, size/2+1),
	}
}

// Add takes the next samples, channel × frame.
func (s *Survey) Add(block [][]float64) {
	for c, samples := range block {
		if s.samples == 0 && len(samples) > 0 {
			s.first[c] = samples[0]
		}
		s.energy[c] += energyAround(samples, s.first[c])
	}
	s.samples += int64(len(block[s.channel]))
	for rest := block[s.channel]; len(rest) > 0; {
		count := min(len(s.taper)-len(s.frame), len(rest))
		s.frame = append(s.frame, rest[:count]...)
		rest = rest[count:]
		if len(s.frame) == len(s.taper) {
			s.addFrame()
		}
	}
}

// energyAround keeps two sums, since each addition waits for the last.
func energyAround(x []float64, centre float64) float64 {
	var even, odd float64
	for ; len(x) >= 2; x = x[2:] {
		even += (x[0] - centre) * (x[0] - centre)
		odd += (x[1] - centre) * (x[1] - centre)
	}
	for _, v := range x {
		even += (v - centre) * (v - centre)
	}
	return even + odd
}

// addFrame transforms the first few frames, and then one of every few: that whose samples change most. It has the most
// at high frequencies, so no short sound up there is missed. All of them would take longer than the features do.
func (s *Survey) addFrame() {
	const few = 16
	later, earlier := s.frame[1:], s.frame[:len(s.frame)-1]
	if roughness := floats.Dot(later, later) - floats.Dot(later, earlier); len(s.chosen) == 0 || roughness > s.roughness {
		s.chosen, s.frame = s.frame, s.chosen
		s.roughness = roughness
	}
	s.frame = s.frame[:0]
	s.frames++
	if s.frames < few || s.frames%few == 0 {
		s.transformChosen()
	}
}

func (s *Survey) transformChosen() {
	if len(s.chosen) == 0 {
		return
	}
	floats.Mul(s.chosen, s.taper)
	for f, v := range s.plan.Coefficients(s.spectrum, s.chosen) {
		s.power[f] += real(v)*real(v) + imag(v)*imag(v)
	}
	s.chosen = s.chosen[:0]
}

// Silence reports whether the channel is constant, or 60 dB under the loudest. It also returns that one, or the
// channel itself if all are constant.
func (s *Survey) Silence() (isSilent bool, loudest int) {
	loudest = floats.MaxIdx(s.energy)
	if s.energy[loudest] == 0 {
		return true, s.channel
	}
	return s.energy[s.channel] <= 1e-6*s.energy[loudest], loudest
}

// Bandwidth returns the frequency in Hz above which a filter has left nothing, or else half the rate. Instruments and
// voices fade gradually towards the top, so only a cliff counts: all that lies above must be far under the level just
// below. That level is a median, which a lone partial does not raise.
func (s *Survey) Bandwidth() float64 {
	const (
		lowest = 2000 // Hz; no channel for speech is narrower
		cliff  = 300  // as a ratio of powers: 25 dB
	)
	s.transformChosen()
	binWidth := float64(s.rate) / float64(len(s.taper))
	cut := len(s.power) - 1
	above := 0.0
	for f := len(s.power) - 1; float64(f)*binWidth >= lowest; f-- {
		above = math.Max(above, s.power[f])
		if f%(1+f/256) != 0 { // steps of under half a percent are fine enough
			continue
		}
		below := s.power[f*7/10 : f*9/10]
		louder := 0
		for _, power := range below {
			if power > cliff*above {
				louder++
			}
		}
		if 2*louder >= len(below) {
			cut = f
		}
	}
	if 5*cut > 4*(len(s.power)-1) { // every recorder's own filter ends up there
		return float64(s.rate) / 2
	}
	return float64(cut) * binWidth
}

// EmptyBands takes a mel matrix, [bands bins], for an FFT at a rate. It returns the bands that have no bin, and those
// that have none below a bandwidth in Hz, counted from 1.
func EmptyBands(mel []float64, bands, rate int, bandwidth float64) (narrow, high []int) {
	bins := len(mel) / bands
	binWidth := float64(rate) / float64(2*(bins-1))
	for b := range bands {
		row := mel[b*bins:][:bins]
		// A bin on a band's very edge can get a weight from rounding alone.
		first := slices.IndexFunc(row, func(weight float64) bool { return weight > 1e-12 })
		if first < 0 {
			narrow = append(narrow, b+1)
		} else if float64(first)*binWidth >= bandwidth && bandwidth < float64(rate)/2 {
			high = append(high, b+1)
		}
	}
	return narrow, high
}
