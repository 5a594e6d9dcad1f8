package condition

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/unbraid/unbraid/internal/leaf/multichannel"
	"github.com/unbraid/unbraid/models/stream"
)

// A scan is what one reading of a recording tells. It takes steps of about 32 ms.
type scan struct {
	rate, step int
	frames     int64
	channels   []channelScan
	// gram is the lower half of the inner products of the channels' slopes, in which rumble does not hide the rest.
	gram  [][]float64
	whole [][]float64 // the samples, if they are few
}

// A channelScan is the part of a scan that concerns one channel.
type channelScan struct {
	sum, squares float64
	low, high    plateau
	nonzero      span
	previous     float64           // the latest sample
	spectrum     []float64         // the power of each frequency, summed over the steps but for a few far louder ones
	spectra      map[int][]float64 // the same for the steps of each decade of power, until the scan ends
	sounding     int               // steps that are not digitally silent
	levels
}

// A plateau is the highest value so far, and how many samples repeated it from the sample before.
type plateau struct {
	value   float64
	repeats int64
}

func newScan(ctx context.Context, r stream.Recording) (*scan, error) {
	const stepsAtOnce = 16
	const mostKept = 3 << 20 // samples, over all channels
	if r.Rate < 1 {
		return nil, errors.New("it has no sample rate")
	}
	if r.Channels > MaxChannels {
		return nil, fmt.Errorf("it has %d channels: a survey takes up to %d", r.Channels, MaxChannels)
	}
	reader, err := r.Open()
	if err != nil {
		return nil, err
	}
	s := &scan{rate: r.Rate, step: min(max(powerOfTwoNear(0.032*float64(r.Rate)), 16), 8192)}
	kept := make([][][]float64, r.Channels) // each channel's blocks
	for i := range r.Channels {
		s.channels = append(s.channels, channelScan{spectrum: make([]float64, s.step/2+1), spectra: map[int][]float64{}})
		s.gram = append(s.gram, make([]float64, i+1))
	}
	block := make([][]float64, r.Channels)
	slopes := make([][]float64, r.Channels)
	analyser := newAnalyser(s.step)
	for {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		if err := multichannel.Extend(reader, block, stepsAtOnce*s.step); err != nil {
			return nil, err
		}
		count := int64(len(block[0]))
		if count == 0 {
			break
		}
		if (s.frames+count)*int64(r.Channels) > mostKept {
			kept = nil
		}
		for i, x := range block {
			c := &s.channels[i]
			slopes[i] = c.addSamples(x, s.frames, slopes[i][:0])
			for step := range slices.Chunk(x, s.step) {
				c.addSpectrum(analyser.spectrum(step), float64(s.rate)/float64(s.step))
			}
			for k := range s.gram[i] {
				s.gram[i][k] += floats.Dot(slopes[i], slopes[k])
			}
			if kept != nil {
				kept[i] = append(kept[i], slices.Clone(x))
			}
			block[i] = x[:0]
		}
		s.frames += count
	}
	if s.frames == 0 {
		return nil, errors.New("it has no samples")
	}
	for i := range s.channels {
		s.channels[i].finish()
	}
	for _, blocks := range kept {
		s.whole = append(s.whole, multichannel.Joined(blocks))
	}
	return s, nil
}

// addSamples takes the samples from one on, and appends their differences to slopes.
func (c *channelScan) addSamples(x []float64, first int64, slopes []float64) []float64 {
	if first == 0 {
		c.previous = x[0]
		c.high.value = x[0]
		c.low.value = -x[0]
	}
	for t, v := range x {
		c.high.add(v, v == c.previous)
		c.low.add(-v, v == c.previous)
		if v != 0 {
			if c.nonzero.to == 0 {
				c.nonzero.from = first + int64(t)
			}
			c.nonzero.to = first + int64(t) + 1
		}
		slopes = append(slopes, v-c.previous)
		c.previous = v
	}
	c.sum += floats.Sum(x)
	c.squares += floats.Dot(x, x)
	return slopes
}

func (p *plateau) add(v float64, repeated bool) {
	if v > p.value {
		*p = plateau{value: v}
	} else if repeated && v == p.value {
		p.repeats++
	}
}

// addSpectrum takes one step's, whose frequencies are so many Hz apart.
func (c *channelScan) addSpectrum(spectrum []complex128, spacing float64) {
	var powers [bands]float64
	band := 0
	for f := 2; f < len(spectrum); f++ { // a DC offset reaches the first two
		for band < bands-1 && float64(f)*spacing >= bandEdges[band] {
			band++
		}
		powers[band] += abs2(spectrum[f])
	}
	c.addStep(powers)
	strongest := slices.Max(powers[:])
	if measurable := strongest > 0 && strongest <= math.MaxFloat64; !measurable {
		return
	}
	c.sounding++
	decade := int(math.Floor(math.Log10(strongest)))
	if c.spectra[decade] == nil {
		c.spectra[decade] = make([]float64, len(spectrum))
	}
	sum := c.spectra[decade]
	for f := 2; f < len(spectrum); f++ {
		sum[f] += abs2(spectrum[f])
	}
}

// finish leaves a knock on the microphone out of the spectrum, which it would otherwise decide.
func (c *channelScan) finish() {
	const overSound = 10 // dB
	c.summarise()
	for _, decade := range slices.Sorted(maps.Keys(c.spectra)) {
		if float64(10*decade) <= c.loud+overSound {
			floats.Add(c.spectrum, c.spectra[decade])
		}
	}
	c.spectra = nil
}

func (c *channelScan) constant() bool { return c.high.value == -c.low.value }

// clippedShare counts the samples that stay at an extreme. A few do so by chance, and so does silence.
func (c *channelScan) clippedShare(frames int64) float64 {
	const leastSamples, leastRange = 8, 64.0 / 32768 // the peaks of a few bits of dither are no clipping
	var count int64
	for _, p := range []plateau{c.low, c.high} {
		if p.value > 0 {
			count += p.repeats
		}
	}
	if count < leastSamples || c.high.value+c.low.value < leastRange {
		return 0
	}
	return float64(count) / float64(frames)
}

// bias is the DC offset, or zero if that is too small to matter.
func (c *channelScan) bias(frames int64) float64 {
	const leastShare = 1e-3 // of the energy
	if mean := c.sum / float64(frames); mean*c.sum > leastShare*c.squares {
		return mean
	}
	return 0
}

// measurable reports whether there is a sound, at a level whose fourth power is a number.
func (s *scan) measurable() bool {
	peak := 0.0
	for _, c := range s.channels {
		peak = max(peak, c.high.value+c.low.value)
	}
	return peak > 1e-50 && peak < 1e50
}
