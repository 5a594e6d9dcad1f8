package tensorops

import (
	"slices"

	"github.com/unbraid/unbraid/kernels"
)

// A group is one step, or several that form a [kernels.Chain].
type group struct {
	steps  []*step
	local  []*kernels.Buffer // the chain's
	launch kernels.Launch
	joined bool // whether the device runs a chain as one
}

// gather puts the steps into groups, in an order that gives the same result. Each group starts with the first step that
// is left. A later step joins it if it can, and if it does not have to wait for one that could not.
func gather(steps []*step) (groups []*group) {
	for left := steps; len(left) > 0; {
		g := &group{}
		var passed []*step
		for _, s := range left {
			waits := slices.ContainsFunc(passed, func(earlier *step) bool { return conflict(earlier, s) })
			if waits || slices.ContainsFunc(g.steps, func(member *step) bool { return !chainable(member, s) }) {
				passed = append(passed, s)
			} else {
				g.steps = append(g.steps, s)
			}
		}
		groups = append(groups, g)
		left = passed
	}
	return groups
}

// conflict reports whether one step writes what the other uses.
func conflict(a, b *step) bool {
	return anyShared(a, b, func(_, _ kernels.Operand) bool { return true })
}

// anyShared reports whether a test holds for any two operands that overlap, of which at least one is written.
func anyShared(a, b *step, test func(x, y kernels.Operand) bool) bool {
	for _, x := range a.Operands {
		for _, y := range b.Operands {
			given := x.Buffer != nil && y.Buffer != nil
			if given && (x.Written || y.Written) && x.Buffer.Overlaps(y.Buffer) && test(x, y) {
				return true
			}
		}
	}
	return false
}

// chainable reports whether each band of one step needs, and disturbs, only the same band of the other.
func chainable(a, b *step) bool {
	if a.Frequencies == 0 || a.Frequencies != b.Frequencies {
		return false
	}
	return !anyShared(a, b, func(x, y kernels.Operand) bool { return !sameBands(x, y, a.Frequencies) })
}

// sameBands reports whether two views of one memory agree on the frequency of each element.
func sameBands(x, y kernels.Operand, frequencies int) bool {
	if x.Stride == 0 || x.Stride != y.Stride {
		return false
	}
	period := frequencies * x.Stride
	if x.Stride == 1 {
		period = kernels.Padded(frequencies)
	}
	_, xOffset := x.Buffer.Memory()
	_, yOffset := y.Buffer.Memory()
	return (xOffset-yOffset)%period == 0
}
