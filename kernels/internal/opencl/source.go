package opencl

import (
	"cmp"
	"embed"
	"fmt"
	"math"
	"strings"

	"github.com/unbraid/unbraid/kernels"
	"github.com/unbraid/unbraid/kernels/internal/bodies"
)

//go:embed *.cl
var own embed.FS

const (
	entryName = "entry"
	// privateWork is the most workspace, in elements, that a work-item keeps in private memory.
	privateWork = 1024
	smallWork   = 200 // about what fits in registers
	slots       = 16  // as in lanes.cl
)

// units lists each file of bodies after the files that it needs.
var units = [][]string{
	{"posterior.h"}, {"posterior.h", "stereo.h"}, {"mixing.h"}, {"nmf.h"}, {"nmf.h", "bessel.h", "gig.h"}, {"spatial.h"},
	{"nmf.h", "gains.h"}, {"convolution.h"}, {"features.h"}, {"posterior.h", "gradient.h"}, {"kalman.h"}, {"kalman.h", "tilted.h"},
	{"spatial.h", "diagonal.h"}, {"masks.h"}, {"iteration.h"}, {"stress.h"}, {"matmul.cl"}, {"nmf.h", "products.cl"}, {"fft.h", "transform.cl"},
}

// library is the source of a body and of what it needs.
func library(body string) string {
	read := func(name string) string {
		from := bodies.Headers
		if strings.HasSuffix(name, ".cl") {
			from = own
		}
		file, err := from.ReadFile(name)
		if err != nil {
			return fmt.Sprintln("#error", err)
		}
		return fmt.Sprintf("#line 1 %q\n%s\n", name, file)
	}
	for _, unit := range units {
		if strings.Contains(read(unit[len(unit)-1]), "void "+body+"(group") {
			text := read("lanes.cl") + read("common.h") + read("ldl.h")
			for _, name := range unit {
				text += read(name)
			}
			return text
		}
	}
	return fmt.Sprintln("#error no body is named", body)
}

func (c call) spills() bool   { return c.Work > privateWork }
func (c call) localSize() int { return cmp.Or(c.shared, slots*(c.group+1)) }

// source is the program for a call: its settings, the library, and an entry point that hands the body its
// arguments. Fixed sizes and absent buffers are literals, so that loops unroll and branches vanish.
func (c call) source(precision kernels.Precision) string {
	parameters := []string{"long step", "long first_task", "const GLOBAL int *table", "IN constants", "OUT spill"}
	var arguments []string
	for i, b := range c.Buffers {
		if b == nil {
			arguments = append(arguments, "0")
			continue
		}
		parameters = append(parameters, fmt.Sprintf("OUT buffer%d, long offset%[1]d", i))
		arguments = append(arguments, fmt.Sprintf("buffer%d + offset%[1]d", i))
	}
	for _, size := range c.Fixed {
		arguments = append(arguments, fmt.Sprint(size))
	}
	for i := range c.Sizes {
		parameters, arguments = append(parameters, fmt.Sprint("long size", i)), append(arguments, fmt.Sprint("size", i))
	}
	for i := range c.Scalars {
		parameters, arguments = append(parameters, fmt.Sprint("scalar number", i)), append(arguments, fmt.Sprint("number", i))
	}

	prologue := "idx own = get_group_id(0);"
	if c.shares {
		prologue, parameters = unpacking(parameters, precision), []string{"GLOBAL char *arena", "const GLOBAL long *row", "long first_row"}
	}
	space, frame := "__private", "__global"
	work := fmt.Sprintf("real work[%d];", max(c.Work, 1))
	if c.spills() {
		space, work = "__global", fmt.Sprintf("OUT work = spill + (own * GROUP + ITEM) * %d;", c.Work)
	}
	if c.localFrame {
		frame = "__local"
	}
	return fmt.Sprintf(`#define DOUBLE %d
#define GROUP %d
#define WORK %s
#define SMALL_WORK %d
#define FRAME %s
#define FRAME_IS_LOCAL %d
%s#line 1 "entry"
__kernel __attribute__((reqd_work_group_size(GROUP, 1, 1))) void %s(%s) {
    __local scalar shared[%d];
    %s
    %s
    group g = {step, table, constants, work, shared};
    %s(g, first_task + own, %s);
}
`, bodies.Flag(precision == kernels.Float64), c.group, space, bodies.Flag(c.Work <= smallWork), frame, bodies.Flag(c.localFrame), library(c.Body),
		entryName, strings.Join(parameters, ", "), c.localSize(), prologue, work, c.Body, strings.Join(arguments, ", "))
}

// unpacking declares an entry point's parameters as variables, from the row of the table that this work-group belongs
// to. A row is a number of work-groups, and then what rowOf gives.
func unpacking(parameters []string, precision kernels.Precision) string {
	declarations := strings.Split(strings.Join(parameters, ", "), ", ")
	text := fmt.Sprintf("idx own = get_group_id(0);\n    for (row += first_row; own >= row[0]; row += %d) own -= row[0];\n", len(declarations)+1)
	for k, declaration := range declarations {
		value := fmt.Sprintf("row[%d]", k+1)
		switch kind := declaration[:strings.LastIndexAny(declaration, " *")+1]; {
		case kind == "scalar " && precision == kernels.Float64:
			value = "as_double(" + value + ")"
		case kind == "scalar ":
			value = "as_float((int)" + value + ")"
		case kind != "long ":
			value = fmt.Sprintf("(%s)(arena + %s)", kind, value)
		}
		text += fmt.Sprintf("    %s = %s;\n", declaration, value)
	}
	return text
}

// rowOf packs a launch's arguments for unpacking.
func rowOf(args []any, precision kernels.Precision) (row []int64) {
	for _, arg := range args {
		switch arg := arg.(type) {
		case *memory:
			row = append(row, int64(arg.base))
		case int64:
			row = append(row, arg)
		case float64:
			row = append(row, [...]int64{kernels.Float32: int64(math.Float32bits(float32(arg))), kernels.Float64: int64(math.Float64bits(arg))}[precision])
		}
	}
	return row
}
