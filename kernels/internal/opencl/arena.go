package opencl

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/unbraid/unbraid/kernels/internal/opencl/cl"
)

const (
	alignment = 256 // of each block, in bytes
	// A device's largest buffer is often a quarter of its memory, so the arena has four. entry.cl mirrors both numbers.
	segments    = 4
	segmentBits = 40
)

// An address is a segment's number, followed by segmentBits of an offset in it.
type address int64

func (a address) segment() int { return int(a >> segmentBits) }
func (a address) offset() int  { return int(a & (1<<segmentBits - 1)) }

// An arena gives each block a place in one of a few buffers, which grow as they are needed.
type arena [segments]segment

type segment struct {
	limit    int
	blocks   []*memory // in the order of their addresses
	needed   int       // by the blocks that this round has placed
	buffer   cl.Buffer // 0 until it is needed
	capacity int
}

// newArena shares out a total among buffers of at most the largest size.
func newArena(total, largest uint64) *arena {
	a := &arena{}
	for k := range a {
		limit := min(total, largest, 1<<segmentBits)
		a[k].limit = int(limit)
		total -= limit
	}
	return a
}

// place gives a block the first gap that is large enough, unless it has a place.
func (a *arena) place(m *memory) error {
	if m.placed {
		return nil
	}
	for k := range a {
		s := &a[k]
		at, start := 0, 0
		for ; at < len(s.blocks) && s.blocks[at].address.offset()-start < m.size; at++ {
			start = aligned(s.blocks[at].address.offset() + s.blocks[at].size)
		}
		if start+m.size > s.limit {
			continue
		}
		m.placed = true
		m.address = address(k)<<segmentBits + address(start)
		s.blocks = slices.Insert(s.blocks, at, m)
		s.needed = max(s.needed, start+m.size)
		return nil
	}
	return fmt.Errorf("%w: there is no room for %d MiB more", cl.ErrOutOfMemory, m.size>>20+1)
}

func aligned(size int) int { return (size + alignment - 1) / alignment * alignment }

// release lets later blocks have a block's place. Its address stays, for the commands before.
func (a *arena) release(m *memory) {
	s := &a[m.address.segment()]
	if at := slices.Index(s.blocks, m); at >= 0 {
		s.blocks = slices.Delete(s.blocks, at, at+1)
	}
}

// releaseClosed releases the blocks of all the devices that are closed.
func (a *arena) releaseClosed() {
	for k := range a {
		a[k].blocks = slices.DeleteFunc(a[k].blocks, func(m *memory) bool { return m.device.closed.Load() })
	}
}

// grow makes each buffer as large as its blocks need, and if it can somewhat larger.
func (a *arena) grow(context cl.Context, queue *cl.Queue) error {
	for k := range a {
		s := &a[k]
		if s.needed <= s.capacity {
			continue
		}
		err := s.resize(context, queue, min(aligned(s.needed+s.needed/2), s.limit))
		if errors.Is(err, cl.ErrOutOfMemory) {
			err = s.resize(context, queue, s.needed)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// resize keeps the old buffer until its contents have arrived, since many drivers report a shortage only then.
func (s *segment) resize(context cl.Context, queue *cl.Queue, capacity int) error {
	buffer, err := context.NewBuffer(capacity)
	if err != nil {
		return err
	}
	if s.buffer != 0 {
		if err := cmp.Or(queue.Copy(s.buffer, 0, buffer, 0, s.capacity), queue.Finish()); err != nil {
			buffer.Release()
			return err
		}
		s.buffer.Release()
	}
	s.buffer, s.capacity = buffer, capacity
	return nil
}

// newRound forgets what the round before needed.
func (a *arena) newRound() {
	for k := range a {
		a[k].needed = 0
	}
}

func (a *arena) bufferOf(m *memory) cl.Buffer { return a[m.address.segment()].buffer }

func (a *arena) close() {
	for _, s := range a {
		if s.buffer != 0 {
			s.buffer.Release()
		}
	}
}
