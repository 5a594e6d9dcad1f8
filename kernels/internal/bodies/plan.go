package bodies

import (
	"cmp"
	"fmt"
	"reflect"

	"github.com/unbraid/unbraid/kernels"
)

// A plan is a call in the making, with what the names in its body's formulas stand for.
type plan struct {
	Call
	scope
	precision kernels.Precision
}

var extensions = map[reflect.Type]func(kernels.Kernel, *plan){}

// extend registers the part of a kernel's plan that only Go can compute. It may set the call's Table and Constants,
// choose another Body, and add values for the formulas and the parameters.
func extend[K kernels.Kernel](f func(K, *plan)) {
	extensions[reflect.TypeFor[K]()] = func(k kernels.Kernel, p *plan) { f(k.(K), p) }
}

// A Target is what a plan needs to know of a backend.
type Target struct {
	Precision   kernels.Precision
	SerialLanes int // SERIAL_LANES
	AllLanes    int // ALL_LANES
	Span        int // g.span
}

// Plan returns the call that runs a kernel.
func (t Target) Plan(k kernels.Kernel, d kernels.Description) (Call, error) {
	least := t.Precision.Least()
	p := &plan{precision: t.Precision}
	p.kernel = reflect.ValueOf(k)
	p.sizes = d.Sizes
	p.values = map[string]float64{
		"batch": float64(d.Sizes['*']), "SERIAL_LANES": float64(t.SerialLanes), "SPAN": float64(t.Span),
		"least": least, "tiny": least * least, "ridge": t.Precision.Ridge(),
		"lanes": 0, "work": 0, "grain": 0, "board": 0, "serial": 0, "ALL_LANES": float64(t.AllLanes),
	}
	if extension := extensions[p.kernel.Type()]; extension != nil {
		extension(k, p)
	}
	b, found := embedded().bodies[fold(cmp.Or(p.Body, p.kernel.Type().Name()))]
	if !found {
		return Call{}, fmt.Errorf("%T has no body: add one of its name, in snake case, to kernels/internal/bodies", k)
	}
	if taken := len(b.parameters["IN"]); taken != len(d.Operands) {
		return Call{}, fmt.Errorf("%s in %s takes %d buffers, not %d", b.name, b.header, taken, len(d.Operands))
	}
	for _, o := range d.Operands {
		p.Buffers = append(p.Buffers, o.Buffer)
	}
	p.Body = b.name
	p.formulas = b.plan
	p.Tasks = int(p.value("tasks"))
	p.Lanes = int(p.value("lanes"))
	p.Board = int(p.value("board"))
	p.Grain = int(p.value("grain"))
	p.Serial = int(p.value("serial"))
	p.Work = int(p.value("work"))
	p.Fixed = valuesOf[int](p, b.parameters["FIXED"])
	p.Sizes = valuesOf[int](p, b.parameters["idx"])
	p.Scalars = valuesOf[float64](p, b.parameters["scalar"])
	if p.err != nil {
		return Call{}, fmt.Errorf("the plan of %s in %s: %w", b.name, b.header, p.err)
	}
	return p.Call, nil
}

func valuesOf[T int | float64](p *plan, names []string) (values []T) {
	for _, name := range names {
		values = append(values, T(p.value(name)))
	}
	return values
}

// appendTable adds entries to g.table.
func (p *plan) appendTable(entries ...int) {
	for _, entry := range entries {
		p.Table = append(p.Table, int32(entry))
	}
}
