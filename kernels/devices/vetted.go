package devices

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"

	"golang.org/x/sync/semaphore"

	"github.com/unbraid/unbraid/internal/kernels/conformance"
	"github.com/unbraid/unbraid/kernels"
	"github.com/unbraid/unbraid/kernels/internal/opencl"
	"github.com/unbraid/unbraid/kernels/internal/plain"
)

// A vetted device is a GPU that "auto" chose. It prepares only kernels whose conformance cases its driver has passed.
type vetted struct {
	gpuDevice
	examiner *examiner
}

type gpuDevice interface {
	kernels.Device
	kernels.Chainer
	kernels.Interleaver
}

func (v vetted) Prepare(ctx context.Context, k kernels.Kernel) (kernels.Launch, error) {
	if err := v.examiner.require(ctx, conformance.KindOf(k)); err != nil {
		return nil, err
	}
	return v.gpuDevice.Prepare(ctx, k)
}

func (v vetted) PrepareChain(ctx context.Context, c kernels.Chain) (kernels.Launch, error) {
	kinds := []string{conformance.ChainKind}
	for _, k := range c.Kernels {
		kinds = append(kinds, conformance.KindOf(k))
	}
	if err := v.examiner.require(ctx, kinds...); err != nil {
		return nil, err
	}
	return v.gpuDevice.PrepareChain(ctx, c)
}

// An examiner keeps the verdict on one GPU in one precision.
type examiner struct {
	subject
	turn    *semaphore.Weighted // to use the verdict, for which a job can stop waiting
	verdict opencl.Verdict
}

type subject struct {
	hardware  *opencl.Hardware
	precision kernels.Precision
}

var (
	examiners sync.Map // by subject
	// checkCase is replaced by tests, which have no driver that is wrong.
	checkCase = conformance.Case.Check
)

func examinerOf(h *opencl.Hardware, precision kernels.Precision) *examiner {
	s := subject{h, precision}
	e, found := examiners.Load(s)
	if !found {
		e, _ = examiners.LoadOrStore(s, &examiner{subject: s, turn: semaphore.NewWeighted(1), verdict: h.Recall(precision)})
	}
	return e.(*examiner)
}

// require fails if the GPU gets a case of these kinds wrong, or ever got any wrong.
func (e *examiner) require(ctx context.Context, kinds ...string) error {
	if err := e.turn.Acquire(ctx, 1); err != nil {
		return err
	}
	defer e.turn.Release(1)
	for _, kind := range kinds {
		if e.verdict.Failure != "" || slices.Contains(e.verdict.Passed, kind) {
			continue
		}
		if err := e.examine(ctx, kind); err != nil {
			return err
		}
		e.hardware.Remember(e.precision, e.verdict)
	}
	if e.verdict.Failure != "" {
		return fmt.Errorf("%w a check (%s): update its driver, or let 'unbraid devices --verify' try it again",
			ErrDevice, e.verdict.Failure)
	}
	return nil
}

// examine adds to the verdict. Only a wrong result counts against the driver, since an error of its own may pass.
func (e *examiner) examine(ctx context.Context, kind string) error {
	device, err := e.hardware.Open(e.precision)
	if err != nil {
		return err
	}
	defer func() { _ = device.Close() }()   // which cannot fail
	reference := plain.Open(e.precision, 1) // with one thread, it has nothing to close
	for _, c := range conformance.All() {
		if c.Kind() != kind {
			continue
		}
		err := checkCase(c, ctx, device, reference)
		if err != nil && (ctx.Err() != nil || errors.Is(err, ErrDevice)) {
			return err
		}
		if err != nil {
			e.verdict.Failure = fmt.Sprintf("%s: %v", c.Name, err)
			return nil
		}
	}
	e.verdict.Passed = append(e.verdict.Passed, kind)
	return nil
}

// conclude replaces the verdict by that of a run of every case.
func (e *examiner) conclude(ctx context.Context, failures []string) {
	if e.turn.Acquire(ctx, 1) != nil {
		return
	}
	defer e.turn.Release(1)
	e.verdict = opencl.Verdict{}
	if len(failures) > 0 {
		e.verdict.Failure = failures[0]
	} else {
		for _, c := range conformance.All() {
			e.verdict.Passed = append(e.verdict.Passed, c.Kind())
		}
		e.verdict.Passed = slices.Compact(slices.Sorted(slices.Values(e.verdict.Passed)))
	}
	e.hardware.Remember(e.precision, e.verdict)
}
