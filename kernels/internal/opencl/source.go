package opencl

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"slices"
	"strings"

	"github.com/unbraid/unbraid/kernels"
	"github.com/unbraid/unbraid/kernels/internal/bodies"
)

const (
	entryName = "entry"
	// privateWork is the most workspace, in elements, that a work-item keeps in private memory.
	privateWork = 1024
	smallWork   = 200 // about what fits in registers
	smallSize   = 16  // the most channels or components for which loops over a workspace are unrolled
	slots       = 16  // as in reduce.cl
)

// A routine is what one program does: a call, or the calls of a chain. They have one shape of work-group.
type routine struct {
	calls       []call
	frequencies int // of a chain; otherwise 0
	precision   kernels.Precision
}

func (c call) spills() bool { return c.Work > privateWork }

// teamSize is the elements of local memory that each team has.
func (c call) teamSize() int { return cmp.Or(c.shared, slots*(c.group+1)) + c.Board }

// words is the length of the call's part of a row.
func (c call) words() int {
	words := callWords + len(c.Sizes) + len(c.Scalars)
	for _, b := range c.Buffers {
		words += bodies.Flag(b != nil)
	}
	return words
}

func (r routine) words() int {
	words := commandWords
	for _, c := range r.calls {
		words += c.words()
	}
	return words
}

func (r routine) items() int { return r.calls[0].group * r.calls[0].teams }

func (r routine) groups() int {
	if r.frequencies > 0 {
		return kernels.Bands(r.frequencies)
	}
	return bodies.Blocks(r.calls[0].Tasks, r.calls[0].teams)
}

func (r routine) localSize() (size int) {
	for _, c := range r.calls {
		size = max(size, c.teams*c.teamSize())
	}
	return size
}

func (r routine) bodies() (names []string) {
	for _, c := range r.calls {
		names = append(names, c.Body)
	}
	return names
}

// key holds all that the source depends on, and is much quicker to make.
func (r routine) key() string {
	key := make([]byte, 0, 64*len(r.calls))
	add := func(numbers ...int) {
		key = append(key, byte(len(numbers)))
		for _, n := range numbers {
			key = binary.AppendVarint(key, int64(n))
		}
	}
	add(int(r.precision), min(r.frequencies, 1))
	for _, c := range r.calls {
		key = append(key, c.Body...)
		add(c.group, c.teams, c.teamSize(), c.Board, c.Work, c.Grain, min(c.Serial, 1), bodies.Flag(c.localFrame))
		add(len(c.Buffers), len(c.Sizes), len(c.Scalars))
		add(c.Fixed...)
		for _, b := range c.Buffers {
			key = append(key, byte(bodies.Flag(b != nil)))
		}
	}
	return string(key)
}

const (
	settingsText = `/* %s */
#define DOUBLE %d
#define GROUP %d
#define TEAMS %d
#define WORK %s
#define SMALL_WORK %d
#define FRAME %s
#define FRAME_IS_LOCAL %d
#define FIXED_BOUND(most) %s
`
	entryText = `#line 1 "entry"
__kernel __attribute__((reqd_work_group_size(GROUP, TEAMS, 1))) void %s(ENTRY_PARAMETERS) {
    __local scalar shared[%d];
    entry_point e = enter(ENTRY_ARGUMENTS, %d, shared);
%s}
`
	bodyText = `    {
        %s;
        call c = {%d, %d, %d, %d, %d, %d};
        %s(%s(g, task, %s));
    }
`
)

// source is the program: its settings, the library, and an entry point that hands the bodies their arguments.
func (r routine) source() string {
	var calls []string
	start := commandWords
	for _, c := range r.calls {
		calls = append(calls, r.callText(c, start))
		start += c.words()
	}
	return r.settings() + library(r.bodies()) +
		fmt.Sprintf(entryText, entryName, r.localSize(), r.words(), strings.Join(calls, "    SYNC;\n"))
}

func (r routine) settings() string {
	first := r.calls[0]
	space := func(global bool, other string) string {
		if global {
			return "__global"
		}
		return other
	}
	var fixed, work []int
	for _, c := range r.calls {
		fixed = append(fixed, c.Fixed[:min(len(c.Fixed), 1)]...)
		work = append(work, c.Work)
	}
	small := len(fixed) > 0 && slices.Max(fixed) <= smallSize && slices.Max(work) <= smallWork
	bound := "(most)"
	if len(fixed) > 0 {
		bound = fmt.Sprint(max(slices.Max(fixed), 1))
	}
	return fmt.Sprintf(settingsText, strings.Join(r.bodies(), " "), bodies.Flag(r.precision == kernels.Float64),
		first.group, first.teams, space(first.spills(), "__private"), bodies.Flag(small),
		space(!first.localFrame, "__local"), bodies.Flag(first.localFrame), bound)
}

// callText runs one body, whose words start at some place in the row. entry.cl has the macros.
func (r routine) callText(c call, start int) string {
	work := fmt.Sprintf("real work[%d]", max(c.Work, 1))
	if c.spills() {
		work = fmt.Sprintf("OUT work = spilled(e, %d, %d)", start, c.Work)
	}
	span, loop := bodies.Span, "ONE_TASK"
	switch {
	case c.Serial > 0:
		span, loop = sliceLength, "ONE_SLICE"
	case r.frequencies > 0 && c.wide():
		span, loop = teamWidth, "BAND_AS_ONE"
	case r.frequencies > 0:
		span, loop = teamWidth, "BAND_IN_TEAMS"
	}
	return fmt.Sprintf(bodyText,
		work, start, span, c.Grain, c.Work, c.teamSize(), c.Board, loop, c.Body, strings.Join(c.arguments(start), ", "))
}

// arguments are those of the body. Fixed sizes and absent buffers are literals, so that loops unroll and branches
// vanish.
func (c call) arguments(start int) (arguments []string) {
	word := start + callWords
	fromRow := func(reader string) {
		arguments = append(arguments, fmt.Sprintf("%s(e, %d)", reader, word))
		word++
	}
	for _, b := range c.Buffers {
		if b == nil {
			arguments = append(arguments, "0")
		} else {
			fromRow("buffer_at")
		}
	}
	for _, size := range c.Fixed {
		arguments = append(arguments, fmt.Sprint(size))
	}
	for range c.Sizes {
		fromRow("size_at")
	}
	for range c.Scalars {
		fromRow("number_at")
	}
	return arguments
}
