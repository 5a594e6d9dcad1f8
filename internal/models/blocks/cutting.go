package blocks

import (
	"errors"
	"math"
	"slices"

	"github.com/unbraid/unbraid/internal/leaf/multichannel"
	"github.com/unbraid/unbraid/models/stream"
)

// A Cutting starts block k at sample k·Stride. Each block shares Overlap samples, at most Stride, with the next.
// The last takes in a remainder of up to half a stride.
type Cutting struct {
	Stride, Overlap int

	longer, step int // the first so many strides are longer by a step
}

// Longest is the most samples that a block can have.
func (c Cutting) Longest() int { return c.Stride + c.step + c.Overlap + c.Stride/2 }

// Evenly returns a cutting of so many samples into blocks of nearly one length, no longer than this one's, and
// their number. They start on multiples of step, which must divide Stride and Overlap. Stride must be at least
// twice Overlap, and the samples more than Longest.
func (c Cutting) Evenly(samples int64, step int) (Cutting, int) {
	steps := (samples - int64(c.Overlap)) / int64(step)
	count := (steps-1)/int64(c.Stride/step) + 1
	even := Cutting{Stride: int(steps/count) * step, Overlap: c.Overlap, longer: int(steps % count), step: step}
	return even, int(count)
}

// Run hands each block to process, which returns signals of the block's length. The sink then receives the next
// stretch of the input and of those signals, without overlap. Neither may keep or change its arguments.
func (c Cutting) Run(
	r stream.Recording,
	process func(number int, input [][]float64, last bool) (outputs [][][]float64, err error),
	sink func(input [][]float64, outputs [][][]float64) error,
) error {
	source, err := c.open(r)
	if err != nil {
		return err
	}
	var joined joiner
	for {
		b, err := source.next()
		if err != nil {
			return err
		}
		outputs, err := process(b.Number, b.Input, b.Last)
		if err != nil {
			return err
		}
		if err := joined.pass(b, outputs, sink); err != nil || b.Last {
			return err
		}
	}
}

// A Block is one of a cutting's.
type Block struct {
	Number int
	Input  [][]float64
	Last   bool
	own    int // samples before the next block starts
}

// A cutter reads a recording's blocks.
type cutter struct {
	Cutting
	reader stream.Reader
	ahead  [][]float64
	latest Block
}

func (c Cutting) open(r stream.Recording) (*cutter, error) {
	reader, err := r.Open()
	return &cutter{Cutting: c, reader: reader, ahead: make([][]float64, r.Channels), latest: Block{Number: -1}}, err
}

// next returns a block whose input lasts until the next call.
func (c *cutter) next() (Block, error) {
	for i, channel := range c.ahead {
		c.ahead[i] = append(channel[:0], channel[c.latest.own:]...)
	}
	if err := multichannel.Extend(c.reader, c.ahead, c.Longest()+1); err != nil {
		return Block{}, err
	}
	b := Block{Number: c.latest.Number + 1, Last: len(c.ahead[0]) <= c.Longest(), own: c.Stride}
	if b.Number < c.longer {
		b.own += c.step
	}
	length := b.own + c.Overlap
	if b.Last {
		length, b.own = len(c.ahead[0]), len(c.ahead[0])
	}
	if length == 0 {
		return Block{}, errors.New("it has no samples")
	}
	b.Input = multichannel.Stretch(c.ahead, 0, length)
	c.latest = b
	return b, nil
}

// A joiner holds the outputs' ends, which overlap the next block.
type joiner struct{ tails [][][]float64 }

// pass gives the sink a block's own stretch of the input and of the outputs.
func (j *joiner) pass(b Block, outputs [][][]float64, sink func([][]float64, [][][]float64) error) error {
	fadeIn(outputs, j.tails)
	j.tails = nil
	for k, output := range outputs {
		j.tails = append(j.tails, cloned(multichannel.Stretch(output, b.own, len(b.Input[0])))) // so the rest can be freed
		outputs[k] = multichannel.Stretch(output, 0, b.own)
	}
	return sink(multichannel.Stretch(b.Input, 0, b.own), outputs)
}

func cloned(channels [][]float64) (copies [][]float64) {
	for _, channel := range channels {
		copies = append(copies, slices.Clone(channel))
	}
	return copies
}

// fadeIn blends the start of the outputs with the end of the block before. The weights add up to one, so outputs
// that add up to the input still do.
func fadeIn(outputs, tails [][][]float64) {
	for j, tail := range tails {
		for i, old := range tail {
			for t, v := range old {
				weight := 0.5 + 0.5*math.Cos(math.Pi*(float64(t)+0.5)/float64(len(old)))
				outputs[j][i][t] += (v - outputs[j][i][t]) * weight
			}
		}
	}
}

// Progress returns the function to call after each of a block's steps. It tells report, unless that is nil, what share
// of a recording of so many samples is done.
func (c Cutting) Progress(report func(done float64), samples int64, number int, last bool, steps int) func() {
	share := float64(c.Stride) / float64(samples)
	before := float64(number) * share
	if last {
		share = 1 - before
	}
	done := 0
	return func() {
		done++
		if report != nil {
			report(min(before+share*float64(done)/float64(steps), 1))
		}
	}
}
