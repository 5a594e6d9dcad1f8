package stream

import (
	"cmp"
	"context"
	"errors"
	"io"
	"slices"
)

// A Reader gives a recording from its start. Read fills every channel of dst unless the recording ends, and then
// returns 0 and io.EOF.
type Reader interface {
	Read(dst [][]float64) (frames int, err error)
}

// A Recording can be read from its start more than once.
type Recording struct {
	Channels, Rate int
	Open           func() (Reader, error)
}

// InMemory wraps samples, channel × frame, of equal lengths.
func InMemory(samples [][]float64, rate int) Recording {
	return Recording{len(samples), rate, func() (Reader, error) { return &sliceReader{samples: samples}, nil }}
}

type sliceReader struct {
	samples [][]float64
	at      int
}

func (r *sliceReader) Read(dst [][]float64) (n int, err error) {
	for i, channel := range r.samples {
		n = copy(dst[i], channel[r.at:])
	}
	if r.at += n; n == 0 {
		return 0, io.EOF
	}
	return n, nil
}

// Extend reads until the channels have a length, or the recording ends.
func Extend(r Reader, channels [][]float64, length int) error {
	const step = 1 << 16 // so that a short recording takes no more memory than it needs
	for have := len(channels[0]); have < length; have = len(channels[0]) {
		want, room := min(length, have+max(step, have)), make([][]float64, len(channels))
		for i, channel := range channels {
			room[i] = slices.Grow(channel, want-have)[:want]
		}
		n, err := r.Read(stretch(room, have, want))
		if err != nil && !errors.Is(err, io.EOF) {
			return err
		}
		if copy(channels, stretch(room, 0, have+n)); have+n < want {
			break
		}
	}
	return nil
}

func stretch(channels [][]float64, from, to int) (part [][]float64) {
	for _, channel := range channels {
		part = append(part, channel[from:to])
	}
	return part
}

// Joined is recordings end to end. There must be at least one, and all must have its channels and rate.
func Joined(parts []Recording) Recording {
	return Recording{parts[0].Channels, parts[0].Rate, func() (Reader, error) { return &joinedReader{rest: parts}, nil }}
}

type joinedReader struct {
	current Reader
	rest    []Recording
}

func (r *joinedReader) Read(dst [][]float64) (frames int, err error) {
	for frames < len(dst[0]) && (r.current != nil || len(r.rest) > 0) {
		if r.current == nil {
			if r.current, err = r.rest[0].Open(); err != nil {
				return frames, err
			}
			r.rest = r.rest[1:]
		}
		n, err := r.current.Read(stretch(dst, frames, len(dst[0])))
		if err != nil && !errors.Is(err, io.EOF) {
			return frames, err
		}
		if frames += n; frames < len(dst[0]) {
			r.current = nil
		}
	}
	if frames == 0 {
		return 0, io.EOF
	}
	return frames, nil
}

// ReadAll returns the whole recording, channel × frame.
func (r Recording) ReadAll(ctx context.Context) ([][]float64, error) {
	const step = 1 << 20
	reader, err := r.Open()
	if err != nil {
		return nil, err
	}
	channels := make([][]float64, r.Channels)
	for wanted := 0; len(channels[0]) == wanted && err == nil; {
		wanted += step
		err = cmp.Or(ctx.Err(), Extend(reader, channels, wanted))
	}
	return channels, err
}

// Length reads through the recording, and returns its number of frames.
func (r Recording) Length(ctx context.Context) (frames int64, err error) {
	reader, err := r.Open()
	if err != nil {
		return 0, err
	}
	channels := make([][]float64, r.Channels)
	for {
		if err := cmp.Or(ctx.Err(), Extend(reader, channels, 1<<14)); err != nil {
			return 0, err
		}
		if frames += int64(len(channels[0])); frames == 0 {
			return 0, errors.New("it has no samples")
		}
		if len(channels[0]) == 0 {
			return frames, nil
		}
		channels = stretch(channels, 0, 0)
	}
}
