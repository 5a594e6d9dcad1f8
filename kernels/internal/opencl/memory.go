package opencl

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/unbraid/unbraid/kernels"
	"github.com/unbraid/unbraid/kernels/internal/backend"
	"github.com/unbraid/unbraid/kernels/internal/opencl/cl"
)

// A memory is a block of the arena. It is cleared only if its first use does not write all of it. A kernel leaves the
// padding as it finds it, and none depends on what is there.
type memory struct {
	device   *device
	number   int // in the order of allocation
	size     int
	used     bool // whether any command has had it
	released bool
	lanes    int // of the rows, if their padding was never cleared; otherwise 0

	// These belong to the batcher.
	placed  bool
	address address
}

func (m *memory) freed() bool { return m.released || m.device.closed.Load() }

func (d *device) Allocate(elements int) (kernels.Memory, error) {
	if elements > math.MaxInt32 { // programs index with 32 bits
		return nil, withCure(fmt.Errorf("%w: %d elements in one piece", cl.ErrOutOfMemory, elements))
	}
	m, err := d.allocate(elements * d.precision.Bytes())
	if err != nil {
		return nil, err
	}
	return m, nil
}

func (d *device) allocate(size int) (*memory, error) {
	if d.closed.Load() {
		return nil, errClosed
	}
	if err := d.hardware.reserve(size); err != nil {
		return nil, d.batcher.explain(err, 1)
	}
	d.usage.Held += int64(size)
	d.allocated++
	return &memory{device: d, number: d.allocated - 1, size: size}, nil
}

func withCure(err error) error {
	if errors.Is(err, cl.ErrOutOfMemory) {
		return fmt.Errorf("%w; use a smaller model, or the backend simd", err)
	}
	return err
}

// use comes before each command that has the block.
func (m *memory) use(overwrites bool) {
	if !m.used && !overwrites {
		m.device.recordClearing(m)
	}
	m.used = true
}

// useAs comes before each launch of which the block holds an operand.
func (m *memory) useAs(o kernels.Operand) {
	if m.used {
		return
	}
	overwrites := !o.Read && o.Buffer.Stored()*m.device.precision.Bytes() == m.size
	if overwrites {
		shape := o.Buffer.Shape()
		m.lanes = shape[len(shape)-1]
	}
	m.use(overwrites)
}

// check refuses a copy that would reach into the block's neighbours.
func (m *memory) check(offset, size int) error {
	if m.freed() {
		return backend.ErrFreed
	}
	if offset < 0 || offset+size > m.size {
		return fmt.Errorf("%d bytes from %d on do not lie in a block of %d", size, offset, m.size)
	}
	return nil
}

func (m *memory) Write(offset int, src []byte) error {
	if err := m.check(offset, len(src)); err != nil || len(src) == 0 {
		return err
	}
	d := m.device
	d.usage.Uploaded += int64(len(src))
	m.use(len(src) == m.size)
	if len(src) == m.size {
		m.lanes = 0
	}
	d.record(command{action: writing, memory: m, offset: offset, data: slices.Clone(src)})
	if d.load < mostCommandsShared { // otherwise the copies would pile up; this wait cannot be cancelled
		return nil
	}
	return d.keepBusy(context.Background())
}

func (m *memory) Read(offset int, dst []byte) error {
	if err := m.check(offset, len(dst)); err != nil || len(dst) == 0 {
		return err
	}
	d := m.device
	d.usage.Downloaded += int64(len(dst))
	m.use(false)
	d.record(command{action: reading, memory: m, offset: offset, data: dst})
	err := d.Wait(context.Background())
	m.clearPadding(offset, dst)
	return err
}

// clearPadding gives a copy of some of the block the zeros that its padding should have.
func (m *memory) clearPadding(offset int, copied []byte) {
	size := m.device.precision.Bytes()
	used, stride := m.lanes*size, kernels.Padded(m.lanes)*size
	if used == stride {
		return
	}
	for row := -(offset % stride); row+used < len(copied); row += stride {
		clear(copied[max(row+used, 0):min(row+stride, len(copied))])
	}
}

// BytesPerCopy is large, since each read is a round trip to the device.
func (*memory) BytesPerCopy() int { return 64 << 20 }

func (m *memory) Free() {
	if m.freed() {
		return
	}
	d := m.device
	m.released = true
	d.usage.Held -= int64(m.size)
	d.hardware.used.Add(-int64(m.size))
	if m.used {
		d.record(command{action: freeing, memory: m})
	}
}
