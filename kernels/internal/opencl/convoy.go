package opencl

import (
	"cmp"
	"errors"
	"slices"
	"sync"
	"time"
	"unsafe"

	"github.com/unbraid/unbraid/kernels"
	"github.com/unbraid/unbraid/kernels/internal/opencl/cl"
)

// ErrCrowded says that a convoy's arena is full, or that work which several members shared has failed.
var ErrCrowded = errors.New("the memory that jobs share is full")

// A sharedFailure may be the fault of another member.
type sharedFailure struct{ error }

func (f sharedFailure) Is(target error) bool { return target == ErrCrowded }
func (f sharedFailure) Unwrap() error        { return f.error }

const (
	largestArena = 1 << 30
	alignment    = 256
	mostPending  = 512                   // commands of one member
	patience     = 20 * time.Millisecond // for members that are busy on the host
)

// A Convoy runs several devices' kernels in shared launches. Its members' buffers lie in one arena, so a kernel can find
// each member's from a table. A member keeps its commands until it needs a result. Once all do, their lists are merged.
type Convoy struct {
	host  *device // owns the queue, the arena and the table
	queue *cl.Queue
	arena *memory

	mutex   sync.Mutex
	table   *memory
	kernels map[cl.Program]cl.Kernel
	used    [][2]int // stretches of the arena, in order
	members int
	round   *round
}

// A round is the members that wait for the next merge.
type round struct {
	waiting []*device
	done    chan struct{}
}

// A command launches a stage, or does something else.
type command struct {
	stage
	step, first int
	other       func() error
	frees       bool // whether it must run even after a failure
}

// A step is a call of the driver on behalf of some members.
type step struct {
	members []*device
	run     func() error
	frees   bool
}

// take runs the step unless all its members have failed. A failure is theirs alone, so later members start afresh.
func (s step) take() {
	if !s.frees && !slices.ContainsFunc(s.members, func(d *device) bool { return d.failure == nil }) {
		return
	}
	err := withCure(s.run())
	if err != nil && len(s.members) > 1 {
		err = sharedFailure{err}
	}
	for _, d := range s.members {
		d.failure = cmp.Or(d.failure, err)
	}
}

// NewConvoy returns a convoy, which the caller closes after its members.
func (h *Hardware) NewConvoy() (*Convoy, error) {
	opened, err := h.Open(kernels.Float32)
	if err != nil {
		return nil, err
	}
	c := &Convoy{host: opened.(*device), kernels: map[cl.Program]cl.Kernel{}, table: &memory{}, round: &round{done: make(chan struct{})}}
	c.queue = c.host.queue
	if c.arena, err = c.host.allocate(int(min(largestArena, h.MaxAllocation, h.Memory/2)) / alignment * alignment); err != nil {
		c.Close()
		return nil, err
	}
	return c, nil
}

// Close frees the arena.
func (c *Convoy) Close() {
	for _, kernel := range c.kernels {
		kernel.Release()
	}
	_ = c.host.Close() // which cannot fail
}

// Join returns a new member. A shared launch counts in the usage of one of the members that took part.
func (c *Convoy) Join(precision kernels.Precision) kernels.Device {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	c.members++
	return &device{hardware: c.host.hardware, context: c.host.context, queue: c.queue, precision: precision, owned: map[interface{ Free() }]struct{}{}, convoy: c}
}

// leave runs a member's last commands, which free its memory.
func (c *Convoy) leave(d *device) error {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	c.members--
	c.merge([]*device{d})
	if len(c.round.waiting) == c.members {
		c.endRound()
	}
	return d.failure
}

func (c *Convoy) allocate(d *device, size int) (*memory, error) {
	base, found := c.claim(size)
	if !found { // what has been freed is released by the next merge
		if err := c.flush(d); err != nil {
			return nil, err
		}
		if base, found = c.claim(size); !found {
			return nil, ErrCrowded
		}
	}
	m := &memory{device: d, buffer: c.arena.buffer, size: size, base: base}
	d.owned[m], d.usage.Held = struct{}{}, d.usage.Held+int64(size)
	return m, d.later(command{other: func() error { return c.queue.Zero(c.arena.buffer, base, size) }})
}

