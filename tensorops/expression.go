package tensorops

import (
	"fmt"
	"slices"

	"gorgonia.org/gorgonia"

	"github.com/unbraid/unbraid/kernels"
)

// An expression is a Gorgonia graph of ops that work in place, with the reason for each of its edges.
type expression struct {
	graph    *gorgonia.ExprGraph
	nodes    gorgonia.Nodes // of the ops, in program order
	accesses []access       // in program order
	edges    []edge
}

// An access is a node reading or writing a buffer. An input node counts as writing its buffer.
type access struct {
	node    *gorgonia.Node
	buffer  *kernels.Buffer
	written bool
}

type edge struct {
	from, to *gorgonia.Node
	buffer   *kernels.Buffer
	data     bool // false if the edge only keeps a write after a read
}

func newExpression() *expression { return &expression{graph: gorgonia.NewGraph()} }

// expressionOf has an op for each step. It is there to be read, and cannot run.
func expressionOf(steps []*step) (*expression, error) {
	e := newExpression()
	for _, s := range steps {
		if err := e.add(&op{steps: []*step{s}}); err != nil {
			return nil, err
		}
	}
	return e, nil
}

// add makes the op a node, whose children are the nodes that must run before it.
func (e *expression) add(o *op) error {
	o.number = len(e.nodes)
	var (
		operands []kernels.Operand
		edges    []edge
		children gorgonia.Nodes
	)
	for _, s := range o.steps {
		operands = append(operands, s.given()...)
	}
	for _, operand := range operands {
		if operand.Written && o.result == nil {
			o.result = valueOf(operand.Buffer)
		}
		found, err := e.dependencies(operand)
		if err != nil {
			return err
		}
		edges = append(edges, found...)
	}
	for _, d := range edges {
		if !slices.Contains(children, d.from) {
			children = append(children, d.from)
			o.inputs = append(o.inputs, d.from.Type())
		}
	}
	node, err := gorgonia.ApplyOp(o, children...)
	if err != nil {
		return fmt.Errorf("adding %s to the graph: %w", o, err)
	}
	e.nodes = append(e.nodes, node)
	for _, d := range edges {
		d.to = node
		e.edges = append(e.edges, d)
	}
	for _, operand := range operands {
		e.accesses = append(e.accesses, access{node, operand.Buffer, operand.Written})
	}
	return nil
}

// dependencies returns the edges that one operand needs, and makes an input node for a buffer that is read
// before anything writes it.
func (e *expression) dependencies(operand kernels.Operand) (edges []edge, err error) {
	for _, a := range slices.Backward(e.accesses) {
		if !a.buffer.Overlaps(operand.Buffer) || !a.written && !operand.Written {
			continue
		}
		edges = append(edges, edge{from: a.node, buffer: operand.Buffer, data: a.written && operand.Read})
		if a.written && a.buffer.Contains(operand.Buffer) {
			return edges, nil
		}
	}
	if !operand.Read || slices.ContainsFunc(edges, func(d edge) bool { return d.data }) {
		return edges, nil
	}
	v := valueOf(operand.Buffer)
	input := gorgonia.NewTensor(e.graph, v.Dtype(), len(v.shape), gorgonia.WithShape(v.shape.Clone()...),
		gorgonia.WithName(fmt.Sprint(operand.Buffer.Name(), "#", len(e.accesses))))
	// It goes first, so that it hides no real access from a later search.
	e.accesses = slices.Insert(e.accesses, 0, access{input, operand.Buffer, true})
	return append(edges, edge{from: input, buffer: operand.Buffer, data: true}), gorgonia.UnsafeLet(input, v)
}
