package cpu

import (
	"context"
	"runtime"
	"sync"
	"sync/atomic"
	"time"
)

// A pool runs one job at a time on the caller and workers − 1 goroutines. Kernels last some hundred
// microseconds, about as long as waking a thread, so idle workers poll for a while before they sleep.
type pool struct {
	current atomic.Pointer[Job]
	serial  atomic.Int64 // counts the jobs published; negative once closed
	mutex   sync.Mutex
	wake    *sync.Cond
	exited  sync.WaitGroup
	yielded time.Time // when the caller last did
}

const (
	pollTime = 500 * time.Microsecond
	// Go's monitor interrupts a goroutine that has not yielded for 10 ms, and then wakes thousands of times a second.
	yieldTime = 4 * time.Millisecond
)

func newPool(workers int) *pool {
	p := &pool{}
	p.wake = sync.NewCond(&p.mutex)
	for worker := 1; worker < workers; worker++ {
		p.exited.Go(func() {
			for seen := p.await(0); seen >= 0; seen = p.await(seen) {
				if job := p.current.Load(); job != nil {
					job.work(worker)
				}
			}
		})
	}
	return p
}

// await returns the serial number once it differs from seen.
func (p *pool) await(seen int64) int64 {
	if !poll(func() bool { return p.serial.Load() != seen }) {
		p.mutex.Lock()
		for p.serial.Load() == seen {
			p.wake.Wait()
		}
		p.mutex.Unlock()
	}
	return p.serial.Load()
}

// poll reports whether ready came true within pollTime. It yields now and then, for other goroutines' sake.
func poll(ready func() bool) bool {
	for start := time.Now(); time.Since(start) < pollTime; runtime.Gosched() {
		for range 2000 {
			if ready() {
				return true
			}
		}
	}
	return false
}

func (p *pool) publish(serial int64) {
	p.mutex.Lock()
	p.serial.Store(serial)
	p.mutex.Unlock()
	p.wake.Broadcast()
}

func (p *pool) run(ctx context.Context, j *Job, step int) error {
	j.ctx = ctx
	j.step = step
	j.done.Store(0)
	j.deal()
	if serial := p.serial.Load(); j.shared && serial >= 0 {
		p.current.Store(j)
		p.publish(serial + 1)
	}
	j.work(0)
	if time.Since(p.yielded) > yieldTime {
		runtime.Gosched()
		p.yielded = time.Now()
	}
	for !poll(func() bool { return j.done.Load() == int64(j.Tasks) }) {
		time.Sleep(pollTime / 10)
	}
	p.current.Store(nil)
	if err := j.failure.Swap(nil); err != nil {
		return *err
	}
	return ctx.Err()
}

func (p *pool) close() {
	p.publish(-1)
	p.exited.Wait()
}
