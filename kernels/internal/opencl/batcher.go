package opencl

import (
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/unbraid/unbraid/internal/kernels/meter"
	"github.com/unbraid/unbraid/kernels"
	"github.com/unbraid/unbraid/kernels/internal/opencl/cl"
)

// ErrCrowded says that a batcher's arena is full, or that work which several members shared has failed.
var ErrCrowded = errors.New("the memory that jobs share is full")

// patience is how long members wait for one that is busy on the host, from the last that arrived.
const patience = 50 * time.Millisecond

// A Batcher runs the commands of its members, which are devices, in rounds. A round starts once every member has handed
// over a batch, and merges those. It runs on a goroutine of its own, so members can go on with their work on the host.
type Batcher struct {
	hardware *Hardware
	shared   bool    // whether it may have several members
	sender   *sender // which belongs to the round in progress, or between rounds to the mutex

	mutex   sync.Mutex
	members int
	waiting []*batch
	running bool
	overdue *time.Timer // nil unless some members wait for others
	closed  bool
}

// A batch is the commands that a member has handed over at once.
type batch struct {
	commands []command
	launches int          // before the merge
	trace    *meter.Trace // or nil
	rounds   int          // that have started since it was handed over

	done        chan struct{}
	ownLaunches int // of the driver's; a shared one counts for one of its members
	err         error
}

// NewBatcher returns a batcher for several members, which the caller closes.
func (h *Hardware) NewBatcher() (*Batcher, error) { return h.newBatcher(true) }

func (h *Hardware) newBatcher(shared bool) (*Batcher, error) {
	memory := h.Memory
	if shared { // the rest is for a job that must run alone
		memory /= 2
	}
	s, err := h.newSender(memory)
	if err != nil {
		return nil, fmt.Errorf("cannot use the OpenCL device %s: %w", h.Name, err)
	}
	return &Batcher{hardware: h, shared: shared, sender: s}, nil
}

// Close frees the arena, once the members have left.
func (b *Batcher) Close() {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	b.closed = true
	b.advance()
}

// Join returns a new member.
func (b *Batcher) Join(precision kernels.Precision) kernels.Device {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	b.members++
	return &device{hardware: b.hardware, batcher: b, precision: precision}
}

// Members is the number of those that have joined and are not closed.
func (b *Batcher) Members() int {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	return b.members
}

// leave closes a member and drops its batch in one step, so that no round runs that once its blocks are released.
func (b *Batcher) leave(d *device) {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	d.closed.Store(true)
	b.members--
	b.waiting = slices.DeleteFunc(b.waiting, func(w *batch) bool { return w == d.sent })
	b.advance()
}

// take accepts a member's commands. Its batch before has ended.
func (b *Batcher) take(commands []command, trace *meter.Trace) *batch {
	next := &batch{commands: commands, launches: launchesIn(commands), trace: trace, done: make(chan struct{})}
	b.mutex.Lock()
	defer b.mutex.Unlock()
	b.waiting = append(b.waiting, next)
	b.advance()
	return next
}

// advance does what a change of state calls for. The mutex is held.
func (b *Batcher) advance() {
	if b.overdue != nil {
		b.overdue.Stop()
		b.overdue = nil
	}
	if b.running || b.sender == nil {
		return
	}
	b.sender.arena.releaseClosed()
	onlyCopies := slices.ContainsFunc(b.waiting, func(w *batch) bool { return w.launches == 0 })
	switch {
	case b.closed && b.members == 0:
		b.sender.close()
		b.sender = nil
	case len(b.waiting) == 0:
	case len(b.waiting) == b.members || onlyCopies:
		b.startRound()
	default:
		b.startRoundLater()
	}
}

func (b *Batcher) startRoundLater() {
	var timer *time.Timer
	timer = time.AfterFunc(patience, func() {
		b.mutex.Lock()
		defer b.mutex.Unlock()
		if b.overdue == timer {
			b.overdue = nil
			b.startRound()
		}
	})
	b.overdue = timer
}

// startRound takes the batches that are nearly as short as the shortest. Members that are at a job's start or its end
// thus catch up with those that wait to do its main work, and then share that.
func (b *Batcher) startRound() {
	const mostRounds = 64 // for which a batch is passed over
	shortest := slices.MinFunc(b.waiting, func(x, y *batch) int { return x.launches - y.launches })
	var round, later []*batch
	for _, w := range b.waiting {
		w.rounds++
		if w.launches <= 2*shortest.launches || w.rounds > mostRounds {
			round = append(round, w)
		} else {
			later = append(later, w)
		}
	}
	b.waiting = later
	b.running = true
	go b.run(round)
}

func (b *Batcher) run(round []*batch) {
	lists := make([][]command, len(round))
	for k, w := range round {
		lists[k] = w.commands
	}
	launches, err := b.sender.send(merge(lists), round[0].trace)
	round[0].ownLaunches = launches

	b.mutex.Lock()
	defer b.mutex.Unlock()
	b.running = false
	for _, w := range round {
		w.err = b.explain(err, len(round))
		close(w.done)
	}
	b.advance()
}

// explain completes an error that so many members had together.
func (b *Batcher) explain(err error, members int) error {
	if err != nil && members > 1 || b.shared && errors.Is(err, cl.ErrOutOfMemory) {
		return sharedFailure{err}
	}
	return withCure(err)
}

// A sharedFailure may be the fault of another member.
type sharedFailure struct{ error }

func (f sharedFailure) Is(target error) bool { return target == ErrCrowded }
func (f sharedFailure) Unwrap() error        { return f.error }
