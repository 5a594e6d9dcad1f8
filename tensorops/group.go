package tensorops

import (
	"slices"

	"gorgonia.org/gorgonia"

	"github.com/unbraid/unbraid/kernels"
)

// A group is one step, or several that form a [kernels.Chain].
type group struct {
	steps  []*step
	local  []*kernels.Buffer // the chain's
	launch kernels.Launch
	joined bool // whether the device runs a chain as one
}

// gather puts the steps into groups, in an order that keeps every edge of their expression. Each group starts with the
// first step that is left. A later step joins it if it can, and if it does not have to wait for one that could not.
func gather(steps []*step) ([]*group, error) {
	e, err := expressionOf(steps)
	if err != nil {
		return nil, err
	}
	var groups []*group
	for left := e.nodes; len(left) > 0; {
		g := &group{}
		var passed gorgonia.Nodes
		for _, node := range left {
			s := node.Op().(*op).steps[0]
			waits := slices.ContainsFunc(e.edges, func(d edge) bool { return d.to == node && passed.Contains(d.from) })
			if waits || slices.ContainsFunc(g.steps, func(member *step) bool { return !chainable(member, s) }) {
				passed = append(passed, node)
			} else {
				g.steps = append(g.steps, s)
			}
		}
		groups = append(groups, g)
		left = passed
	}
	return groups, nil
}

// chainable reports whether each band of one step needs, and disturbs, only the same band of the other.
func chainable(a, b *step) bool {
	if a.Frequencies == 0 || a.Frequencies != b.Frequencies {
		return false
	}
	for _, x := range a.given() {
		for _, y := range b.given() {
			if (x.Written || y.Written) && x.Buffer.Overlaps(y.Buffer) && !sameBands(x, y, a.Frequencies) {
				return false
			}
		}
	}
	return true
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
