package audio

import (
	"math/bits"
	"slices"
)

// This file decodes one block, by section 9 of RFC 9639. The library that encodes FLAC here reads a bit at a time,
// which takes several times as long.

// The codes for two channels of which one is their difference. Smaller codes are the number of channels less one.
const (
	leftSide = 8 + iota
	sideRight
	midSide
)

// block decodes the next block into samples, channel × frame. It must match the stream's channels and bit depth.
func (r *bitReader) block(samples [][]int32, depth int) {
	frames, layout := r.blockHeader(len(samples), depth)
	for c := 0; c < len(samples) && r.err == nil; c++ {
		samples[c] = slices.Grow(samples[c][:0], frames)[:frames]
		if layout == sideRight && c == 0 || (layout == leftSide || layout == midSide) && c == 1 {
			r.subframe(samples[c], depth+1)
		} else {
			r.subframe(samples[c], depth)
		}
	}
	r.read(-r.at & 7)
	r.verify(blockCRC, 16)
	if r.err == nil && layout >= leftSide {
		undoDifference(samples[0], samples[1], layout)
	}
}

func (r *bitReader) require(condition bool) {
	if !condition {
		r.fail(errFLACBlock)
	}
}

// blockHeader passes over the rate and the block's number, which the stream does not need.
func (r *bitReader) blockHeader(channels, depth int) (frames, layout int) {
	const syncCode = 0xFFF8 >> 1
	r.require(r.read(16)>>1 == syncCode)
	sizeCode := int(r.read(4))
	rateCode := r.read(4)
	layout = int(r.read(4))
	ownDepth := []int{depth, 8, 12, 0, 16, 20, 24, 32}[r.read(3)]
	r.require(r.read(1) == 0 && sizeCode != 0 && rateCode != 15 && ownDepth == depth)
	r.require(layout == channels-1 || channels == 2 && leftSide <= layout && layout <= midSide)
	for range bits.LeadingZeros8(^uint8(r.read(8))) - 1 { // the number is coded like UTF-8
		r.read(8)
	}
	switch {
	case sizeCode == 1:
		frames = 192
	case sizeCode <= 5:
		frames = 144 << sizeCode
	case sizeCode <= 7:
		frames = 1 + int(r.read(8*(sizeCode-5)))
	default:
		frames = 1 << sizeCode
	}
	if rateCode == 12 {
		r.read(8)
	} else if rateCode > 12 {
		r.read(16)
	}
	r.verify(headerCRC, 8)
	return frames, layout
}

// fixedPredictors are the coefficients of each order, from the latest sample back.
var fixedPredictors = [][]int32{{}, {1}, {2, -1}, {3, -3, 1}, {4, -6, 4, -1}}

// subframe decodes one channel.
func (r *bitReader) subframe(samples []int32, depth int) {
	const constant, verbatim, firstFixed, firstLinear = 0, 1, 8, 32
	kind := int(r.read(7))
	wasted := 0 // low bits that are always zero
	if r.read(1) == 1 {
		wasted = 1 + int(min(r.unary(), 32))
	}
	depth -= wasted
	r.require(depth > 0)
	switch {
	case r.err != nil:
	case kind == constant:
		samples[0] = r.signed(depth)
		for i := range samples {
			samples[i] = samples[0]
		}
	case kind == verbatim:
		r.verbatim(samples, depth)
	case firstFixed <= kind && kind < firstFixed+len(fixedPredictors):
		coefficients := fixedPredictors[kind-firstFixed]
		r.verbatim(samples[:min(len(coefficients), len(samples))], depth)
		r.predicted(samples, coefficients, 0)
	case firstLinear <= kind && kind < 2*firstLinear:
		coefficients := make([]int32, 1+kind-firstLinear)
		r.verbatim(samples[:min(len(coefficients), len(samples))], depth)
		precision := 1 + int(r.read(4))
		shift := int(r.signed(5))
		r.require(precision < 16 && shift >= 0)
		r.verbatim(coefficients, precision)
		r.predicted(samples, coefficients, shift)
	default:
		r.fail(errFLACBlock)
	}
	for i := 0; wasted > 0 && i < len(samples); i++ {
		samples[i] <<= wasted
	}
}

func (r *bitReader) verbatim(numbers []int32, depth int) {
	for i := range numbers {
		numbers[i] = r.signed(depth)
	}
}

// predicted reads the residuals of the samples after the first few, and adds the predictions to them.
func (r *bitReader) predicted(samples, coefficients []int32, shift int) {
	parameterBits := 4 + int(r.read(2))
	partitions := 1 << r.read(4)
	length := len(samples) / partitions
	r.require(parameterBits <= 5 && length*partitions == len(samples) && length >= len(coefficients))
	for p := 0; p < partitions && r.err == nil; p++ {
		residuals := samples[max(p*length, len(coefficients)) : (p+1)*length]
		if parameter := int(r.read(parameterBits)); parameter == 1<<parameterBits-1 {
			r.verbatim(residuals, int(r.read(5)))
		} else {
			r.rice(residuals, parameter)
		}
	}
	if r.err == nil {
		addPredictions(samples, coefficients, shift)
	}
}

// addPredictions takes the coefficients four at a time, once there are enough earlier samples for that.
func addPredictions(samples, coefficients []int32, shift int) {
	order := len(coefficients)
	weights := make([]int64, (order+3)/4*4) // from the earliest sample on
	for k, c := range coefficients {
		weights[len(weights)-1-k] = int64(c)
	}
	for i := order; i < min(len(weights), len(samples)); i++ {
		var sum int64
		for k, c := range coefficients {
			sum += int64(c) * int64(samples[i-1-k])
		}
		samples[i] += int32(sum >> shift)
	}
	for i := len(weights); i < len(samples); i++ {
		var sum int64
		for w, x := weights, samples[i-len(weights):]; len(w) >= 4 && len(x) >= 4; w, x = w[4:], x[4:] {
			sum += w[0]*int64(x[0]) + w[1]*int64(x[1]) + w[2]*int64(x[2]) + w[3]*int64(x[3])
		}
		samples[i] += int32(sum >> (shift & 63))
	}
}

// undoDifference turns two coded channels into the left and the right.
func undoDifference(first, second []int32, layout int) {
	for i, a := range first {
		b := second[i]
		switch layout {
		case leftSide:
			second[i] = a - b
		case sideRight:
			first[i] = a + b
		default:
			sum := a<<1 | b&1
			first[i], second[i] = (sum+b)>>1, (sum-b)>>1
		}
	}
}
