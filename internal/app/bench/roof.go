package bench

import (
	"context"
	"fmt"

	"github.com/unbraid/unbraid/internal/kernels/conformance"
	"github.com/unbraid/unbraid/internal/leaf/machine"
	"github.com/unbraid/unbraid/kernels"
)

// A Roof is the most that some hardware can do.
type Roof struct {
	Device     string      `json:"device"` // that measured it
	Precision  string      `json:"precision"`
	Threads    int         `json:"threads"`
	Flops      float64     `json:"flops"`      // per second; a multiply-add counts two
	Bandwidths []Bandwidth `json:"bandwidths"` // by rising size; the last is that of the main memory
}

// A Bandwidth is the most bytes per second that move between a core and buffers of a size. Small ones stay in a cache.
type Bandwidth struct {
	Bytes     float64 `json:"bytes"`
	PerSecond float64 `json:"per_second"`
}

// footprint is the size of a kernel's buffers. It is less than the bytes that move if some are read and written.
func footprint(d kernels.Description) (bytes float64) {
	for _, o := range d.Operands {
		if o.Buffer != nil {
			bytes += float64(o.Buffer.Stored() * o.Buffer.Precision().Bytes())
		}
	}
	return bytes
}

// Least is the shortest time in which the hardware could do a kernel. Its bytes move at the rate of the largest size
// that is no larger than its buffers, so that a kernel whose data stay in a cache is held to that cache.
func (r Roof) Least(d kernels.Description) (seconds float64, bound string) {
	rate, size := r.Bandwidths[0].PerSecond, footprint(d)
	for _, b := range r.Bandwidths {
		if b.Bytes <= size {
			rate = b.PerSecond
		}
	}
	if d.Bytes/rate > d.Flops/r.Flops {
		return d.Bytes / rate, "memory"
	}
	return d.Flops / r.Flops, "arithmetic"
}

// measureRoof takes the fastest of its rounds, since a limit is wanted.
func (b *Bench) measureRoof(ctx context.Context, device kernels.Device) (Roof, error) {
	const lanes, rounds, mostBytes = 2048, 256, 512 << 20
	info := device.Info()
	r := Roof{Device: info.Backend + "/" + info.Name, Precision: info.Precision.String(), Threads: info.Threads}
	rows := 16 * info.Threads
	if rows == 0 { // a GPU
		rows = 4096
	}
	patient := Bench{Rounds: 8 * b.Rounds}
	d, seconds, err := patient.timeCase(ctx, device, conformance.Stress(rows, lanes, rounds))
	if err != nil {
		return r, fmt.Errorf("the arithmetic rate: %w", err)
	}
	r.Flops = d.Flops / seconds[0]
	largest := min(mostBytes, machine.Memory()/16, b.largestCopy)
	for bytes := int64(512 << 10); r.Bandwidths == nil || bytes <= largest; bytes *= 4 {
		best := Bandwidth{Bytes: float64(bytes)}
		for _, c := range conformance.Streams(int(bytes)/(lanes*info.Precision.Bytes()), lanes) {
			d, seconds, err := b.timeCase(ctx, device, c)
			if err != nil {
				return r, fmt.Errorf("the bandwidth: %w", err)
			}
			best.PerSecond = max(best.PerSecond, d.Bytes/seconds[0])
		}
		for k := range r.Bandwidths { // less data are never slower, though their short launches may be
			r.Bandwidths[k].PerSecond = max(r.Bandwidths[k].PerSecond, best.PerSecond)
		}
		r.Bandwidths = append(r.Bandwidths, best)
	}
	return r, nil
}
