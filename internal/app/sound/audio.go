package sound

import (
	"cmp"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gorgonia.org/tensor"

	"github.com/unbraid/unbraid/internal/leaf/dense"
	"github.com/unbraid/unbraid/internal/leaf/fault"
)

// Audio is a recording in memory.
type Audio struct {
	Samples *tensor.Dense // channels × frames, or a vector for one channel
	Rate    int
	Name    string // what errors call it; optional
}

// New copies channels of equal length. Otherwise the result has no samples, which every task refuses.
func New(channels [][]float64, rate int) Audio {
	misshapen := func(c []float64) bool { return len(c) == 0 || len(c) != len(channels[0]) }
	if len(channels) == 0 || slices.ContainsFunc(channels, misshapen) {
		return Audio{Rate: rate}
	}
	return Audio{Samples: dense.Of(slices.Concat(channels...), len(channels), len(channels[0])), Rate: rate}
}

// Named returns the audio under another name.
func (a Audio) Named(name string) Audio {
	a.Name = name
	return a
}

// Numbered names audio that has no name, as in "filter 2". The index counts from 0.
func (a Audio) Numbered(role string, index int) Audio {
	return a.Named(cmp.Or(a.Name, fmt.Sprint(role, " ", index+1)))
}

// Label is what messages call the audio.
func (a Audio) Label() string { return cmp.Or(a.Name, "the audio") }

// Channels returns the samples as channel × frame, or an error if they are absent or not finite. The slices may share
// memory with Samples.
func (a Audio) Channels() ([][]float64, error) {
	const mostChannels = 1024
	t := a.Samples
	if t == nil || t.Dims() < 1 || t.Dims() > 2 || t.Shape().TotalSize() == 0 {
		return nil, fmt.Errorf("%s: it needs samples shaped channels × frames", a.Label())
	}
	if shape := t.Shape(); t.Dims() == 2 && shape[0] > mostChannels {
		return nil, fmt.Errorf("%s: it has %d channels of %d frames: is it transposed?", a.Label(), shape[0], shape[1])
	}
	channels, err := dense.Rows(t)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", a.Label(), err)
	}
	for i, channel := range channels {
		if !fault.NotFinite(floats.Sum(channel)) { // which is quick, and true of nearly all audio
			continue
		}
		if n := slices.IndexFunc(channel, fault.NotFinite); n >= 0 {
			return nil, fmt.Errorf("%s: frame %d, channel %d is %v", a.Label(), n, i+1, channel[n])
		}
	}
	return channels, nil
}