// claim takes the first gap that is large enough.
func (c *Convoy) claim(size int) (base int, found bool) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	size, at := (size+alignment-1)/alignment*alignment, 0
	for ; at < len(c.used) && c.used[at][0]-base < size; at++ {
		base = c.used[at][1]
	}
	if base+size > c.arena.size {
		return 0, false
	}
	c.used = slices.Insert(c.used, at, [2]int{base, base + size})
	return base, true
}

// release is a command, so the mutex is held.
func (c *Convoy) release(base int) error {
	c.used = slices.DeleteFunc(c.used, func(stretch [2]int) bool { return stretch[0] == base })
	return nil
}

func (d *device) later(next command) error {
	if d.pending = append(d.pending, next); len(d.pending) < mostPending {
		return nil
	}
	return d.convoy.flush(d)
}

// flush returns once the member's commands have finished.
func (c *Convoy) flush(d *device) error {
	if len(d.pending) == 0 {
		return nil
	}
	c.mutex.Lock()
	defer c.mutex.Unlock()
	own := c.round
	if own.waiting = append(own.waiting, d); len(own.waiting) < c.members {
		c.mutex.Unlock()
		select {
		case <-own.done:
		case <-time.After(patience):
		}
		c.mutex.Lock()
	}
	if c.round == own {
		c.endRound()
	}
	return d.failure
}

func (c *Convoy) endRound() {
	c.merge(c.round.waiting)
	close(c.round.done)
	c.round = &round{done: make(chan struct{})}
}

// merge runs the members' commands, each member's in order. It always launches the program that most of them want next,
// which also brings members that have drifted apart back into step.
func (c *Convoy) merge(members []*device) {
	var (
		table []int64
		steps []step
	)
	for {
		var wanted cl.Program
		votes := map[cl.Program]int{}
		for _, d := range members {
			for ; len(d.pending) > 0 && d.pending[0].other != nil; d.pending = d.pending[1:] {
				steps = append(steps, step{[]*device{d}, d.pending[0].other, d.pending[0].frees})
			}
			if len(d.pending) > 0 {
				if program := d.pending[0].program; votes[program] >= votes[wanted] {
					wanted = program
				}
				votes[d.pending[0].program]++
			}
		}
		if len(votes) == 0 {
			break
		}
		var sharers []*device
		firstRow, groups, size := len(table), 0, 0
		for _, d := range members {
			if len(d.pending) > 0 && d.pending[0].program == wanted {
				next := d.pending[0]
				own := min(next.atOnce, next.tasks-next.first)
				if table = append(append(table, int64(own), int64(next.step), int64(next.first)), next.row[2:]...); groups == 0 {
					d.usage.Launches++
				}
				groups, size, d.pending = groups+own, next.groupSize, d.pending[1:]
				sharers = append(sharers, d)
			}
		}
		steps = append(steps, step{members: sharers, run: func() error { return c.launch(wanted, firstRow, groups, size) }})
	}
	step{members: members, run: func() error { return c.upload(table) }}.take()
	for _, s := range steps {
		s.take()
	}
	step{members: members, run: c.finish}.take()
}

func (c *Convoy) upload(table []int64) (err error) {
	if len(table) == 0 {
		return nil
	}
	if 8*len(table) > c.table.size {
		larger, err := c.host.allocate(16 * len(table))
		if err != nil {
			return err
		}
		c.table.Free()
		c.table = larger
	}
	return c.table.Write(0, unsafe.Slice((*byte)(unsafe.Pointer(&table[0])), 8*len(table)))
}

func (c *Convoy) launch(program cl.Program, firstRow, groups, groupSize int) (err error) {
	kernel, known := c.kernels[program]
	if !known {
		if kernel, err = program.NewKernel(entryName); err != nil {
			return err
		}
		c.kernels[program] = kernel
	}
	if err := cmp.Or(cl.SetArg(kernel, 0, c.arena.buffer), cl.SetArg(kernel, 1, c.table.buffer), c.queue.SetLong(kernel, 2, firstRow)); err != nil {
		return err
	}
	return c.queue.Launch(kernel, groups, groupSize)
}

// finish waits for the queue, as a read does.
func (c *Convoy) finish() error { return c.queue.Read(c.arena.buffer, 0, make([]byte, 4)) }
