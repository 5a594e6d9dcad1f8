package audio

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
)

// flacDecoder streams a FLAC file. It skips all metadata but the first, whatever size a picture or a comment claims.
// What FLAC calls a frame is a block here.
type flacDecoder struct {
	streamInfo
	source   bitReader
	bits     uint8
	promised int64     // frames; 0 if the header does not say
	decoded  int64     // frames up to the end of block
	block    [][]int32 // the block being delivered, channel × frame
	used     int       // frames of block that have been delivered
}

func newFLACDecoder(in *input) (*flacDecoder, error) {
	// The signature and a block header precede the 34 bytes of STREAMINFO (RFC 9639, section 8.2).
	b, err := in.Peek(4 + 4 + 34)
	if err != nil {
		return nil, inHeader(err)
	}
	if binary.BigEndian.Uint32(b[4:])&^(1<<31) != 34 {
		return nil, errors.New("damaged FLAC header: it does not start with STREAMINFO")
	}
	packed := binary.BigEndian.Uint64(b[18:])
	d := &flacDecoder{
		streamInfo: streamInfo{rate: int(packed >> 44), channels: int(packed>>41&7) + 1},
		source:     bitReader{in: in},
		bits:       uint8(packed>>36&31) + 1,
		promised:   int64(packed & (1<<36 - 1)),
	}
	d.block = make([][]int32, d.channels)
	d.format = fmt.Sprintf("FLAC, %d-bit", d.bits)
	if err := checkLimits(int64(d.rate), int64(d.channels)); err != nil {
		return nil, fmt.Errorf("bad FLAC header: %w", err)
	}
	if d.bits > 24 {
		return nil, &foreignFormat{name: d.format}
	}
	// Audio rarely packs more than four samples to the byte.
	d.frameHint = min(d.promised, 4*in.size/int64(d.channels))

	if err := in.skip(4); err != nil {
		return nil, err
	}
	for last := false; !last; {
		b, err := in.take(4)
		if err != nil {
			return nil, err
		}
		last = b[0]&0x80 != 0
		if err := in.skip(int64(binary.BigEndian.Uint32(b) & (1<<24 - 1))); err != nil {
			return nil, err
		}
	}
	return d, nil
}

func (d *flacDecoder) decode(dst [][]float64, at, n int) (int, error) {
	if d.used == len(d.block[0]) {
		if err := d.nextBlock(); err != nil {
			return 0, err
		}
	}
	n = min(n, len(d.block[0])-d.used)
	scale := math.Ldexp(1, 1-int(d.bits))
	for c, samples := range d.block {
		out := dst[c][at : at+n]
		for i, x := range samples[d.used : d.used+n] {
			out[i] = float64(x) * scale
		}
	}
	d.used += n
	return n, nil
}

func (d *flacDecoder) nextBlock() error {
	d.source.startBlock()
	if err := d.source.fill(8); err != nil && err != io.EOF {
		return err
	}
	head := d.source.data
	complete := d.promised > 0 && d.decoded >= d.promised
	isTag := has(head, 0, "TAG", "ID3", "APETAGEX")
	isBlock := has(head, 0, "\xFF\xF8", "\xFF\xF9")
	if len(head) == 0 || isTag || complete && !isBlock {
		// An encoder between two pipes passes on the placeholder in its input's WAV header.
		if d.decoded < d.promised && !isPlaceholder(d.promised*int64(d.channels)*int64((d.bits+7)/8)) {
			d.warnings = append(d.warnings, truncated(d.decoded, d.promised))
		}
		return io.EOF
	}

	d.source.block(d.block, int(d.bits))
	switch {
	case d.source.err == nil:
		d.used = 0
		d.decoded += int64(len(d.block[0]))
		return nil
	case d.source.err == io.EOF && d.decoded < d.promised:
		d.warnings = append(d.warnings, truncated(d.decoded, d.promised))
		return io.EOF
	case d.source.err == io.EOF:
		d.warnings = append(d.warnings, truncatedInFrame(d.decoded))
		return io.EOF
	case d.source.err != errFLACBlock:
		return d.source.err
	}
	return fmt.Errorf("damaged FLAC data at %s; get a fresh copy, or salvage it with flac -d -F",
		position(d.decoded, d.rate))
}
