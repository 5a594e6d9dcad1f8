package ops

import (
	"context"
	"errors"
	"fmt"
	"hash"
	"hash/fnv"
	"math"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/chewxy/hm"
	"gonum.org/v1/gonum/floats"
	"gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/unbraid/unbraid/kernels"
	"github.com/unbraid/unbraid/tensorops"
)

// Ops makes nodes that run on one device. Graphs on several goroutines can share it, and then take turns.
type Ops struct {
	ctx    context.Context
	mutex  sync.Mutex
	device kernels.Device
}

// On takes a device from package devices, which must stay open while the graphs run. They fail once ctx is done.
func On(ctx context.Context, device kernels.Device) *Ops { return &Ops{ctx: ctx, device: device} }

// An array is a tensor on the host.
type array struct {
	values []float64
	shape  []int
}

func (a array) on(w *tensorops.Workspace) *kernels.Buffer {
	return tensorops.From(w, "input", a.values, a.shape...)
}

// A function is an op with its gradient.
type function struct {
	name    string
	shape   []int // of the result
	forward func(w *tensorops.Workspace, in []array) []float64
	// backward gives the gradient of one input from that of the result.
	backward func(w *tensorops.Workspace, in []array, upstream array, which int) []float64
}

// An op is a function applied to some nodes. Without a backward it cannot be differentiated.
type op struct {
	function
	ops    *Ops
	serial int64 // Gorgonia merges nodes with equal hashes
	dtype  tensor.Dtype
	inputs []hm.Type
}

var serials atomic.Int64

func (o *Ops) apply(f function, inputs ...*gorgonia.Node) (*gorgonia.Node, error) {
	made := &op{function: f, ops: o, serial: serials.Add(1), dtype: inputs[0].Dtype()}
	for _, n := range inputs {
		if made.inputs = append(made.inputs, n.Type()); n.Dtype() != made.dtype || n.Dtype() != tensor.Float32 && n.Dtype() != tensor.Float64 {
			return nil, fmt.Errorf("%s: its inputs must all be float32, or all float64", f.name)
		}
	}
	return gorgonia.ApplyOp(made, inputs...)
}

// shaped checks a node's axes. A wanted length of zero matches any.
func shaped(op, name string, n *gorgonia.Node, wanted ...int) error {
	if n == nil || !slices.EqualFunc(n.Shape(), wanted, func(have, want int) bool { return have == want || want == 0 && have > 0 }) {
		return fmt.Errorf("%s: the %s must have the shape %v, where 0 is any length", op, name, wanted)
	}
	return nil
}

func (o *op) Do(values ...gorgonia.Value) (result gorgonia.Value, err error) {
	o.ops.mutex.Lock()
	defer o.ops.mutex.Unlock()
	defer func() { // on the machine's own goroutine, the caller could not
		if cause := recover(); cause != nil {
			err = fmt.Errorf("internal error in %s: %v", o.name, cause)
		}
	}()
	var in []array
	for _, v := range values {
		in = append(in, arrayOf(v))
	}
	w := tensorops.NewWorkspace(o.ops.ctx, o.ops.device)
	defer w.Close()
	out := o.forward(w, in)
	if math.IsNaN(0 * floats.Sum(out)) {
		w.Fail(errors.New("the result is not finite: an input is not, or is out of range"))
	}
	if err := w.Err(); err != nil {
		return nil, fmt.Errorf("%s: %w", o.name, err)
	}
	return o.valueOf(out), nil
}

func arrayOf(v gorgonia.Value) array {
	if t, isTensor := v.(*tensor.Dense); isTensor && t.IsMaterializable() {
		v = t.Materialize()
	}
	a := array{shape: v.Shape()}
	switch data := v.Data().(type) {
	case float64:
		a.values = []float64{data}
	case float32:
		a.values = []float64{float64(data)}
	case []float64:
		a.values = data
	case []float32:
		a.values = converted[float64](data)
	}
	return a
}

func converted[D, S kernels.Real](from []S) []D {
	to := make([]D, len(from))
	for e, v := range from {
		to[e] = D(v)
	}
	return to
}

func (o *op) valueOf(values []float64) gorgonia.Value {
	switch narrow := o.dtype == tensor.Float32; {
	case len(o.shape) == 0 && narrow:
		return gorgonia.NewF32(float32(values[0]))
	case len(o.shape) == 0:
		return gorgonia.NewF64(values[0])
	case narrow:
		return tensor.New(tensor.WithShape(o.shape...), tensor.WithBacking(converted[float32](values)))
	}
	return tensor.New(tensor.WithShape(o.shape...), tensor.WithBacking(values))
}

func (o *op) DiffWRT(inputs int) []bool { return slices.Repeat([]bool{o.backward != nil}, inputs) }

func (o *op) SymDiff(inputs gorgonia.Nodes, _, upstream *gorgonia.Node) (gradients gorgonia.Nodes, err error) {
	for which, n := range inputs {
		gradient, err := o.ops.apply(function{name: "gradient of " + o.name, shape: n.Shape(), forward: func(w *tensorops.Workspace, in []array) []float64 {
			return o.backward(w, in[:len(inputs)], in[len(inputs)], which)
		}}, append(slices.Clone(inputs), upstream)...)
		if err != nil {
			return nil, err
		}
		gradients = append(gradients, gradient)
	}
	return gradients, nil
}

func (o *op) Type() hm.Type {
	var result hm.Type = o.dtype
	if len(o.shape) > 0 {
		result = gorgonia.TensorType{Dims: len(o.shape), Of: o.dtype}
	}
	return hm.NewFnType(append(slices.Clone(o.inputs), result)...)
}

func (o *op) InferShape(...gorgonia.DimSizer) (tensor.Shape, error) {
	return append(tensor.Shape{}, o.shape...), nil
}

func (o *op) Arity() int            { return len(o.inputs) }
func (o *op) ReturnsPtr() bool      { return false }
func (o *op) CallsExtern() bool     { return false }
func (o *op) OverwritesInput() int  { return -1 }
func (o *op) String() string        { return o.name }
func (o *op) WriteHash(h hash.Hash) { _, _ = fmt.Fprint(h, o.name, o.serial) }

func (o *op) Hashcode() uint32 {
	h := fnv.New32a()
	o.WriteHash(h)
	return h.Sum32()
}
