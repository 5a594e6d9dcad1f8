package opencl

import (
	"cmp"
	"math/bits"

	"github.com/unbraid/unbraid/kernels"
	"github.com/unbraid/unbraid/kernels/internal/bodies"
)

const (
	// A task of one or a few frequencies gets a narrow team, unless it has many frames. Each work-item then does several
	// frames for each sum across the team, and few are idle at the end of a row.
	teamWidth     = 16
	mostTeamLanes = 1024
	teamsAlone    = 4 // in a work-group outside a chain
)

type buffers = []*kernels.Buffer

// A call is a body's call with the work-group that runs it.
type call struct {
	bodies.Call
	group      int // work-items in a team
	teams      int
	shared     int  // elements of local memory for a team; 0 is what the reductions need
	localFrame bool // whether FFT frames are in local memory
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
	c.group, c.teams = groupFor(c.Lanes, limit), 1
	return c
}

func asIs(c bodies.Call) plan { return call{Call: c}.plan }

// plans has the kernels whose loops are this backend's own, and leaves the others to package bodies.
func (l *launch) plans(k kernels.Kernel, d kernels.Description) []plan {
	s := d.Sizes
	switch k := k.(type) {
	case kernels.MatMul:
		return l.matMul(k)
	case kernels.NMFProducts:
		if _, found := bandedProducts(k, s); found {
			break
		}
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
		c := call{Call: l.bodyOf(k, d, bodies.Span, limit)}
		c.group, c.teams = teamWidth, l.device.hardware.teamsWithin(teamsAlone, limit)
		if c.Grain == 0 || c.wide() || c.Lanes == 0 || c.Lanes > mostTeamLanes || c.spills() || c.teams == 0 {
			return c.plan(limit)
		}
		return c
	}}
}

// bodyOf returns the one call that runs a kernel. Its Grain is 0 if there is none that can be cut into bands.
func (l *launch) bodyOf(k kernels.Kernel, d kernels.Description, span, limit int) bodies.Call {
	if products, isProducts := k.(kernels.NMFProducts); isProducts {
		c, _ := bandedProducts(products, d.Sizes)
		return c
	}
	lanes := groupFor(0, limit)
	c, err := bodies.Target{Precision: l.device.precision, SerialLanes: lanes, AllLanes: lanes, Span: span}.Plan(k, d)
	l.err = cmp.Or(l.err, err)
	return c
}
