package cpu

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"

	"github.com/unbraid/unbraid/internal/leaf/machine"
	"github.com/unbraid/unbraid/kernels"
	"github.com/unbraid/unbraid/kernels/internal/backend"
)

// A Planner turns a checked kernel into a job for so many workers.
type Planner func(k kernels.Kernel, d kernels.Description, workers int) (*Job, error)

// A ChainPlanner does the same for a chain, given its kernels' descriptions.
type ChainPlanner func(c kernels.Chain, d []kernels.Description, workers int) (*Job, error)

type device struct {
	info      kernels.Info
	plan      Planner
	planChain ChainPlanner
	pool      *pool
	arena     *arena // nil once closed
	usage     kernels.Usage
}

// NewDevice starts info.Threads workers, the caller included. Zero means one per available core. A backend that runs no
// chains gives no planner for them.
func NewDevice(info kernels.Info, plan Planner, planChain ChainPlanner) kernels.Device {
	if info.Threads <= 0 {
		info.Threads = runtime.GOMAXPROCS(0)
	}
	return &device{info: info, plan: plan, planChain: planChain, pool: newPool(info.Threads), arena: arenas.Get().(*arena)}
}

func (d *device) Info() kernels.Info { return d.info }

func (d *device) Usage() kernels.Usage { return d.usage }

func (d *device) Allocate(elements int) (kernels.Memory, error) {
	size := elements * d.info.Precision.Bytes()
	held := d.usage.Held + int64(size)
	if err := machine.Check(float64(held)); err != nil {
		return nil, err
	}
	if d.arena == nil {
		return nil, errors.New("the device is closed")
	}
	b, dirty, err := d.arena.take(size)
	if err != nil {
		return nil, err
	}
	d.usage.Held = held
	return &memory{owner: d, block: b, data: b.data[b.from:][:size], stale: extent{0, dirty}}, nil
}

// zero clears memory.
func (d *device) zero(data []byte) error {
	return d.inParallel(len(data), 1, func(first, last int) { clear(data[first:last]) })
}

// inParallel divides some items among the workers, if their cost in bytes each makes that worth while.
func (d *device) inParallel(items, cost int, work func(first, last int)) error {
	const leastCost = 256 << 10
	if items*cost <= leastCost {
		work(0, items)
		return nil
	}
	job := &Job{Tasks: items, Run: func(_, first, last, _ int) { work(first, last) }}
	job.divide(float64(items*cost), d.info.Threads)
	return d.pool.run(context.Background(), job, 0)
}

func (d *device) owns(m *memory) bool { return m.owner == d && !m.freed() }

func (d *device) Prepare(_ context.Context, k kernels.Kernel) (kernels.Launch, error) {
	description, operands, err := backend.Prepare(k, d.owns)
	if err != nil {
		return nil, err
	}
	job, err := d.planAlone(k, description)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", description.Name, err)
	}
	job.divide(max(description.Flops, description.Bytes), d.info.Threads)
	return &launch{device: d, descriptions: []kernels.Description{description}, job: job, operands: operands}, nil
}

// planAlone cuts a kernel into bands if it can, and if those are enough to share. Each worker then has the frequencies
// that it has in the chains before and after, which matters where cores have no cache in common.
func (d *device) planAlone(k kernels.Kernel, description kernels.Description) (*Job, error) {
	const leastBandsEach = 4
	workers := d.info.Threads
	if d.planChain != nil && workers > 1 && kernels.Bands(description.Frequencies) >= leastBandsEach*workers {
		job, err := d.planChain(kernels.Chain{Kernels: []kernels.Kernel{k}}, []kernels.Description{description}, workers)
		if !errors.Is(err, errors.ErrUnsupported) {
			return job, err
		}
	}
	return d.plan(k, description, workers)
}

func (d *device) PrepareChain(_ context.Context, c kernels.Chain) (kernels.Launch, error) {
	if d.planChain == nil || len(c.Kernels) == 0 {
		return nil, errors.ErrUnsupported
	}
	l := &launch{device: d}
	cost := 0.0
	for _, k := range c.Kernels {
		description, operands, err := backend.Prepare(k, d.owns)
		if err != nil {
			return nil, err
		}
		l.descriptions = append(l.descriptions, description)
		l.operands = append(l.operands, operands...)
		cost += max(description.Flops, description.Bytes)
	}
	var err error
	l.job, err = d.planChain(c, l.descriptions, d.info.Threads)
	if err != nil {
		return nil, err
	}
	l.job.divide(cost, d.info.Threads)
	return l, nil
}

func (d *device) Wait(ctx context.Context) error { return ctx.Err() }

func (d *device) Close() error {
	d.pool.close()
	if d.arena != nil {
		d.arena.freeAll()
		arenas.Put(d.arena)
		d.arena = nil
	}
	return nil
}

type launch struct {
	device       *device
	descriptions []kernels.Description
	job          *Job // nil once freed
	operands     []*memory
	admitted     bool // whether the operands are ready
}

func (l *launch) Run(ctx context.Context, step int) error {
	for _, description := range l.descriptions {
		if err := description.CheckStep(step); err != nil {
			return err
		}
	}
	if l.job == nil || slices.ContainsFunc(l.operands, (*memory).freed) {
		return fmt.Errorf("%s: %w", l.descriptions[0].Name, backend.ErrFreed)
	}
	if !l.admitted {
		for _, description := range l.descriptions {
			if err := admit(description.Operands); err != nil {
				return err
			}
		}
		l.admitted = true
	}
	l.device.usage.Launches++
	return l.device.pool.run(ctx, l.job, step)
}

func (l *launch) Free() {
	if l.job != nil && l.job.pinner != nil {
		l.job.pinner.Unpin()
	}
	l.job = nil
	l.operands = nil
}
