package cpu

import (
	"context"
	"fmt"
	"runtime"
	"sync/atomic"
	"unsafe"
)

// A Job is a set of independent tasks. Each task owns its outputs and sums in a fixed order, so it does not
// matter which worker takes it.
type Job struct {
	Tasks int
	// Run does tasks first to last − 1. No two calls at one time have the same worker.
	Run func(worker, first, last, step int)

	pinner  *runtime.Pinner
	grain   int  // tasks per claim
	shared  bool // whether the job is worth other workers' attention
	ctx     context.Context
	step    int
	shares  []share // one for each worker, or one in all if the job is not shared
	done    atomic.Int64
	failure atomic.Pointer[error]
}

// Pin returns an address that C may keep until the job is freed or forgotten. Empty data have the address 0.
func (j *Job) Pin(data []byte) uintptr {
	if len(data) == 0 {
		return 0
	}
	if j.pinner == nil {
		j.pinner = new(runtime.Pinner)
		runtime.AddCleanup(j, (*runtime.Pinner).Unpin, j.pinner)
	}
	j.pinner.Pin(&data[0])
	return uintptr(unsafe.Pointer(&data[0]))
}

// divide sizes the claims from the job's cost in operations: enough to balance the workers and to notice a
// cancellation, few enough that claiming is free.
func (j *Job) divide(cost float64, workers int) {
	const (
		worthSharing    = 1e5
		largestClaim    = 2e7
		claimsPerWorker = 16
	)
	j.shared = workers > 1 && cost > worthSharing && j.Tasks > 1
	claims := cost / largestClaim
	if j.shared {
		claims = max(claims, float64(workers*claimsPerWorker))
	}
	j.grain = max(1, int(float64(j.Tasks)/max(claims, 1)))
	j.shares = make([]share, 1)
	if j.shared {
		j.shares = make([]share, workers)
	}
}

// deal gives each worker the same stretch of the tasks as in every run, so that it finds their data in its own cache.
func (j *Job) deal() {
	claims := (j.Tasks + j.grain - 1) / j.grain
	for k := range j.shares {
		j.shares[k].set(k*claims/len(j.shares), (k+1)*claims/len(j.shares))
	}
}

// work does the worker's own share, and then helps with the others. A worker that arrives late finds nothing left, or
// joins the job's next run, whose fields were set before its tasks were dealt.
func (j *Job) work(worker int) {
	done := 0
	for k := range j.shares {
		s := &j.shares[(worker+k)%len(j.shares)]
		for claim, found := s.take(k == 0); found; claim, found = s.take(k == 0) {
			first := claim * j.grain
			last := min(first+j.grain, j.Tasks)
			j.attempt(worker, first, last)
			done += last - first
		}
	}
	j.done.Add(int64(done))
}

func (j *Job) attempt(worker, first, last int) {
	defer func() {
		if cause := recover(); cause != nil {
			err := fmt.Errorf("internal error in a kernel: %v", cause)
			j.failure.Store(&err)
		}
	}()
	if j.ctx.Err() == nil {
		j.Run(worker, first, last, j.step)
	}
}
