package tensorops

import (
	"fmt"
	"slices"
	"strings"
)

// DOT draws the graph for Graphviz. Ellipses are the buffers that an iteration starts from, and boxes are ops.
// Solid edges carry data, and dashed ones keep a write after a read.
func (g *Graph) DOT() string {
	e, err := expressionOf(g.steps)
	if err != nil {
		g.workspace.Fail(err)
		return ""
	}
	return e.dot()
}

func (x *expression) dot() string {
	lines := []string{"digraph iteration {"}
	add := func(format string, args ...any) {
		if line := "\t" + fmt.Sprintf(format, args...); !slices.Contains(lines, line) {
			lines = append(lines, line)
		}
	}
	for _, a := range x.accesses {
		if o, ok := a.node.Op().(*op); ok {
			add("n%d [shape=box, label=%q];", a.node.ID(), strings.TrimSpace(o.String()+"\n"+o.steps[0].note))
		} else {
			add("n%d [label=%q];", a.node.ID(), fmt.Sprint(a.buffer.Name(), "\n", a.buffer.Shape()))
		}
	}
	for _, e := range x.edges {
		linked := func(d edge) bool { return d.data && d.from == e.from && d.to == e.to }
		switch {
		case e.data && e.from.Op() == nil:
			add("n%d -> n%d;", e.from.ID(), e.to.ID())
		case e.data:
			add("n%d -> n%d [label=%q];", e.from.ID(), e.to.ID(), e.buffer.Name())
		case e.from.Op() != nil && !slices.ContainsFunc(x.edges, linked):
			add("n%d -> n%d [style=dashed, color=gray];", e.from.ID(), e.to.ID())
		}
	}
	return strings.Join(lines, "\n") + "\n}\n"
}
