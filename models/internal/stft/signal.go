package stft

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/unbraid/unbraid/internal/leaf/multichannel"
	"github.com/unbraid/unbraid/kernels"
	"github.com/unbraid/unbraid/models/internal/array"
	"github.com/unbraid/unbraid/tensorops"
)

// A Signal is a recording on a device, at a level that gives its spectra a mean power near one.
type Signal struct {
	Samples *kernels.Buffer // [1 I T]
	I, T    int
	Level   float64 // the factor that was divided out

	w     *tensorops.Workspace
	edges []float64 // with the toolbox's framing, a gain per sample
}

// Options say how a signal is loaded.
type Options struct {
	// KeepOffset keeps a large DC offset. Otherwise that is left out, since it would swamp the lowest frequencies.
	KeepOffset bool
	// ToolboxWindow, unless it is zero, asks for the FASST 2 toolbox's framing at that window, with the offset.
	ToolboxWindow int
}

// Load copies a recording, channel × sample, to a device.
func Load(w *tensorops.Workspace, channels [][]float64, o Options) *Signal {
	s := &Signal{I: len(channels), T: len(channels[0]), w: w}
	if o.ToolboxWindow != 0 {
		s.edges = edgeGains(s.T, o.ToolboxWindow)
	}
	keepOffset := o.KeepOffset || o.ToolboxWindow != 0
	if w.Device().Info().Precision == kernels.Float64 {
		upload[float64](s, channels, keepOffset)
	} else {
		upload[float32](s, channels, keepOffset)
	}
	return s
}

// upload makes its copy in the device's precision.
func upload[T kernels.Real](s *Signal, channels [][]float64, keepOffset bool) {
	samples, level := normalise[T](channels, keepOffset)
	weigh(samples, s.edges)
	s.Level = level
	s.Samples = tensorops.From(s.w, "signal", samples, 1, s.I, s.T)
}

// Unload returns signals shaped [J I T] at the recording's level.
func (s *Signal) Unload(signals *kernels.Buffer) (images [][][]float64) {
	return s.UnloadInto(make([]float64, signals.Len()), signals, 1)
}

// UnloadInto is the same times a gain, in memory that the caller has, with room for just so many samples.
func (s *Signal) UnloadInto(all []float64, signals *kernels.Buffer, gain float64) (images [][][]float64) {
	tensorops.GetInto(s.w, all, signals)
	weigh(all, s.edges)
	floats.Scale(gain*s.Level, all)
	return array.Rows(array.Rows(all, s.T), s.I)
}

// weigh applies the toolbox's edge gains, if there are any, to signals that lie end to end.
func weigh[T kernels.Real](signals []T, edges []float64) {
	for t := 0; edges != nil && t < len(signals); t++ {
		signals[t] *= T(edges[t%len(edges)])
	}
}

// edgeGains is one over the root of the overlapped squared windows. The toolbox's frames stop short of full overlap
// at the ends, and it makes up for that half on the way in and half on the way out.
func edgeGains(samples, window int) []float64 {
	gains := make([]float64, samples)
	hop := window / 2
	for n := range int(Frames(int64(samples), window)) - 1 {
		for t := range window {
			if at := n*hop - window/4 + t; at >= 0 && at < samples {
				gains[at] += math.Pow(sine(t, window), 2)
			}
		}
	}
	for t, sum := range gains {
		gains[t] = 1 / math.Sqrt(sum)
	}
	return gains
}

// normalise returns the channels end to end, at a mean power of two, which the window halves.
func normalise[T kernels.Real](channels [][]float64, keepOffset bool) (signal []T, level float64) {
	const offsetShare = 1e-3 // of a channel's energy; below it, digital silence stays silent
	peak := 0.0
	for _, channel := range channels {
		peak = max(peak, multichannel.Peak(channel))
	}
	length := len(channels[0])
	signal = make([]T, len(channels)*length)
	if peak == 0 {
		return signal, 1
	}
	// Sums are taken at a peak near one, so that no square overflows. A power of two changes no digit.
	gain := math.Ldexp(1, min(-math.Ilogb(peak), 1000))
	offsets := make([]float64, len(channels))
	power := 0.0
	for i, channel := range channels {
		sum, energy := moments(channel, gain, 0)
		if mean := sum / float64(length); !keepOffset && mean*sum > offsetShare*energy {
			offsets[i] = mean
			_, energy = moments(channel, gain, mean)
		}
		power += energy / float64(len(signal))
	}
	rms := max(math.Sqrt(power/2), 1e-9*gain*peak) // all that a constant signal leaves is rounding
	inverse := 1 / rms
	for i, channel := range channels {
		row := signal[i*length:][:len(channel)]
		for t, v := range channel {
			row[t] = T((gain*v - offsets[i]) * inverse)
		}
	}
	return signal, rms / gain
}

// moments sums gain·x − offset, and its square.
func moments(x []float64, gain, offset float64) (sum, energy float64) {
	for _, v := range x {
		v = gain*v - offset
		sum += v
		energy += v * v
	}
	return sum, energy
}
