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
	// stale is the part that still holds an earlier block's values. It is cleared only when something could see that,
	// since most buffers are first written whole.
	stale extent
}

// settle clears what is stale.
func (m *memory) settle() error {
	stale := m.data[m.stale.from:m.stale.to]
	m.stale = extent{}
	return m.owner.zero(stale)
}

// overwrite prepares for some bytes to be written.
func (m *memory) overwrite(offset, size int) error {
	if offset > m.stale.from {
		return m.settle()
	}
	m.stale.from = min(max(m.stale.from, offset+size), m.stale.to)
	return nil
}

// admit prepares a kernel's operands for its first run. Of one that it only writes, it clears just the padding.
func admit(operands []kernels.Operand) error {
	var outputs []*kernels.Buffer
	for _, o := range operands {
		if o.Buffer == nil {
			continue
		}
		if !o.Read {
			outputs = append(outputs, o.Buffer)
			continue
		}
		m, offset := placeOf(o.Buffer)
		if offset+len(Bytes(o.Buffer)) <= m.stale.from {
			continue
		}
		if err := m.settle(); err != nil {
			return err
		}
	}
	for _, b := range outputs {
		m, offset := placeOf(b)
		if m.stale.from == m.stale.to {
			continue
		}
		if err := m.overwrite(offset, len(Bytes(b))); err != nil {
			return err
		}
		if err := m.owner.clearPadding(b); err != nil {
			return err
		}
	}
	return nil
}

func (d *device) clearPadding(b *kernels.Buffer) error {
	shape := b.Shape()
	lanes, size := shape[len(shape)-1], b.Precision().Bytes()
	used, stride := lanes*size, kernels.Padded(lanes)*size
	if used == stride {
		return nil
	}
	data := Bytes(b)
	return d.inParallel(len(data)/stride, 4*cacheLine, func(first, last int) {
		for row := first; row < last; row++ {
			clear(data[row*stride+used : (row+1)*stride])
		}
	})
}

// placeOf gives a buffer's offset in bytes.
func placeOf(b *kernels.Buffer) (m *memory, offset int) {
	block, elements := b.Memory()
	return block.(*memory), elements * b.Precision().Bytes()
}

func (m *memory) freed() bool { return m.data == nil || m.owner.arena == nil }

func (m *memory) Write(offset int, src []byte) error {
	if m.freed() {
		return backend.ErrFreed
	}
	if err := m.overwrite(offset, len(src)); err != nil {
		return err
	}
	m.owner.usage.Uploaded += int64(len(src))
	copy(m.data[offset:][:len(src)], src)
	return nil
}

func (m *memory) Read(offset int, dst []byte) error {
	if m.freed() {
		return backend.ErrFreed
	}
	if err := m.settle(); err != nil {
		return err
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
	m, offset := placeOf(b)
	return m.data[offset:][:b.Stored()*b.Precision().Bytes()]
}

// Elements views bytes as numbers.
func Elements[T kernels.Real](data []byte) []T {
	return unsafe.Slice((*T)(unsafe.Pointer(unsafe.SliceData(data))), len(data)/int(unsafe.Sizeof(T(0))))
}
