package tensorops

import (
	"errors"
	"fmt"
	"slices"

	"gorgonia.org/gorgonia"

	"github.com/unbraid/unbraid/kernels"
)

// A Graph is one iteration of a model. Its errors go to its workspace.
type Graph struct {
	workspace *Workspace
	steps     []*step // as the model gave them
	plan      *plan   // nil until the graph is compiled

	number int   // of the iteration in progress
	order  []int // in which a machine ran the plan's groups
}

// A step is a kernel with its note.
type step struct {
	kernels.Description
	kernel kernels.Kernel
	note   string
}

func newStep(note string, k kernels.Kernel) (*step, error) {
	description, err := kernels.Describe(k)
	return &step{description, k, note}, err
}

// given lists the operands that are not left out.
func (s *step) given() []kernels.Operand {
	return slices.DeleteFunc(slices.Clone(s.Operands), func(o kernels.Operand) bool { return o.Buffer == nil })
}

// NewGraph returns an empty graph, which is freed with the workspace.
func (w *Workspace) NewGraph() *Graph {
	g := &Graph{workspace: w}
	w.owned = append(w.owned, func() {
		if g.plan != nil {
			g.plan.free()
		}
	})
	return g
}

// Add appends a kernel to the iteration. The note says what it stands for, such as an equation's number.
func (g *Graph) Add(note string, k kernels.Kernel) {
	if g.workspace.err != nil {
		return
	}
	if g.order != nil {
		g.workspace.Fail(errors.New("a graph cannot grow once it has run"))
		return
	}
	if g.plan != nil { // it has only been shown
		g.plan.free()
		g.plan = nil
	}
	s, err := newStep(note, k)
	if err != nil {
		g.workspace.Fail(err)
		return
	}
	g.steps = append(g.steps, s)
}

// compile makes the plan, unless there is one, and reports whether all is well.
func (g *Graph) compile() bool {
	if g.plan == nil && g.workspace.err == nil {
		g.plan = &plan{}
		g.workspace.Fail(g.plan.build(g.workspace, g.steps))
	}
	return g.workspace.err == nil
}

// Run runs the iteration once, as the given step. The first graph of its structure is run by a tape machine. Later runs
// repeat that order on the caller's goroutine: building a machine takes longer than most iterations, and it moves to
// another thread for each run, which costs two wake-ups and the core's cache.
func (g *Graph) Run(step int) {
	if !g.compile() || len(g.plan.groups) == 0 {
		return
	}
	g.number = step
	if g.order == nil {
		structure := structureOf(g.plan.groups)
		g.order = orders.find(structure)
		if g.order == nil {
			g.workspace.Fail(g.runOnMachine())
			if g.workspace.err == nil {
				orders.keep(structure, g.order)
			}
			return
		}
	}
	for _, k := range g.order {
		if g.launch(g.plan.groups[k]) != nil {
			break
		}
	}
}

// runOnMachine runs the plan's launches as an expression of their own.
func (g *Graph) runOnMachine() error {
	e := newExpression()
	for k, group := range g.plan.groups {
		do := func() error {
			g.order = append(g.order, k)
			return g.launch(group)
		}
		if err := e.add(&op{steps: group.steps, do: do}); err != nil {
			return err
		}
	}
	program, registers, err := gorgonia.Compile(e.graph)
	if err != nil {
		return fmt.Errorf("compiling the graph: %w", err)
	}
	machine := gorgonia.NewTapeMachine(e.graph, gorgonia.WithPrecompiled(program, registers))
	err = machine.RunAll()
	return errors.Join(err, machine.Close())
}

// launch may be on the tape machine's own goroutine, where a panic could not be recovered by the caller.
func (g *Graph) launch(group *group) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("internal error in %s: %v", group.steps[0].Name, cause)
		}
		g.workspace.Fail(err) // the machine's own wrapping hides the cause from errors.Is
	}()
	return group.launch.Run(g.workspace.ctx, g.number)
}

// Repeat runs steps 0 to count − 1, and calls after, unless it is nil, once each has been started.
func (g *Graph) Repeat(count int, after func()) {
	for step := 0; step < count && g.workspace.err == nil; step++ {
		g.Run(step)
		if after != nil {
			after()
		}
	}
}
