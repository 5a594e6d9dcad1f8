package tensorops

import (
	"fmt"
	"hash"
	"hash/fnv"
	"slices"

	"github.com/chewxy/hm"
	"gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/unbraid/unbraid/kernels"
)

// A value is a device buffer as a gorgonia.Value. Its memory is not addressable from the host.
type value struct {
	buffer *kernels.Buffer
	shape  tensor.Shape
}

func valueOf(b *kernels.Buffer) *value { return &value{b, b.Shape()} }

func (v *value) Shape() tensor.Shape { return v.shape }
func (v *value) Size() int           { return v.buffer.Len() }
func (v *value) Data() any           { return v.buffer }
func (v *value) Uintptr() uintptr    { return 0 }
func (v *value) MemSize() uintptr    { return uintptr(v.buffer.Stored() * v.buffer.Precision().Bytes()) }
func (v *value) Type() hm.Type       { return gorgonia.TensorType{Dims: len(v.shape), Of: v.Dtype()} }

func (v *value) Format(s fmt.State, _ rune) { _, _ = fmt.Fprint(s, v.buffer.Name(), v.shape) }

func (v *value) Dtype() tensor.Dtype {
	if v.buffer.Precision() == kernels.Float64 {
		return tensor.Float64
	}
	return tensor.Float32
}

// An op is one step, or a group of them, as a gorgonia.Op. Its inputs are the nodes that must run first, and its result
// is the first buffer that it writes.
type op struct {
	steps  []*step
	number int // Gorgonia merges nodes with equal hashes, and two runs of one kernel are not the same
	inputs []hm.Type
	result *value

	do func() error // what the tape machine calls
}

func (o *op) Do(...gorgonia.Value) (gorgonia.Value, error) { return o.result, o.do() }

func (o *op) Arity() int           { return len(o.inputs) }
func (o *op) ReturnsPtr() bool     { return false }
func (o *op) CallsExtern() bool    { return false }
func (o *op) OverwritesInput() int { return -1 }
func (o *op) String() string       { return o.steps[0].Name }

func (o *op) Type() hm.Type {
	return hm.NewFnType(append(slices.Clip(o.inputs), o.result.Type())...)
}

func (o *op) InferShape(...gorgonia.DimSizer) (tensor.Shape, error) {
	return o.result.shape.Clone(), nil
}

func (o *op) WriteHash(h hash.Hash) { _, _ = fmt.Fprint(h, o.steps[0].Name, o.number) }

func (o *op) Hashcode() uint32 {
	h := fnv.New32a()
	o.WriteHash(h)
	return h.Sum32()
}
