package fasst

import (
	"context"
	"errors"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/dsp/window"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/unbraid/unbraid/internal/leaf/fft"
	"github.com/unbraid/unbraid/internal/leaf/multichannel"
	"github.com/unbraid/unbraid/models/internal/array"
	"github.com/unbraid/unbraid/models/internal/hermitian"
	"github.com/unbraid/unbraid/models/stream"
)

// survey reads a recording to its end. It returns all of it if it has no more than `whole` frames, and otherwise
// excerpts of about `wanted` frames in all.
func survey(
	ctx context.Context, r stream.Recording, whole int64, wanted int,
) (samples [][]float64, frames int64, err error) {
	reader, err := r.Open()
	if err != nil {
		return nil, 0, err
	}
	length := max(min(r.Rate*5/4, wanted/8), 1)
	chosen := newExcerpts(max(wanted/length, 2), r.Rate)
	var pieces [][][]float64
	for {
		piece := make([][]float64, r.Channels)
		if err := multichannel.ExtendUnlessDone(ctx, reader, piece, length); err != nil {
			return nil, 0, err
		}
		if len(piece[0]) == 0 {
			break
		}
		pieces = append(pieces, piece)
		frames += int64(len(piece[0]))
		if frames > whole {
			for _, piece := range pieces {
				chosen.consider(piece)
			}
			pieces = nil
		}
	}
	if frames == 0 {
		return nil, 0, errors.New("it has no samples")
	}
	if frames > whole {
		pieces = chosen.faded()
	}
	samples = make([][]float64, r.Channels)
	for i := range samples {
		samples[i] = make([]float64, 0, len(pieces)*length)
		for _, piece := range pieces {
			samples[i] = append(samples[i], piece[i]...)
		}
	}
	return samples, frames, nil
}

// excerpts keeps the pieces of a recording that differ most in direction and spectrum, so that a source that
// sounds only now and then is among them.
type excerpts struct {
	most   int
	kept   []excerpt
	fft    *fft.FFT
	window []float64

	quietest, loudest float64 // the levels of the pieces so far, apart from digital silence
}

type excerpt struct {
	samples   [][]float64
	signature []float64
	size      float64   // the signature's norm
	level     float64   // the samples' standard deviation
	distances []float64 // to the excerpts before it
}

func newExcerpts(most, rate int) *excerpts {
	length := 2 * max(min(rate/64, 1024), 8) // at most 32 ms
	length = 1 << math.Ilogb(float64(length))
	return &excerpts{
		most: most, fft: fft.New(length), window: window.Hann(array.Filled(length, 1)), quietest: math.Inf(1),
	}
}

// consider adds a piece, and drops one if that makes too many.
func (e *excerpts) consider(piece [][]float64) {
	latest := excerpt{samples: piece, signature: e.signature(piece)}
	latest.size = floats.Norm(latest.signature, 2)
	for _, channel := range piece {
		latest.level = max(latest.level, stat.PopStdDev(channel, nil))
	}
	if latest.level > 0 {
		e.quietest = min(e.quietest, latest.level)
		e.loudest = max(e.loudest, latest.level)
	}
	for _, other := range e.kept {
		latest.distances = append(latest.distances, floats.Distance(latest.signature, other.signature, 2))
	}
	e.kept = append(e.kept, latest)
	if len(e.kept) <= e.most {
		return
	}
	drop := slices.IndexFunc(e.kept, e.isPause)
	if drop < 0 {
		drop = e.mostRedundant()
	}
	for a := drop + 1; a < len(e.kept); a++ {
		e.kept[a].distances = slices.Delete(e.kept[a].distances, drop, drop+1)
	}
	e.kept = slices.Delete(e.kept, drop, drop+1)
}

// isPause reports whether an excerpt holds only the recording's noise. That differs from every source, and would
// otherwise be kept for it.
func (e *excerpts) isPause(x excerpt) bool {
	const overQuietest, underLoudest = 1.5, 0.1
	return x.level < overQuietest*e.quietest && x.level < underLoudest*e.loudest
}

// mostRedundant is the weaker of the two excerpts that are most alike.
func (e *excerpts) mostRedundant() (drop int) {
	least := math.Inf(1)
	for a, x := range e.kept {
		for b, distance := range x.distances {
			// Silence is as near to nothing as a copy is to its original.
			distance = min(distance, x.size, e.kept[b].size)
			if distance >= least {
				continue
			}
			least, drop = distance, a
			if e.kept[b].size < x.size {
				drop = b
			}
		}
	}
	return drop
}

// signature is each channel's power and cross-power with the first, per frequency. It is compressed, so that
// direction counts for much more than level.
func (e *excerpts) signature(piece [][]float64) []float64 {
	const compression = 0.1
	L, I := len(e.window), len(piece)
	F := L/2 + 1
	peak := 0.0
	signature := make([]float64, 3*I*F)
	frame := make([]float64, L)
	first := make([]complex128, F)
	own := make([]complex128, F)
	for _, channel := range piece {
		peak = max(peak, multichannel.Peak(channel))
	}
	for start := 0; start+L <= len(piece[0]) && peak > 0; start += L {
		for i, channel := range piece {
			for t, v := range e.window {
				frame[t] = channel[start+t] / peak * v
			}
			e.fft.Coefficients(own, frame)
			if i == 0 {
				copy(first, own)
			}
			for f, v := range own {
				cross := v * cmplx.Conj(first[f])
				at := (f*I + i) * 3
				signature[at] += hermitian.Abs2(v)
				signature[at+1] += real(cross)
				signature[at+2] += imag(cross)
			}
		}
	}
	for band := range slices.Chunk(signature, 3*I) {
		power := 0.0
		for i := range I {
			power += band[3*i]
		}
		band[1] = 0 // the first channel's cross-power is its power again
		if power > 0 {
			floats.Scale(math.Pow(power, compression-1)*math.Pow(peak, 2*compression), band)
		}
	}
	return signature
}

// faded returns the excerpts with soft edges, since a click has no direction.
func (e *excerpts) faded() (pieces [][][]float64) {
	for _, x := range e.kept {
		for _, channel := range x.samples {
			edge := len(channel) / 100
			offset := floats.Sum(channel) / float64(len(channel))
			for t := range edge {
				for _, at := range []int{t, len(channel) - 1 - t} {
					channel[at] = offset + (channel[at]-offset)*float64(t)/float64(edge)
				}
			}
		}
		pieces = append(pieces, x.samples)
	}
	return pieces
}
