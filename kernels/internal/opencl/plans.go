package opencl

import (
	"math/bits"

	"github.com/unbraid/unbraid/kernels"
	"github.com/unbraid/unbraid/kernels/internal/bodies"
)

// serialLanes mirrors SERIAL_LANES in lanes.cl.
const serialLanes = 64

type buffers = []*kernels.Buffer

// A call is a body's call with the work-group that runs it.
type call struct {
	bodies.Call
	group      int  // work-items
	shared     int  // elements of local memory; 0 is what the reductions need
	localFrame bool // whether FFT frames are in local memory
	batched    bool // whether it takes its arguments from a table, as a batcher needs
}

// A plan gives a call whose work-group has at most so many work-items.
type plan func(limit int) call

// groupFor sizes a work-group for a loop over so many lanes. 64 is a whole number of warps or wavefronts on every
// GPU, and a short loop would leave most of a larger group idle.
func groupFor(lanes, limit int) int {
	wanted := 64
	if lanes >= 1024 {
		wanted = 256
	}
	return min(wanted, 1<<(bits.Len(uint(limit))-1))
}

// plan is that of a call whose tasks do not depend on the work-group.
func (c call) plan(limit int) call {
	c.group = groupFor(c.Lanes, limit)
	return c
}

func asIs(c bodies.Call) plan { return call{Call: c}.plan }

// plans has the kernels whose loops are this backend's own, and leaves the others to package bodies.
func (l *launch) plans(k kernels.Kernel) []plan {
	s := l.description.Sizes
	switch k := k.(type) {
	case kernels.MatMul:
		return []plan{l.matMul(k)}
	case kernels.NMFProducts:
		if s['K'] <= fusedComponents && k.Costs == nil {
			return l.fusedProducts(k, s)
		}
		return l.tiledProducts(k, s)
	case kernels.STFT:
		return l.analysis(kernels.Lapped{Framing: k.Framing, Signal: k.Signal, Coefficients: k.Spectrum}, s)
	case kernels.InverseSTFT:
		return l.synthesis(kernels.Lapped{Framing: k.Framing, Signal: k.Signal, Coefficients: k.Spectrum}, s)
	case kernels.Lapped:
		return l.analysis(k, s)
	case kernels.LappedAdjoint:
		return l.synthesis(kernels.Lapped(k), s)
	}
	return []plan{func(limit int) call {
		target := bodies.Target{
			Precision: l.device.precision, SerialLanes: serialLanes, AllLanes: groupFor(0, limit), Span: bodies.Span,
		}
		c, err := target.Plan(k, l.description)
		l.err = err
		return asIs(c)(limit)
	}}
}
