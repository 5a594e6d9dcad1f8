package opencl

import (
	"context"
	"errors"

	"github.com/unbraid/unbraid/internal/kernels/meter"
	"github.com/unbraid/unbraid/kernels"
	"github.com/unbraid/unbraid/kernels/internal/bodies"
)

const (
	chainTeams = 16
	// mostTurns bounds a work-item's turns in one kernel's loops over tasks and lanes. With more in a band, the kernels
	// would fill a device much better one at a time.
	mostTurns = 512
)

func (d *device) PrepareChain(ctx context.Context, chain kernels.Chain) (kernels.Launch, error) {
	l := &launch{device: d}
	for _, k := range chain.Kernels {
		if _, err := l.admit(ctx, k); err != nil {
			return nil, err
		}
	}
	whole := meter.DescribeChain(chain)
	l.addStage(ctx, func(limit int) routine { return l.chained(chain, limit) }, whole.Flops, whole.Bytes)
	return l.finish()
}

// chained plans a work-group for each band. It leaves errors.ErrUnsupported in the launch for a chain that does not
// suit.
func (l *launch) chained(chain kernels.Chain, limit int) routine {
	r := routine{frequencies: l.descriptions[0].Frequencies}
	teams := l.device.hardware.teamsWithin(chainTeams, limit)
	for i, k := range chain.Kernels {
		d := l.descriptions[i]
		c := call{Call: l.bodyOf(k, d, teamWidth, limit), group: teamWidth, teams: teams}
		cutsIntoBands := c.Grain > 0 && kernels.BandWidth%c.Grain == 0 && d.Frequencies == r.frequencies && d.Frequencies > 0
		if l.err == nil && (!cutsIntoBands || teams == 0 || c.spills() || c.Lanes > mostTeamLanes || r.turns(c) > mostTurns) {
			l.err = errors.ErrUnsupported
		}
		r.calls = append(r.calls, c)
	}
	return r
}

// wide reports whether a call's task is a whole band, so that all the teams of a chain's work-group share its lanes.
func (c call) wide() bool { return c.Grain == kernels.BandWidth }

// tasksPerRun is the number of a chain's tasks that cover the frequencies once, or 0 outside a chain.
func (r routine) tasksPerRun(c call) int {
	if r.frequencies == 0 {
		return 0
	}
	return bodies.Blocks(r.frequencies, c.Grain)
}

func (r routine) turns(c call) int {
	runs := c.Tasks / r.tasksPerRun(c)
	if c.wide() {
		return runs * kernels.BandWidth * bodies.Blocks(c.Lanes, teamWidth*chainTeams)
	}
	return bodies.Blocks(runs*kernels.BandWidth/c.Grain, chainTeams) * bodies.Blocks(max(c.Lanes, 1), teamWidth)
}
