package cpu

import (
	"unsafe"

	"github.com/unbraid/unbraid/kernels"
	"github.com/unbraid/unbraid/kernels/internal/backend"
)

type memory struct {
	owner *device
	block block
	data  []byte // the block's, and nil once freed
}

func (m *memory) freed() bool { return m.data == nil || m.owner.arena == nil }

// Aligned returns zeroed bytes that start on a cache line.
func Aligned(size int) []byte {
	raw := make([]byte, size+cacheLine)
	skip := int(-uintptr(unsafe.Pointer(&raw[0])) % cacheLine)
	return raw[skip : skip+size]
}

func (m *memory) Write(offset int, src []byte) error {
	if m.freed() {
		return backend.ErrFreed
	}
	m.owner.usage.Uploaded += int64(len(src))
	copy(m.data[offset:][:len(src)], src)
	return nil
}

func (m *memory) Read(offset int, dst []byte) error {
	if m.freed() {
		return backend.ErrFreed
	}
	m.owner.usage.Downloaded += int64(len(dst))
	copy(dst, m.data[offset:][:len(dst)])
	return nil
}

func (m *memory) Free() {
	if !m.freed() {
		m.block.free()
	}
	m.owner.usage.Held -= int64(len(m.data))
	m.data = nil
}

// Bytes is the storage of a buffer of a CPU device, padding included. It is nil for a nil buffer.
func Bytes(b *kernels.Buffer) []byte {
	if b == nil {
		return nil
	}
	block, offset := b.Memory()
	size := b.Precision().Bytes()
	return block.(*memory).data[offset*size:][:b.Stored()*size]
}

// Elements views bytes as numbers.
func Elements[T kernels.Real](data []byte) []T {
	return unsafe.Slice((*T)(unsafe.Pointer(unsafe.SliceData(data))), len(data)/int(unsafe.Sizeof(T(0))))
}
