package opencl

import (
	"errors"
	"fmt"
	"slices"

	"github.com/unbraid/unbraid/kernels"
	"github.com/unbraid/unbraid/kernels/internal/opencl/cl"
)

var errFreed = errors.New("the buffer was freed")

type memory struct {
	device *device
	buffer cl.Buffer // 0 once freed
	size   int
	base   int // where it starts in a convoy's arena
}

func (d *device) Allocate(elements int) (kernels.Memory, error) {
	m, err := d.allocate(elements * d.precision.Bytes())
	if err != nil {
		return nil, err
	}
	return m, nil
}

func (d *device) allocate(size int) (*memory, error) {
	if d.queue == nil {
		return nil, errClosed
	}
	if d.convoy != nil {
		return d.convoy.allocate(d, size)
	}
	if err := d.hardware.reserve(size); err != nil {
		return nil, withCure(err)
	}
	buffer, err := d.context.NewBuffer(size)
	if err != nil {
		d.hardware.used.Add(-int64(size))
		return nil, withCure(err)
	}
	m := &memory{device: d, buffer: buffer, size: size}
	d.owned[m] = struct{}{}
	d.usage.Held += int64(size)
	if err := d.queue.Zero(buffer, 0, size); err != nil {
		m.Free()
		return nil, withCure(err)
	}
	return m, nil
}

func withCure(err error) error {
	if errors.Is(err, cl.ErrOutOfMemory) {
		return fmt.Errorf("%w; use a smaller model, or the backend simd", err)
	}
	return err
}

func (m *memory) Write(offset int, src []byte) error {
	if m.buffer == 0 {
		return errFreed
	}
	m.device.usage.Uploaded += int64(len(src))
	if d := m.device; d.convoy != nil {
		kept := slices.Clone(src)
		return d.later(command{other: func() error { return d.convoy.queue.Write(d.convoy.arena.buffer, m.base+offset, kept) }})
	}
	return withCure(m.device.queue.Write(m.buffer, offset, src))
}

func (m *memory) Read(offset int, dst []byte) error {
	if m.buffer == 0 {
		return errFreed
	}
	m.device.usage.Downloaded += int64(len(dst))
	if d := m.device; d.convoy != nil {
		d.pending = append(d.pending, command{other: func() error { return d.convoy.queue.Read(d.convoy.arena.buffer, m.base+offset, dst) }})
		return d.convoy.flush(d)
	}
	return withCure(m.device.queue.Read(m.buffer, offset, dst))
}

func (m *memory) Free() {
	if m.buffer == 0 {
		return
	}
	if d := m.device; d.convoy != nil { // only after the commands that use it
		d.pending = append(d.pending, command{other: func() error { return d.convoy.release(m.base) }, frees: true})
	} else {
		m.buffer.Release()
		d.hardware.used.Add(-int64(m.size))
	}
	m.buffer = 0
	m.device.usage.Held -= int64(m.size)
	delete(m.device.owned, m)
}
