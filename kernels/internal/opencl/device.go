package opencl

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync/atomic"

	"github.com/unbraid/unbraid/internal/kernels/meter"
	"github.com/unbraid/unbraid/kernels"
	"github.com/unbraid/unbraid/kernels/internal/opencl/cl"
)

// ErrDevice is wrapped by every failure of a device or its driver.
var ErrDevice = cl.ErrDevice

var errClosed = errors.New("the device is closed")

// A device hands its commands over unasked once it has so many. Alone, it does so early enough to keep the GPU busy and
// the progress true. Among others it waits, since whole lists merge best.
const (
	mostCommandsAlone  = 256
	mostCommandsShared = 1 << 14
	bytesPerCommand    = 1 << 16 // of an upload, which counts as several
)

type device struct {
	hardware  *Hardware
	batcher   *Batcher
	precision kernels.Precision
	usage     kernels.Usage
	closed    atomic.Bool // which the batcher reads, to leave out what no one waits for

	allocated     int // blocks so far
	recorded      []command
	load          int            // of what has been recorded since the last batch, in commands
	interleavings []interleaving // that are in progress, the outermost first
	sent          *batch         // nil once it is known to have ended
	failure       error          // the first of a batch
	trace         *meter.Trace   // of the context in which it prepares its kernels, or nil
}

// An interleaving holds the commands that came before those of its current piece.
type interleaving struct {
	before   []command
	pieces   [][]command
	firstOwn int // the number of the first block that the current piece allocates
}

// Open returns a device with a batcher of its own.
func (h *Hardware) Open(precision kernels.Precision) (kernels.Device, error) {
	if precision == kernels.Float64 && !h.Float64 && h.Problem() == nil {
		return nil, fmt.Errorf("cannot use the OpenCL device %s: it has no float64: use the precision float32", h.Name)
	}
	b, err := h.newBatcher(false)
	if err != nil {
		return nil, err
	}
	defer b.Close() // which waits for its one member to leave
	return b.Join(precision), nil
}

func (d *device) Info() kernels.Info {
	return kernels.Info{Backend: "opencl", Name: d.hardware.Name, Precision: d.precision}
}

func (d *device) Usage() kernels.Usage { return d.usage }

// Close drops the commands that have not been started. It does not wait for the others.
func (d *device) Close() error {
	if d.closed.Load() {
		return nil
	}
	d.hardware.used.Add(-d.usage.Held)
	d.usage.Held = 0
	d.recorded = nil
	d.batcher.leave(d)
	return nil
}

func (d *device) record(c command) {
	c.device = d
	d.recorded = append(d.recorded, c)
	d.load += 1 + len(c.data)/bytesPerCommand
}

// recordClearing puts a block's clearing before the pieces that began after it was allocated, since several of them may
// have parts of it.
func (d *device) recordClearing(m *memory) {
	c := command{action: clearing, device: d, memory: m}
	at := slices.IndexFunc(d.interleavings, func(i interleaving) bool { return m.number < i.firstOwn })
	if at < 0 {
		d.record(c)
		return
	}
	d.interleavings[at].before = append(d.interleavings[at].before, c)
}

// Interleave starts the merged work if it can without waiting, so that the host's next work overlaps with it.
func (d *device) Interleave(count int, piece func(k int)) bool {
	d.recordPieces(count, piece)
	if d.sent == nil && d.trace == nil {
		_ = d.keepBusy(context.Background()) // whose failure the next wait reports too
	}
	return true
}

func (d *device) recordPieces(count int, piece func(k int)) {
	depth := len(d.interleavings)
	d.interleavings = append(d.interleavings, interleaving{before: d.recorded})
	d.recorded = nil
	defer func() {
		d.gather(depth)
		d.interleavings = d.interleavings[:depth]
	}()
	for k := range count {
		d.interleavings[depth].firstOwn = d.allocated
		piece(k)
		own := &d.interleavings[depth]
		own.pieces = append(own.pieces, d.recorded)
		d.recorded = nil
	}
}

// gather merges what the interleavings from a depth on hold into the recorded commands.
func (d *device) gather(depth int) {
	for k := len(d.interleavings) - 1; k >= depth; k-- {
		held := d.interleavings[k]
		d.interleavings[k] = interleaving{firstOwn: held.firstOwn}
		held.pieces = append(held.pieces, d.recorded)
		for _, piece := range held.pieces {
			d.usage.Launches -= int64(launchesIn(piece))
		}
		merged := merge(held.pieces)
		d.usage.Launches += int64(launchesIn(merged))
		d.recorded = slices.Concat(held.before, merged)
	}
}

// keepBusy hands the commands over if there are many, unless that would cut an interleaving short.
func (d *device) keepBusy(ctx context.Context) error {
	most := mostCommandsAlone
	if d.batcher.shared {
		most = mostCommandsShared
	}
	if d.load < most || len(d.interleavings) > 0 {
		return nil
	}
	return d.handOver(ctx)
}

// handOver gives the batcher all that is recorded, once the batch before has ended.
func (d *device) handOver(ctx context.Context) error {
	if d.closed.Load() {
		return errClosed
	}
	if err := d.awaitBatch(ctx); err != nil {
		return err
	}
	d.gather(0)
	if len(d.recorded) == 0 {
		return nil
	}
	d.sent = d.batcher.take(d.recorded, d.trace)
	d.recorded = make([]command, 0, mostCommandsAlone)
	d.load = 0
	if d.trace != nil { // which times the host and the driver apart
		return d.awaitBatch(ctx)
	}
	return nil
}

func (d *device) awaitBatch(ctx context.Context) error {
	if d.sent == nil {
		return d.failure
	}
	select {
	case <-ctx.Done():
		return ctx.Err()
	case <-d.sent.done:
	}
	d.usage.Launches += int64(d.sent.ownLaunches - d.sent.launches)
	d.failure = d.sent.err
	d.sent = nil
	return d.failure
}

func (d *device) Wait(ctx context.Context) error {
	if err := d.handOver(ctx); err != nil {
		return err
	}
	if err := d.awaitBatch(ctx); err != nil {
		return err
	}
	return ctx.Err()
}
