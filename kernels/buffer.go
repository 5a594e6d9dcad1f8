package kernels

import (
	"errors"
	"fmt"
	"slices"
	"unsafe"
)

// Padding is the number of elements to which the last axis of a buffer is rounded up: the widest vector.
const Padding = 16

// maxElements bounds a buffer, so that sizes and offsets cannot overflow.
const maxElements = 1 << (28 + 8*(unsafe.Sizeof(0)/8))

// Padded is the stored length of an axis of n lanes.
func Padded(n int) int { return (n + Padding - 1) / Padding * Padding }

// Real is the element type of host data.
type Real interface{ float32 | float64 }

// A Buffer is an array in a device's memory, or a view of part of one.
type Buffer struct {
	name      string
	shape     []int
	precision Precision
	memory    Memory
	offset    int // in elements
}

// NewBuffer allocates an array of zeros. The name appears in errors and drawn graphs.
func NewBuffer(device Device, name string, shape ...int) (*Buffer, error) {
	size := float64(Padding)
	for _, n := range shape {
		size *= float64(max(n, 0))
	}
	if len(shape) == 0 || size == 0 || size/Padding > maxElements {
		return nil, fmt.Errorf("buffer %s: shape %v is empty or too large", name, shape)
	}
	b := &Buffer{name: name, shape: slices.Clone(shape), precision: device.Info().Precision}
	var err error
	b.memory, err = device.Allocate(b.Stored())
	if err != nil {
		return nil, fmt.Errorf("buffer %s %v: %w", name, shape, err)
	}
	return b, nil
}

// Placeholder is a buffer with a shape and no memory, which no device accepts. It lets code go on describing
// a model after an allocation has failed, and report the failure once.
func Placeholder(name string, shape ...int) *Buffer {
	return &Buffer{name: name, shape: slices.Clone(shape), memory: noMemory{}}
}

type noMemory struct{}

func (noMemory) Write(int, []byte) error  { return errors.New("it has no memory") }
func (m noMemory) Read(int, []byte) error { return m.Write(0, nil) }
func (noMemory) Free()                    {}

// Name is the name given to NewBuffer.
func (b *Buffer) Name() string { return b.name }

// Shape returns the lengths of the axes, without padding.
func (b *Buffer) Shape() []int { return slices.Clone(b.shape) }

// Precision is that of the buffer's device.
func (b *Buffer) Precision() Precision { return b.precision }

// Len is the number of elements, without padding.
func (b *Buffer) Len() int { return b.rows() * b.lanes() }

// Stored is the number of elements, with padding.
func (b *Buffer) Stored() int { return b.rows() * Padded(b.lanes()) }

// Memory returns the block that holds the buffer, and the buffer's offset in it, in elements.
func (b *Buffer) Memory() (Memory, int) { return b.memory, b.offset }

// Free releases the memory of the buffer and of all its views.
func (b *Buffer) Free() { b.memory.Free() }

func (b *Buffer) lanes() int { return b.shape[len(b.shape)-1] }
func (b *Buffer) rows() int  { return product(b.shape[:len(b.shape)-1]) }

// Slice is the view b[from:to] along the first axis, which must not be the lane axis. Like slicing in Go,
// it panics when out of range.
func (b *Buffer) Slice(from, to int) *Buffer {
	if len(b.shape) < 2 || from < 0 || from >= to || to > b.shape[0] {
		panic(fmt.Sprintf("kernels: slice [%d:%d] of buffer %s %v", from, to, b.name, b.shape))
	}
	view := *b
	view.shape = b.Shape()
	view.shape[0] = to - from
	view.offset += from * (b.Stored() / b.shape[0])
	return &view
}

// Reshape is a view with other leading axes. It panics if the lane axis or the size would change.
func (b *Buffer) Reshape(shape ...int) *Buffer {
	if product(shape) != b.Len() || shape[len(shape)-1] != b.lanes() {
		panic(fmt.Sprintf("kernels: reshape of buffer %s %v to %v", b.name, b.shape, shape))
	}
	view := *b
	view.shape = slices.Clone(shape)
	return &view
}

// Overlaps reports whether two buffers share an element.
func (b *Buffer) Overlaps(c *Buffer) bool {
	return b.memory == c.memory && b.offset < c.offset+c.Stored() && c.offset < b.offset+b.Stored()
}

// Contains reports whether every element of c is one of b.
func (b *Buffer) Contains(c *Buffer) bool {
	return b.memory == c.memory && b.offset <= c.offset && c.offset+c.Stored() <= b.offset+b.Stored()
}

func product(lengths []int) int {
	p := 1
	for _, n := range lengths {
		p *= n
	}
	return p
}
