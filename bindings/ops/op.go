package ops

import (
	"context"
	"errors"
	"fmt"
	"hash"
	"hash/fnv"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/chewxy/hm"
	"gonum.org/v1/gonum/floats"
	"gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/unbraid/unbraid/bindings/internal/strided"
	"github.com/unbraid/unbraid/internal/leaf/dense"
	"github.com/unbraid/unbraid/internal/leaf/fault"
	"github.com/unbraid/unbraid/kernels"
	"github.com/unbraid/unbraid/tensorops"
)

// Ops makes nodes that run on one device. Graphs on several goroutines can share it, and then take turns.
type Ops struct {
	ctx    context.Context
	mutex  sync.Mutex
	device kernels.Device
	engine *strided.Engine // for the batched ops
}

// On takes a device from package devices, which must stay open while the graphs run. They fail once ctx is done.
func On(ctx context.Context, device kernels.Device) *Ops {
	return &Ops{ctx: ctx, device: device, engine: strided.On(device)}
}

// A function is an op with its gradient. It knows its tensors' shapes, and so takes only their row-major values.
type function struct {
	name    string
	shape   []int // of the result
	forward func(w *tensorops.Workspace, in [][]float64) []float64
	// backward gives the gradient of one input from that of the result.
	backward func(w *tensorops.Workspace, in [][]float64, upstream []float64, which int) []float64
	// jointly takes the place of backward where one computation gives the gradients of all the inputs.
	jointly func(w *tensorops.Workspace, in [][]float64, upstream []float64) [][]float64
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
	isReal := made.dtype == tensor.Float32 || made.dtype == tensor.Float64
	for _, n := range inputs {
		if !isReal || n.Dtype() != made.dtype {
			return nil, fmt.Errorf("%s: its inputs must all be float32, or all float64", f.name)
		}
		made.inputs = append(made.inputs, n.Type())
	}
	return gorgonia.ApplyOp(made, inputs...)
}

// shaped checks a node's axes. A wanted length of zero matches any.
func shaped(op, name string, n *gorgonia.Node, wanted ...int) error {
	matches := func(have, want int) bool { return have == want || want == 0 && have > 0 }
	if n == nil || !slices.EqualFunc(n.Shape(), wanted, matches) {
		return fmt.Errorf("%s: the %s must have the shape %v, where 0 is any length", op, name, wanted)
	}
	return nil
}

func (o *op) Do(values ...gorgonia.Value) (result gorgonia.Value, err error) {
	o.ops.mutex.Lock()
	defer o.ops.mutex.Unlock()
	defer func() { // the caller cannot recover, since the machine runs an op on a goroutine of its own
		if cause := recover(); cause != nil {
			err = fmt.Errorf("internal error in %s: %v", o.name, cause)
		}
	}()
	var in [][]float64
	for _, v := range values {
		in = append(in, valuesOf(v))
	}
	w := tensorops.NewWorkspace(o.ops.ctx, o.ops.device)
	defer w.Close()
	out := o.forward(w, in)
	if fault.NotFinite(floats.Sum(out)) {
		w.Fail(errors.New("the result is not finite: an input is not, or is out of range"))
	}
	if err := w.Err(); err != nil {
		return nil, fmt.Errorf("%s: %w", o.name, err)
	}
	return o.valueOf(out), nil
}

func valuesOf(v gorgonia.Value) []float64 {
	if t, isTensor := v.(*tensor.Dense); isTensor && t.IsMaterializable() {
		v = t.Materialize()
	}
	switch data := v.Data().(type) {
	case float64:
		return []float64{data}
	case float32:
		return []float64{float64(data)}
	case []float32:
		return converted[float64](data)
	default: // apply admits no other type
		return data.([]float64)
	}
}

func converted[D, S kernels.Real](from []S) []D {
	to := make([]D, len(from))
	for e, v := range from {
		to[e] = D(v)
	}
	return to
}

func (o *op) valueOf(values []float64) gorgonia.Value {
	narrow := o.dtype == tensor.Float32
	switch {
	case len(o.shape) == 0 && narrow:
		return gorgonia.NewF32(float32(values[0]))
	case len(o.shape) == 0:
		return gorgonia.NewF64(values[0])
	case narrow:
		return tensor.New(tensor.WithShape(o.shape...), tensor.WithBacking(converted[float32](values)))
	}
	return dense.Of(values, o.shape...)
}

func (o *op) DiffWRT(inputs int) []bool {
	return slices.Repeat([]bool{o.backward != nil || o.jointly != nil}, inputs)
}

func (o *op) SymDiff(inputs gorgonia.Nodes, _, upstream *gorgonia.Node) (gradients gorgonia.Nodes, err error) {
	if o.jointly != nil {
		return o.differentiateJointly(inputs, upstream)
	}
	for which, n := range inputs {
		backward := func(w *tensorops.Workspace, in [][]float64) []float64 {
			return o.backward(w, in[:len(inputs)], in[len(inputs)], which)
		}
		f := function{name: "gradient of " + o.name, shape: n.Shape(), forward: backward}
		gradient, err := o.ops.apply(f, append(slices.Clone(inputs), upstream)...)
		if err != nil {
			return nil, err
		}
		gradients = append(gradients, gradient)
	}
	return gradients, nil
}

// differentiateJointly makes one node of all the gradients end to end, since a node has one value, and then cuts that
// up.
func (o *op) differentiateJointly(inputs gorgonia.Nodes, upstream *gorgonia.Node) (gradients gorgonia.Nodes, _ error) {
	starts := []int{0}
	for k, n := range inputs {
		starts = append(starts, starts[k]+n.Shape().TotalSize())
	}
	backward := func(w *tensorops.Workspace, in [][]float64) []float64 {
		return slices.Concat(o.jointly(w, in[:len(inputs)], in[len(inputs)])...)
	}
	f := function{name: "gradients of " + o.name, shape: starts[len(inputs):], forward: backward}
	all, err := o.ops.apply(f, append(slices.Clone(inputs), upstream)...)
	if err != nil {
		return nil, err
	}
	for k, n := range inputs {
		part := func(_ *tensorops.Workspace, in [][]float64) []float64 {
			return slices.Clone(in[0][starts[k]:starts[k+1]])
		}
		gradient, err := o.ops.apply(function{name: "gradient of " + o.name, shape: n.Shape(), forward: part}, all)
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
