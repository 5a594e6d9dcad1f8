package bins

import (
	"slices"

	"gonum.org/v1/gonum/floats"
)

// BandWidth is how many frequencies share a floor. Their mean power is steady enough to be compared with it.
const BandWidth = 16

// A band's floor is the top of the lowest of so many Quantiles of its frames. Frames under Silence times its mean do
// not count, since digital silence says nothing of the noise elsewhere.
const (
	Quantiles = 20
	Silence   = 1e-8
)

// Bands is a spectrogram's power, summed over each BandWidth of its frequencies.
type Bands struct {
	Sums                []float32 // band × frame
	Frequencies, Frames int
}

// Count is the number of bands that so many frequencies make.
func Count(frequencies int) int { return (frequencies + BandWidth - 1) / BandWidth }

// Sum takes powers shaped frequency × frame.
func Sum(power []float32, frequencies, frames int) Bands {
	sums := make([]float32, Count(frequencies)*frames)
	for f := range frequencies {
		row := sums[f/BandWidth*frames:][:frames]
		for n, v := range power[f*frames:][:frames] {
			row[n] += v
		}
	}
	return Bands{sums, frequencies, frames}
}

// A band is some neighbouring frequencies.
type band struct {
	first, last int       // the last is not in it
	levels      []float64 // their mean power in each frame
	floor       float64
	ceiling     float64 // what few frames pass, such as those of a slammed door
}

func (s Bands) measure() (bands []band) {
	var spare []float64
	frames := s.Frames
	for first := 0; first < s.Frequencies; first += BandWidth {
		b := band{first: first, last: min(first+BandWidth, s.Frequencies), levels: make([]float64, frames)}
		for n, v := range s.Sums[first/BandWidth*frames:][:frames] {
			b.levels[n] = float64(v)
		}
		floats.Scale(1/float64(b.last-b.first), b.levels)
		least := Silence * floats.Sum(b.levels) / float64(frames)
		silent := floats.Count(func(level float64) bool { return level < least }, b.levels)
		spare = append(spare[:0], b.levels...)
		b.floor = ranked(spare, min(silent+(frames-silent)/Quantiles, frames-1))
		b.ceiling = ranked(spare, (frames-1)*(Quantiles-1)/Quantiles)
		bands = append(bands, b)
	}
	return bands
}

// ranked returns the value that would have a place if all were sorted, by Hoare's selection. It shuffles them.
func ranked(values []float64, place int) float64 {
	for low, high := 0, len(values)-1; low < high; {
		pivot := values[place]
		up, down := low, high
		for up <= down {
			for values[up] < pivot {
				up++
			}
			for pivot < values[down] {
				down--
			}
			if up <= down {
				values[up], values[down] = values[down], values[up]
				up++
				down--
			}
		}
		if down < place {
			low = up
		}
		if place < up {
			high = down
		}
	}
	return values[place]
}

// Floor returns the power of each frequency's quietest moments. Where sound never stops, that is only an upper bound
// of the noise.
func (s Bands) Floor() (floor []float64) {
	for _, b := range s.measure() {
		floor = append(floor, slices.Repeat([]float64{b.floor}, b.last-b.first)...)
	}
	return floor
}
