// Package bodies holds the arithmetic that the simd and OpenCL backends share, as headers that are valid C and
// valid OpenCL C, and turns a kernel into a [Call] of its body.
//
// # Bodies
//
// A body is a function of a task number. A group of lanes runs each task: one vector on a CPU, a team of work-items
// on a GPU. It may branch on sizes and never on data, and writes only in a loop over lanes or as the LEADER, both of
// which need g. If it has a grain, all its tasks must sum across the lanes equally often, since they may share their
// barriers. It is named like its kernel, in snake case, and may be in any header, which includes the others that it
// needs apart from common.h. After adding a body or changing its parameters or its plan, run `go generate
// ./kernels/internal/simd`.
//
// The headers share one namespace. common.h has their helpers: padded(n) is the stored length of a row, a span is SPAN
// lanes of one row with FOR_SPAN and SPAN_ROW to walk it, and cplx is a complex number. A real takes C's arithmetic.
//
// A body's parameters are the group, the task, and then in this order:
//
//	IN, OUT   the kernel's operands, in the order of its declaration; an absent one is null
//	FIXED     sizes worth knowing at compile time
//	idx       other sizes
//	scalar    real settings
//
// # Plans
//
// The comment above a body plans its call, in indented lines:
//
//	tasks = B * F       the number of tasks
//	lanes = N           the length of a task's loop over lanes, if that is a whole row; it sizes a GPU's work-group
//	work = 2 * I * I    the reals per lane in g.work, if any
//	board = 2 * D       the scalars in g.board, which all lanes of the group share, if any
//	grain = 1           frequencies per task, if the kernel can be cut into bands and the frequency varies fastest
//	serial = T          the samples that a task takes in turn, which a GPU does a slice at a time
//	parts = C           any further name, for a parameter or for the other lines
//	variants: 2 3 2/4   values of the leading FIXED sizes for which simd compiles a faster copy
//	only: 0 1           the same, where there is to be no general copy
//
// A formula has numbers, names, brackets, + − * /, blocks(n, size) and max(a, b). Division is that of integers.
// A name in a formula, or that of a parameter, is the first of these that exists:
//
//	a line of the plan
//	a letter of the kernel's shapes, or batch for its leading axes
//	least, tiny (its square) and ridge of the precision, SPAN, SERIAL_LANES or ALL_LANES
//	an integer that a header defines
//	a field of the kernel, whatever its case: a bool is 0 or 1, and so is a buffer that is absent or given
//
// What only Go can compute, such as g.table, comes from a function that the file beside the header gives to extend.
//
// # Backends
//
// A backend defines these names before including the headers:
//
//	scalar, real, bits, idx    an element; one element per lane; the same as integers; an index
//	word, words, lane_numbers(n)   an unsigned integer of an element's size; one per lane; each lane's own n
//	group                      with fields step, span, table, constants, work and board
//	GLOBAL, WORK, BOARD, FRAME the address spaces of buffers, of g.work, of g.board, and of FFT frames
//	INLINE, C(x)               function prefix; a literal of type scalar
//	UNROLL, UNROLL_LONG        loop prefixes, for up to 16 and 32 rounds
//	UNROLL_PARTLY, KEEP_ROLLED loop prefixes, for a long loop with a short body and for one with a long body
//	FOR_UNROLLED(i, count)     an unrolled loop from zero
//	FOR_FIXED(i, count)        the same for a FIXED size, which may be unknown and large
//	UNROLL_WORK                for loops over g.work, as in FOR_WORK, so that a GPU keeps a small one in registers
//	ROLLED_ON_CPU              the same for a loop with a long body
//	WRITTEN_OUT(i, count, statement)   the innermost of loops that take a million turns at the most channels
//	REGISTERS                  how many reals fit in registers
//	SPILLS_ARE_SLOW            whether it is better to compute a value again than to keep more than fit
//	FIXED_BOUND(most)          a constant for an array's length: the first FIXED size if it is known, or else most
//	FOR_LANES(n, first, last)  the loop over lanes; on a CPU it runs on into the padding
//	inside(n, count)           which lanes are not padding
//	load, store, store_all     store(p, v, n, count) zeroes the padding; store_all trusts v to be zero there
//	load_once(p)               for a value with several uses, each of which the compiler would otherwise load for
//	load_unaligned(p), load_clamped(row, n, count)   at any offset; the latter repeats the row's ends
//	lane_in(n, from, to)       which lanes lie in a range
//	read_strided, read_indexed, write_strided   one element per lane, from rows a stride apart
//	read_run, write_run        the same for RUN elements in a row of each lane, which is much faster
//	fetch_ahead(p)             a hint that an address will be needed; it may be any address
//	slice_start(g), slice_end(g, count)   the samples of a serial body that this run takes
//	resume(g)                  puts g.work back as the slice before left it, if there was one
//	afresh(size, turn)         the size, such that a GPU keeps nothing that follows from it between a loop's turns; the
//	                           turn of FOR_LANES(n, …) is n_turn
//	ALL_LANES                  the step of FOR_LANES
//	SERIAL_LANES               lanes per task, where each lane is a long serial job
//	splat, first_lane          scalar to real, and back
//	choose(condition, a, b), maximum, minimum, root, multiplied_root, multiplied_inverse, logarithm, exponential
//	as_bits, as_real, to_real, MANTISSA_BITS, MANTISSA_MASK, EXPONENT_BIAS, DOUBLE
//	total(g, v)                the sum over lanes, which every lane receives
//	reduce(g, v, count, gain, out, stride)   out[i·stride] = gain × the sum over lanes of v[i]
//	reduce_four(g, v, count, out)            the same for up to four private values, to adjacent places
//	sum_lanes(g, v, count, sums)             the same into a private array of every lane
//	share_sums(g, v, count, sums)            the same onto the board; all lanes then see all that was written there
//	LEADER                     true for one writer per group
//
// The simd backend imports this package, which embeds the headers, so Go's build cache sees them change.
package bodies

//go:generate python3 bessel.py
