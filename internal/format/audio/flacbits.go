package audio

import (
	"encoding/binary"
	"errors"
	"io"
	"math/bits"
	"slices"
)

var errFLACBlock = errors.New("invalid FLAC block")

// A bitReader holds the bytes from the start of a FLAC block on. It waits for no more of a stream than the block needs.
// It keeps its first error, and then reads zeros.
type bitReader struct {
	in   io.Reader
	data []byte // with room for a word past its end
	at   int    // in bits
	err  error
}

const (
	wordBytes = 8
	wordBits  = 57 // that a word has for certain, from any bit on
	// longestFLACBlock is in bytes. It is several times the largest without any compression.
	longestFLACBlock = 8 << 20
)

// startBlock forgets the block that has been read.
func (r *bitReader) startBlock() {
	r.data = r.data[r.at/8:]
	r.at = 0
}

// fill reads until the block has so many bytes. It returns io.EOF if the input ends before that.
func (r *bitReader) fill(size int) error {
	if size > longestFLACBlock {
		return errFLACBlock
	}
	for len(r.data) < size {
		have := len(r.data)
		if cap(r.data)-have < blockBytes/4 {
			r.data = slices.Grow(slices.Clip(r.data), blockBytes)
		}
		n, err := r.in.Read(r.data[have : cap(r.data)-wordBytes])
		r.data = r.data[:have+n]
		if err != nil && len(r.data) < size {
			return err
		}
	}
	return nil
}

func (r *bitReader) fail(err error) {
	if r.err == nil {
		r.err = err
	}
}

// wordAt has the bits from one on at its top. Those past the data's end are arbitrary.
func wordAt(data []byte, at int) uint64 {
	return binary.BigEndian.Uint64(data[at>>3:at>>3+wordBytes]) << (at & 7)
}

// read takes up to 32 bits as a number.
func (r *bitReader) read(count int) uint32 {
	if r.err == nil && r.at+count > 8*len(r.data) {
		r.err = r.fill((r.at + count + 7) / 8)
	}
	if r.err != nil || count == 0 {
		return 0
	}
	v := wordAt(r.data, r.at) >> (64 - count)
	r.at += count
	return uint32(v)
}

// signed takes a number in two's complement.
func (r *bitReader) signed(count int) int32 {
	return int32(r.read(count)) << (32 - count) >> (32 - count)
}

// unary counts the zeros before a one.
func (r *bitReader) unary() (zeros uint32) {
	for r.read(1) == 0 && r.err == nil {
		zeros++
	}
	return zeros
}

// rice fills residuals from Rice codes with a parameter. Nearly all of a file is those.
func (r *bitReader) rice(residuals []int32, parameter int) {
	data, at := r.data, r.at
	for i := range residuals {
		var folded uint32 // with the sign in the lowest bit
		word := wordAt(data, at)
		zeros := bits.LeadingZeros64(word)
		if length := zeros + 1 + parameter; length <= wordBits && at+length <= 8*len(data) {
			// The one that ends the zeros comes along with the low bits.
			folded = uint32(word>>((64-length)&63)) + uint32(zeros-1)<<(parameter&31)
			at += length
		} else {
			r.at = at
			high := r.unary()
			folded = high<<parameter | r.read(parameter)
			data, at = r.data, r.at
		}
		residuals[i] = int32(folded>>1) ^ -int32(folded&1)
	}
	r.at = at
}

// A crcTable gives one of FLAC's checksums. An 8-bit polynomial and its sum stand in the upper byte.
type crcTable [256]uint16

var headerCRC, blockCRC = newCRCTable(0x07 << 8), newCRCTable(0x8005)

func newCRCTable(polynomial uint16) *crcTable {
	var table crcTable
	for x := range table {
		sum := uint16(x) << 8
		for range 8 {
			sum = sum<<1 ^ polynomial&-(sum>>15)
		}
		table[x] = sum
	}
	return &table
}

// verify reads a checksum of so many bits. Bytes that end in their own checksum sum to zero.
func (r *bitReader) verify(table *crcTable, count int) {
	r.read(count)
	var sum uint16
	for _, x := range r.data[:r.at/8] {
		sum = sum<<8 ^ table[byte(sum>>8)^x]
	}
	if sum != 0 {
		r.fail(errFLACBlock)
	}
}
