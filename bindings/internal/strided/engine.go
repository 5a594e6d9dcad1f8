package strided

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"runtime"
	"sync"
	"sync/atomic"

	"golang.org/x/sync/errgroup"

	"github.com/unbraid/unbraid/internal/app/engine"
	"github.com/unbraid/unbraid/kernels"
)

// The bytes of buffers for one launch.
const (
	bytesInCache = 384 << 10 // with the copy on the host, within a core's own cache
	bytesOnGPU   = 256 << 20
)

// mostPlans is the number that a worker keeps. A loop whose lengths vary makes new ones, which costs little.
const mostPlans = 16

// An Engine keeps devices, with their plans and buffers, between calls. Calls from several threads take turns.
type Engine struct {
	settings engine.Engine // of each worker
	threads  int
	bytes    int

	mutex   sync.Mutex
	workers []*worker // nil once closed
}

// A worker is a device with one thread, so that copying is shared out too.
type worker struct {
	device kernels.Device
	plans  map[planKey]plan
}

// Open returns an engine, which the caller closes. Unless a precision is named it computes in float64, whatever the
// arrays hold: covariances of real spectra are too ill-conditioned for float32.
func Open(settings engine.Engine) (*Engine, error) {
	if err := settings.Check(); err != nil {
		return nil, err
	}
	e := &Engine{settings: settings, threads: cmp.Or(settings.Threads, runtime.GOMAXPROCS(0)), bytes: bytesInCache}
	e.settings.Threads = 1
	e.settings.Precision = cmp.Or(settings.Precision, kernels.Float64.String())
	if err := e.hire(1); err != nil {
		return nil, err
	}
	e.fitDevice()
	return e, nil
}

// On returns an engine for a device that the caller has and closes. It computes in that device's precision.
func On(device kernels.Device) *Engine {
	e := &Engine{threads: 1, bytes: bytesInCache * max(device.Info().Threads, 1), workers: []*worker{newWorker(device)}}
	e.fitDevice()
	return e
}

func (e *Engine) fitDevice() {
	if e.workers[0].device.Info().Backend == "opencl" {
		e.threads, e.bytes = 1, bytesOnGPU
	}
}

func newWorker(device kernels.Device) *worker {
	return &worker{device: device, plans: map[planKey]plan{}}
}

func (e *Engine) hire(workers int) error {
	for len(e.workers) < workers {
		device, err := e.settings.Open(context.Background())
		if err != nil {
			return err
		}
		e.workers = append(e.workers, newWorker(device))
	}
	return nil
}

// Close waits for a call in progress.
func (e *Engine) Close() (err error) {
	e.mutex.Lock()
	defer e.mutex.Unlock()
	for _, w := range e.workers {
		err = errors.Join(err, w.device.Close())
	}
	e.workers = nil
	return err
}

// Apply runs an operation. Values that are not finite are passed on, as a gradient scaler expects.
func (e *Engine) Apply(name string, settings Settings, arrays []Array) error {
	key, err := match(name, settings, arrays)
	if err != nil {
		return err
	}
	e.mutex.Lock()
	defer e.mutex.Unlock()
	if e.workers == nil {
		return errors.New("the engine is closed")
	}
	frequencies := int(key.sizes['F'])
	lines := int(key.sizes['B']) * frequencies
	atOnce := min(key.linesWithin(e.bytes), lines)
	key.sizes['B'], key.sizes['F'] = 1, int32(atOnce)

	var taken atomic.Int64
	work := func(w *worker) (err error) {
		defer func() { // a panic on another goroutine would end the caller's process
			if cause := recover(); cause != nil {
				err = fmt.Errorf("internal error in %s: %v", name, cause)
			}
		}()
		p, err := w.plan(key)
		for err == nil {
			first := int(taken.Add(1)-1) * atOnce
			if first >= lines {
				break
			}
			err = p.run(arrays, stretch{first: first, count: min(atOnce, lines-first), frequencies: frequencies})
		}
		if err != nil {
			w.forget()
		}
		return err
	}
	return e.share(min(e.threads, (lines+atOnce-1)/atOnce), work)
}

// share runs some work on so many workers at once.
func (e *Engine) share(workers int, work func(*worker) error) error {
	if err := e.hire(workers); err != nil {
		return err
	}
	var others errgroup.Group
	for _, w := range e.workers[1:workers] {
		others.Go(func() error { return work(w) })
	}
	err := work(e.workers[0])
	return cmp.Or(err, others.Wait())
}

func (w *worker) forget() {
	for _, p := range w.plans {
		p.free()
	}
	clear(w.plans)
}

func (w *worker) plan(key planKey) (p plan, err error) {
	if known, found := w.plans[key]; found {
		return known, nil
	}
	if len(w.plans) == mostPlans {
		w.forget()
	}
	if w.device.Info().Precision == kernels.Float64 {
		p, err = newPlan[float64](w.device, key)
	} else {
		p, err = newPlan[float32](w.device, key)
	}
	if err == nil {
		w.plans[key] = p
	}
	return p, err
}
