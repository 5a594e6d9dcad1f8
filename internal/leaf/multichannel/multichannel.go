// Package multichannel has helpers for samples that are laid out as channel × frame.
package multichannel

import (
	"errors"
	"io"
	"math"
	"slices"
)

// A Reader fills every channel of dst unless its samples end, and then returns 0 and io.EOF.
type Reader interface {
	Read(dst [][]float64) (frames int, err error)
}

// Extend reads until the channels have a length, or the samples end.
func Extend(r Reader, channels [][]float64, length int) error {
	const step = 1 << 16 // so that a short recording takes no more memory than it needs
	for have := len(channels[0]); have < length; have = len(channels[0]) {
		want := min(length, have+max(step, have))
		room := make([][]float64, len(channels))
		for i, channel := range channels {
			room[i] = slices.Grow(channel, want-have)[:want]
		}
		n, err := r.Read(Stretch(room, have, want))
		if err != nil && !errors.Is(err, io.EOF) {
			return err
		}
		copy(channels, Stretch(room, 0, have+n))
		if have+n < want {
			break
		}
	}
	return nil
}

// Zeros returns silent channels of a length.
func Zeros(channels, frames int) [][]float64 {
	samples := make([][]float64, channels)
	for i := range samples {
		samples[i] = make([]float64, frames)
	}
	return samples
}

// Joined is slices.Concat for samples. That one clears new memory first, in a loop that stalls the garbage collector.
func Joined(pieces [][]float64) []float64 {
	length := 0
	for _, piece := range pieces {
		length += len(piece)
	}
	samples := make([]float64, 0, length)
	for _, piece := range pieces {
		samples = append(samples, piece...)
	}
	return samples
}

// Stretch returns the frames [from, to) of each channel, without copying them.
func Stretch[T int | int64](channels [][]float64, from, to T) [][]float64 {
	part := make([][]float64, len(channels))
	for i, channel := range channels {
		part[i] = channel[from:to]
	}
	return part
}

// Peak is the largest magnitude among samples, or NaN if any is. It is several times faster than gonum's norm.
func Peak(samples []float64) float64 {
	// Without their signs, numbers are in the order of their bits, and integers are compared without a branch.
	var even, odd uint64
	for ; len(samples) >= 2; samples = samples[2:] {
		even = max(even, math.Float64bits(samples[0])<<1)
		odd = max(odd, math.Float64bits(samples[1])<<1)
	}
	for _, v := range samples {
		even = max(even, math.Float64bits(v)<<1)
	}
	return math.Float64frombits(max(even, odd) >> 1)
}
