package opencl

import (
	"cmp"
	"fmt"
	"math"
	"strings"

	"github.com/unbraid/unbraid/kernels"
	"github.com/unbraid/unbraid/kernels/internal/bodies"
)

const (
	entryName = "entry"
	// privateWork is the most workspace, in elements, that a work-item keeps in private memory.
	privateWork = 1024
	smallWork   = 200 // about what fits in registers
	slots       = 16  // as in lanes.cl
)

func (c call) spills() bool   { return c.Work > privateWork }
func (c call) localSize() int { return cmp.Or(c.shared, slots*(c.group+1)) + c.Board }

// A parameter is one of an entry point's.
type parameter struct{ kind, name string }

// signature gives the entry point's parameters, and the arguments that it hands to the body. Fixed sizes and absent
// buffers are literals, so that loops unroll and branches vanish.
func (c call) signature() (parameters []parameter, arguments []string) {
	parameters = []parameter{
		{"long", "step"}, {"long", "first_task"}, {"const GLOBAL int *", "table"}, {"IN", "constants"}, {"OUT", "spill"},
	}
	declare := func(kind, prefix string, number int) string {
		name := fmt.Sprint(prefix, number)
		parameters = append(parameters, parameter{kind, name})
		return name
	}
	for i, b := range c.Buffers {
		argument := "0"
		if b != nil {
			argument = declare("OUT", "buffer", i)
			argument += " + " + declare("long", "offset", i)
		}
		arguments = append(arguments, argument)
	}
	for _, size := range c.Fixed {
		arguments = append(arguments, fmt.Sprint(size))
	}
	for i := range c.Sizes {
		arguments = append(arguments, declare("long", "size", i))
	}
	for i := range c.Scalars {
		arguments = append(arguments, declare("scalar", "number", i))
	}
	return parameters, arguments
}

const (
	settingsText = `#define DOUBLE %d
#define GROUP %d
#define WORK %s
#define SMALL_WORK %d
#define FRAME %s
#define FRAME_IS_LOCAL %d
#define FIXED_BOUND(most) %s
`
	entryText = `#line 1 "entry"
__kernel __attribute__((reqd_work_group_size(GROUP, 1, 1))) void %s(%s) {
    __local scalar shared[%d];
    idx own = get_group_id(0);
%s    %s
    group g = {step, %d, table, constants, work, shared, shared + %d};
    %s(g, first_task + own, %s);
}
`
)

// source is the program for a call: its settings, the library, and an entry point that hands the body its arguments.
func (c call) source(precision kernels.Precision) string {
	space := "__private"
	work := fmt.Sprintf("real work[%d];", max(c.Work, 1))
	if c.spills() {
		space = "__global"
		work = fmt.Sprintf("OUT work = spill + (own * GROUP + ITEM) * %d;", c.Work)
	}
	frame := "__global"
	if c.localFrame {
		frame = "__local"
	}
	bound := "(most)"
	if len(c.Fixed) > 0 {
		bound = fmt.Sprint(c.Fixed[0])
	}
	settings := fmt.Sprintf(settingsText, bodies.Flag(precision == kernels.Float64), c.group,
		space, bodies.Flag(c.Work <= smallWork), frame, bodies.Flag(c.localFrame), bound)

	parameters, arguments := c.signature()
	prologue := ""
	if c.batched {
		prologue = unpacking(parameters, precision)
		parameters = []parameter{{"GLOBAL char *", "arena"}, {"const GLOBAL long *", "row"}, {"long", "first_row"}}
	}
	var declarations []string
	for _, p := range parameters {
		declarations = append(declarations, p.kind+" "+p.name)
	}
	return settings + library(c.Body) + fmt.Sprintf(entryText, entryName, strings.Join(declarations, ", "),
		c.localSize(), prologue, work, bodies.Span, c.localSize()-c.Board, c.Body, strings.Join(arguments, ", "))
}

// unpacking declares an entry point's parameters as variables, from the row of the batcher's table that this
// work-group belongs to. A row is a number of work-groups, and then what rowOf gives.
func unpacking(parameters []parameter, precision kernels.Precision) string {
	text := fmt.Sprintf("    for (row += first_row; own >= row[0]; row += %d) own -= row[0];\n", len(parameters)+1)
	for k, p := range parameters {
		value := fmt.Sprintf("row[%d]", k+1)
		switch {
		case p.kind == "scalar" && precision == kernels.Float64:
			value = "as_double(" + value + ")"
		case p.kind == "scalar":
			value = "as_float((int)" + value + ")"
		case p.kind != "long":
			value = fmt.Sprintf("(%s)(arena + %s)", p.kind, value)
		}
		text += fmt.Sprintf("    %s %s = %s;\n", p.kind, p.name, value)
	}
	return text
}

// rowOf packs a launch's arguments for unpacking.
func rowOf(args []any) (row []int64) {
	for _, arg := range args {
		switch arg := arg.(type) {
		case *memory:
			row = append(row, int64(arg.base))
		case int64:
			row = append(row, arg)
		case float32:
			row = append(row, int64(math.Float32bits(arg)))
		case float64:
			row = append(row, int64(math.Float64bits(arg)))
		}
	}
	return row
}
