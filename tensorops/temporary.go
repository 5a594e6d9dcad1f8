package tensorops

import (
	"errors"
	"reflect"

	"github.com/unbraid/unbraid/kernels"
)

// Temporary declares a buffer that only carries values from some of the graph's kernels to later ones of the same
// iteration. It gets memory when the graph is compiled, perhaps that of another, and none if nothing reads it. So only
// this graph's kernels can use it, and one of them must write whatever another reads.
func (g *Graph) Temporary(name string, shape ...int) *kernels.Buffer {
	declared := &temporary{Device: g.workspace.device}
	b, err := kernels.NewBuffer(declared, name, shape...)
	if err != nil {
		g.workspace.Fail(err)
		return kernels.Placeholder(name, shape...)
	}
	declared.whole = b
	return b
}

// A temporary is the memory of a buffer that has none yet. It stands in for the device while that buffer is made.
type temporary struct {
	kernels.Device
	whole *kernels.Buffer
}

var errTemporary = errors.New("a temporary belongs to its graph's kernels")

func (t *temporary) Allocate(int) (kernels.Memory, error) { return t, nil }
func (*temporary) Write(int, []byte) error                { return errTemporary }
func (*temporary) Read(int, []byte) error                 { return errTemporary }
func (*temporary) Free()                                  {}

// temporaryOf returns the temporary of which a buffer is the whole or a view, or nil.
func temporaryOf(b *kernels.Buffer) *temporary {
	memory, _ := b.Memory()
	t, _ := memory.(*temporary)
	return t
}

// sameView returns the part of storage that a view is of its temporary. The two have the same shape.
func sameView(storage, view *kernels.Buffer) *kernels.Buffer {
	shape := view.Shape()
	lanes := shape[len(shape)-1]
	_, offset := view.Memory()
	first := offset / kernels.Padded(lanes)
	return storage.Reshape(storage.Len()/lanes, lanes).Slice(first, first+view.Len()/lanes).Reshape(shape...)
}

// replaced returns a copy of the step in which a function has chosen each buffer anew.
func (s *step) replaced(choose func(*kernels.Buffer) *kernels.Buffer) (*step, error) {
	original := reflect.Indirect(reflect.ValueOf(s.kernel))
	copied := reflect.New(original.Type()).Elem()
	copied.Set(original)
	replaceFields(copied, choose)
	return newStep(s.note, copied.Interface().(kernels.Kernel))
}

func replaceFields(structure reflect.Value, choose func(*kernels.Buffer) *kernels.Buffer) {
	for _, field := range structure.Fields() {
		switch {
		case field.Kind() == reflect.Struct:
			replaceFields(field, choose)
		case field.CanSet() && field.Type() == reflect.TypeFor[*kernels.Buffer]() && !field.IsNil():
			field.Set(reflect.ValueOf(choose(field.Interface().(*kernels.Buffer))))
		}
	}
}
