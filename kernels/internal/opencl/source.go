package opencl

import (
	"cmp"
	"embed"
	"fmt"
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
	{"spatial.h", "diagonal.h"}, {"masks.h"}, {"iteration.h"}, {"matmul.cl"}, {"nmf.h", "products.cl"}, {"fft.h", "transform.cl"},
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

	space, frame := "__private", "__global"
	work := fmt.Sprintf("real work[%d];", max(c.Work, 1))
	if c.spills() {
		space, work = "__global", fmt.Sprintf("OUT work = spill + get_global_id(0) * %d;", c.Work)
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
    group g = {step, table, constants, work, shared};
    %s(g, first_task + get_group_id(0), %s);
}
`, bodies.Flag(precision == kernels.Float64), c.group, space, bodies.Flag(c.Work <= smallWork), frame, bodies.Flag(c.localFrame), library(c.Body),
		entryName, strings.Join(parameters, ", "), c.localSize(), work, c.Body, strings.Join(arguments, ", "))
}
