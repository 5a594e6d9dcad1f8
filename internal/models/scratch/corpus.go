package scratch

import (
	"cmp"
	"context"
	"crypto/sha256"
	"fmt"
	"hash"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"unsafe"

	"gonum.org/v1/gonum/floats"

	"github.com/unbraid/unbraid/internal/leaf/atomicfile"
	"github.com/unbraid/unbraid/internal/leaf/multichannel"
	"github.com/unbraid/unbraid/models/stream"
)

// A Corpus is clips that have been decoded into a temporary file.
type Corpus struct {
	file    *os.File
	pieces  []piece
	samples int64
	digest  hash.Hash
}

// A piece is a few seconds of one channel, stored as float32 with a peak of one.
type piece struct {
	start  int64
	length int
	gain   float64 // that gives its clip a mean power of one
}

// New makes an empty corpus in a folder, by default the system's temporary one. The caller closes it.
func New(folder string) (*Corpus, error) {
	file, err := os.CreateTemp(folder, ".unbraid-*")
	if err != nil {
		return nil, fmt.Errorf("cannot keep the decoded audio in %s: %w", cmp.Or(folder, os.TempDir()), atomicfile.Cause(err))
	}
	_ = os.Remove(file.Name()) // where an open file can be removed, not even a kill leaves it behind
	return &Corpus{file: file, digest: sha256.New()}, nil
}

// Close removes the file.
func (c *Corpus) Close() {
	_ = c.file.Close()
	_ = os.Remove(c.file.Name())
}

// Samples is how many the corpus holds.
func (c *Corpus) Samples() int64 { return c.samples }

// Digest is a hash of all that was added.
func (c *Corpus) Digest() []byte { return c.digest.Sum(nil) }

func bytesOf(v []float32) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(v))), 4*len(v))
}

// Add appends a clip in pieces of a length, without their offsets and without those that are silent.
func (c *Corpus) Add(ctx context.Context, clip stream.Recording, length int) error {
	reader, err := clip.Open()
	if err != nil {
		return err
	}
	firstPiece := len(c.pieces)
	firstSample := c.samples
	channels := make([][]float64, clip.Channels)
	var (
		norm   float64 // of the clip so far
		stored []float32
	)
	for {
		channels = multichannel.Stretch(channels, 0, 0)
		if err := multichannel.ExtendUnlessDone(ctx, reader, channels, length); err != nil {
			return err
		}
		if len(channels[0]) == 0 {
			break
		}
		for _, x := range channels {
			if !slices.ContainsFunc(x, func(v float64) bool { return v != x[0] }) {
				continue
			}
			peak := multichannel.Peak(x)
			for t := range x {
				x[t] /= peak
			}
			floats.AddConst(-floats.Sum(x)/float64(len(x)), x)
			norm = math.Hypot(norm, peak*floats.Norm(x, 2))
			stored = stored[:0]
			for _, v := range x {
				stored = append(stored, float32(v))
			}
			if _, err := io.MultiWriter(c.file, c.digest).Write(bytesOf(stored)); err != nil {
				return fmt.Errorf("cannot keep the decoded audio: %w", atomicfile.Cause(err))
			}
			c.pieces = append(c.pieces, piece{c.samples, len(x), peak})
			c.samples += int64(len(x))
		}
	}
	added := c.pieces[firstPiece:]
	for p := range added {
		added[p].gain *= math.Sqrt(float64(c.samples-firstSample)) / norm
	}
	_, err = fmt.Fprint(c.digest, added)
	return err
}

// Draw fills a block with random pieces, each faded in and out over so many samples. The corpus must not be empty.
func (c *Corpus) Draw(block []float64, random *rand.Rand, fade int) error {
	var stored []float32
	for len(block) > 0 {
		p := c.pieces[random.IntN(len(c.pieces))]
		skip := random.IntN(min(fade, p.length)) // so that the frames fall anywhere
		stored = slices.Grow(stored[:0], p.length)[:min(p.length-skip, len(block))]
		if _, err := c.file.ReadAt(bytesOf(stored), 4*(p.start+int64(skip))); err != nil {
			return fmt.Errorf("cannot read the decoded audio back: %w", atomicfile.Cause(err))
		}
		for t, v := range stored {
			block[t] = p.gain * float64(v)
			if edge := min(t+1, len(stored)-t); edge < fade {
				block[t] *= float64(edge) / float64(fade)
			}
		}
		block = block[len(stored):]
	}
	return nil
}
