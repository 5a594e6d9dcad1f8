package nmf

// usualIterations is the number of blocks after which the bases have about settled.
const usualIterations = 150

// A schedule says how a training learns from each block.
type schedule struct {
	drawn  Layout // of a block, whose columns may lie further apart than the model's
	frames int    // of a block
	// The gains get so many updates. The bold ones go twice as far, and follow the first plain one, which sets the
	// level.
	plainSteps, boldSteps int
	jointSteps            int     // that follow under a GMM
	earlyMemory           float64 // as a share of the blocks so far, while the bases still move
}

// lateMemory is that share for the blocks after the usual number, and for the GMM.
const lateMemory = 0.05

func scheduleOf(l Layout) schedule {
	if l.Divergence == ItakuraSaito { // whose gains converge more slowly
		return schedule{drawn: l, frames: 480, plainSteps: 25, jointSteps: 25, earlyMemory: lateMemory}
	}
	// Frames that overlap by three quarters say nearly the same, so only those of one context are drawn.
	l.Hop, l.Spacing = l.Hop*l.Spacing, 1
	return schedule{drawn: l, frames: 192, plainSteps: 2, boldSteps: 4, jointSteps: 8, earlyMemory: 0.01}
}

// kept is the share of the earlier blocks' statistics that a block leaves, given the early memory.
func kept(iteration int, earlyMemory float64) float64 {
	early := min(iteration, usualIterations)
	return 1 - 1/(1+earlyMemory*float64(early)+lateMemory*float64(iteration-early))
}
