package opencl

import (
	"context"
	"errors"
	"slices"
	"testing"

	"github.com/unbraid/unbraid/internal/kernels/conformance"
	"github.com/unbraid/unbraid/kernels"
	"github.com/unbraid/unbraid/kernels/internal/opencl/cl"
	"github.com/unbraid/unbraid/kernels/internal/plain"
)

func TestAMembersFailureIsItsOwn(t *testing.T) {
	batcher, err := posing(t, nil).NewBatcher()
	must(t, err)
	defer batcher.Close()
	unlucky, beside := batcher.Join(kernels.Float32), batcher.Join(kernels.Float32)
	block, err := unlucky.Allocate(100)
	must(t, err)
	farAway := command{action: reading, memory: block.(*memory), offset: 1 << 30, data: make([]byte, 4)}
	unlucky.(*device).record(farAway)
	for range 2 {
		if err := unlucky.Wait(t.Context()); !errors.Is(err, ErrDevice) || errors.Is(err, ErrCrowded) {
			t.Errorf("the member that failed got %v", err)
		}
	}
	must(t, unlucky.Close())
	for _, member := range []kernels.Device{beside, batcher.Join(kernels.Float32)} {
		must(t, conformance.Probe().Check(t.Context(), member, plain.Open(kernels.Float32, 1)))
		must(t, member.Close())
	}
	if left := batcher.sender.arena[0].blocks; len(left) > 0 {
		t.Errorf("the arena still holds %v", left)
	}
}

func TestASharedFailureLetsEachMemberTryAlone(t *testing.T) {
	b := &Batcher{shared: true}
	for _, err := range []error{b.explain(cl.ErrOutOfMemory, 1), b.explain(&cl.Error{Status: -54}, 2)} {
		if !errors.Is(err, ErrCrowded) || !errors.Is(err, ErrDevice) {
			t.Errorf("got %v", err)
		}
	}
}

// A counter is a buffer that each run of a launch doubles.
type counter struct {
	buffer *kernels.Buffer
	launch kernels.Launch
}

func newCounter(t *testing.T, device kernels.Device, start float32, length int) counter {
	t.Helper()
	buffer, err := kernels.NewBuffer(device, "counter", length)
	must(t, err)
	twos, err := kernels.NewBuffer(device, "twos", length)
	must(t, err)
	ones, err := kernels.NewBuffer(device, "ones", length)
	must(t, err)
	for b, value := range map[*kernels.Buffer]float32{buffer: start, twos: 2, ones: 1} {
		must(t, kernels.Upload(b, slices.Repeat([]float32{value}, length)))
	}
	launch, err := device.Prepare(t.Context(), kernels.MultiplicativeUpdate{
		Numerator: twos, Denominator: ones, Count: 1, Factor: buffer,
	})
	must(t, err)
	return counter{buffer, launch}
}

func (c counter) double(t *testing.T, times int) {
	t.Helper()
	for range times {
		must(t, c.launch.Run(t.Context(), 0))
	}
}

func (c counter) want(t *testing.T, value float32) {
	t.Helper()
	values := make([]float32, c.buffer.Len())
	must(t, kernels.Download(values, c.buffer))
	if slices.Min(values) != value || slices.Max(values) != value {
		t.Errorf("got %v to %v, want %v", slices.Min(values), slices.Max(values), value)
	}
}

func TestNestedPiecesShareLaunches(t *testing.T) {
	d := open(t, posing(t, nil), kernels.Float32).(*device)
	var counters []counter
	d.Interleave(2, func(outer int) {
		d.Interleave(3, func(inner int) {
			c := newCounter(t, d, float32(1+outer), 100+300*inner)
			c.double(t, 1+inner)
			counters = append(counters, c)
		})
	})
	for k, c := range counters {
		c.want(t, float32((1+k/3)<<(1+k%3)))
	}
	if got := d.Usage().Launches; got != 3 {
		t.Errorf("%d launches, want the 3 of the longest piece", got)
	}
}

// The first piece is the first to ask for the block, and the last to reach it.
func TestPiecesMayShareABlockOfZeros(t *testing.T) {
	d := open(t, posing(t, nil), kernels.Float32).(*device)
	rows, err := kernels.NewBuffer(d, "rows", 2, 1, 20)
	must(t, err)
	d.Interleave(2, func(k int) {
		c := newCounter(t, d, 1, 20)
		c.double(t, 3*(1-k))
		add := kernels.Scale{In: c.buffer.Reshape(1, 1, 20), Gain: 1, Add: true, Out: rows.Slice(k, k+1)}
		launch, err := d.Prepare(t.Context(), add)
		must(t, err)
		must(t, launch.Run(t.Context(), 0))
		c.double(t, 9*k)
	})
	counter{buffer: rows.Slice(0, 1)}.want(t, 8)
	counter{buffer: rows.Slice(1, 2)}.want(t, 1)
}

func TestAPieceMayReadItsResults(t *testing.T) {
	d := open(t, posing(t, nil), kernels.Float32).(*device)
	before := newCounter(t, d, 1, 20)
	before.double(t, 1)
	var counters []counter
	d.Interleave(3, func(k int) {
		c := newCounter(t, d, 3, 20)
		c.double(t, k)
		c.want(t, float32(3*(int(1)<<k)))
		before.want(t, 2)
		c.double(t, 1)
		counters = append(counters, c)
	})
	for k, c := range counters {
		c.want(t, float32(6*(int(1)<<k)))
	}
}

func TestTheArenaKeepsItsContentsAsItGrowsOverSeveralBuffers(t *testing.T) {
	d := open(t, posing(t, func(d *cl.Device) { d.MaxAllocation = 1 << 20 }), kernels.Float32).(*device)
	var counters []counter
	for k := range 12 {
		counters = append(counters, newCounter(t, d, float32(k+1), 25_000))
		must(t, d.Wait(t.Context()))
	}
	for k, c := range counters {
		c.double(t, 1)
		c.want(t, float32(2*(k+1)))
	}
	if d.batcher.sender.arena[segments-1].buffer == 0 {
		t.Error("the last segment was not used")
	}
	newCounter(t, d, 1, 250_000)
	if err := d.Wait(t.Context()); !errors.Is(err, cl.ErrOutOfMemory) {
		t.Errorf("a full arena gave %v", err)
	}
}

func TestACancelledWaitLosesNoWork(t *testing.T) {
	device := open(t, posing(t, nil), kernels.Float32)
	c := newCounter(t, device, 1, 1000)
	c.double(t, 20)
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	if err := device.Wait(cancelled); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
	c.want(t, 1<<20)
}

func TestReusedMemoryShowsOnlyZeros(t *testing.T) {
	device := open(t, posing(t, nil), kernels.Float32)
	old := newCounter(t, device, 7, 4096)
	old.want(t, 7)
	old.buffer.Free()
	untouched, err := kernels.NewBuffer(device, "untouched", 1, 3, 5)
	must(t, err)
	written, err := kernels.NewBuffer(device, "written", 1, 3, 5)
	must(t, err)
	launch, err := device.Prepare(t.Context(), kernels.Scale{In: untouched, Gain: 1, Out: written})
	must(t, err)
	must(t, launch.Run(t.Context(), 0))
	block, _ := written.Memory()
	raw := make([]byte, 4*written.Stored()-24)
	must(t, block.Read(24, raw))
	if slices.Max(raw) != 0 {
		t.Errorf("got %v", raw)
	}
}
