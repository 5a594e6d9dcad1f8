package kernels

import (
	"fmt"
	"sync"
	"unsafe"
)

// Upload copies a row-major host array, without padding, into b.
func Upload[T Real](b *Buffer, src []T) error { return transfer(b, src, true) }

// Download copies b into a row-major host array, without padding.
func Download[T Real](dst []T, b *Buffer) error { return transfer(b, dst, false) }

func transfer[T Real](b *Buffer, host []T, upload bool) error {
	if len(host) != b.Len() {
		return fmt.Errorf("buffer %s %v: the host array has %d elements", b.name, b.shape, len(host))
	}
	if b.precision == Float64 {
		return transferAs[float64](b, host, upload)
	}
	return transferAs[float32](b, host, upload)
}

var stagings sync.Pool

// transferAs converts through a staging block of whole rows, so that no second copy of a huge array exists.
func transferAs[D, T Real](b *Buffer, host []T, upload bool) error {
	blockElements := 1 << 16 // which stay in a core's cache
	if distant, ok := b.memory.(interface{ BytesPerCopy() int }); ok {
		blockElements = distant.BytesPerCopy() / b.precision.Bytes()
	}
	lanes := b.lanes()
	stride := Padded(lanes)
	block := min(max(blockElements/stride, 1), b.rows())
	if same, ok := any(host).([]D); ok && stride == lanes {
		return copyBytes(b, 0, same, upload)
	}
	spare, _ := stagings.Get().(*[]D)
	if spare == nil || len(*spare) < block*stride {
		spare = new(make([]D, block*stride))
	}
	defer stagings.Put(spare)
	staging := *spare
	for first := 0; first < b.rows(); first += block {
		rows := min(block, b.rows()-first)
		for r := 0; r < rows && upload; r++ {
			convert(staging[r*stride:], host[(first+r)*lanes:][:lanes])
			clear(staging[r*stride:][lanes:stride])
		}
		if err := copyBytes(b, first*stride, staging[:rows*stride], upload); err != nil {
			return err
		}
		for r := 0; r < rows && !upload; r++ {
			convert(host[(first+r)*lanes:], staging[r*stride:][:lanes])
		}
	}
	return nil
}

// copyBytes moves elements of the device's type, with their padding, from one of the buffer's on.
func copyBytes[D Real](b *Buffer, first int, host []D, upload bool) error {
	size := b.precision.Bytes()
	raw := unsafe.Slice((*byte)(unsafe.Pointer(&host[0])), len(host)*size)
	move, verb := b.memory.Read, "reading"
	if upload {
		move, verb = b.memory.Write, "writing"
	}
	if err := move((b.offset+first)*size, raw); err != nil {
		return fmt.Errorf("%s buffer %s: %w", verb, b.name, err)
	}
	return nil
}

func convert[D, S Real](dst []D, src []S) {
	if same, ok := any(src).([]D); ok {
		copy(dst, same)
		return
	}
	dst = dst[:len(src)]
	for i, v := range src {
		dst[i] = D(v)
	}
}
