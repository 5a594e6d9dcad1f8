package condition

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/unbraid/unbraid/internal/leaf/multichannel"
	"github.com/unbraid/unbraid/models/stream"
)

// A buffer holds a stretch of some channels, which moves on through a recording. Outside it are zeros.
type buffer struct {
	channels [][]float64
	first    int64
	compacts bool // whether it uses its memory again, so that a view lasts only until it forgets
}

func (s *buffer) end() int64 {
	if s.channels == nil {
		return 0
	}
	return s.first + int64(len(s.channels[0]))
}

func (s *buffer) add(block [][]float64) {
	if s.channels == nil {
		s.channels = make([][]float64, len(block))
	}
	for i, x := range block {
		s.channels[i] = append(s.channels[i], x...)
	}
}

// forget drops what lies before a sample.
func (s *buffer) forget(before int64) {
	count := min(max(before, s.first), s.end()) - s.first
	for i, x := range s.channels {
		s.channels[i] = x[count:]
		if s.compacts && 2*count >= int64(len(x)) {
			s.channels[i] = append(x[:0], x[count:]...)
		}
	}
	s.first += count
}

// view returns as many samples as spare has room for, from one on. It uses spare only if some of them are zeros.
func (s *buffer) view(channel int, from int64, spare []float64) []float64 {
	at, held := from-s.first, s.end()-s.first
	if at >= 0 && at+int64(len(spare)) <= held {
		return s.channels[channel][at:][:len(spare)]
	}
	clear(spare)
	if at < held && -at < int64(len(spare)) && held > 0 {
		copy(spare[max(-at, 0):], s.channels[channel][max(at, 0):])
	}
	return spare
}

// A decimator reads a recording forward at a rate of at most 12 kHz, where timing is cheaper to measure and no less
// clear. Its times are in decimated samples.
type decimator struct {
	buffer
	factor int // the recording's samples to a decimated one

	reader stream.Reader
	width  int // how many channels
	taps   []float64
	input  buffer
	ended  bool
}

func newDecimator(r stream.Recording) (*decimator, error) {
	const highestRate, zeros = 12000, 8
	reader, err := r.Open()
	d := &decimator{reader: reader, width: r.Channels, factor: (r.Rate + highestRate - 1) / highestRate}
	d.input.compacts = true
	half := zeros * d.factor
	for k := -half; k <= half; k++ {
		d.taps = append(d.taps, windowedSinc(float64(k)/float64(d.factor), zeros)/float64(d.factor))
	}
	return d, err
}

// windowedSinc is sin(πx)/(πx) under a Blackman window that ends at ±reach.
func windowedSinc(x, reach float64) float64 {
	if x == 0 {
		return 1
	}
	angle := math.Pi * x / reach
	return math.Sin(math.Pi*x) / (math.Pi * x) * (0.42 + 0.5*math.Cos(angle) + 0.08*math.Cos(2*angle))
}

// load reads on until the buffer holds a span. What lies before the span is gone for good.
func (d *decimator) load(ctx context.Context, wanted span) error {
	const blockLength = 1 << 14
	factor := int64(d.factor)
	half := int64(len(d.taps) / 2)
	block := make([][]float64, d.width)
	spare := make([]float64, len(d.taps))
	if d.channels == nil {
		d.channels = multichannel.Stretch(multichannel.Zeros(d.width, int(wanted.length())+blockLength), 0, 0)
	}
	for d.end() < wanted.to && !d.ended {
		if err := ctx.Err(); err != nil {
			return err
		}
		if err := multichannel.Extend(d.reader, block, blockLength); err != nil {
			return err
		}
		d.ended = len(block[0]) < blockLength
		d.input.add(block)
		next := d.end()
		end := (d.input.end() - half) / factor
		for i := range block {
			block[i] = block[i][:0]
			for n := next; n < end; n++ {
				var v float64
				if n >= wanted.from {
					v = floats.Dot(d.taps, d.input.view(i, n*factor-half, spare))
				}
				block[i] = append(block[i], v)
			}
		}
		d.add(block)
		d.forget(wanted.from)
		d.input.forget(d.end()*factor - half)
		block = multichannel.Stretch(block, 0, 0)
	}
	d.forget(wanted.from)
	return nil
}
