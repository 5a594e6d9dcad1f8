/* The names that the bodies need (see package bodies), with one work-item per lane. The host defines DOUBLE,
 * WORK, SMALL_WORK, FRAME and FRAME_IS_LOCAL. A work-group has TEAMS teams of GROUP work-items, a power of two. */

#if DOUBLE
#pragma OPENCL EXTENSION cl_khr_fp64 : enable
typedef double scalar;
typedef long bits;
typedef ulong word;
#define C(x) x
#define MANTISSA_BITS 52
#define EXPONENT_BIAS 1023
#define as_bits as_long
#define as_real as_double
#else
typedef float scalar;
typedef int bits;
typedef uint word;
#define C(x) x##f
#define MANTISSA_BITS 23
#define EXPONENT_BIAS 127
#define as_bits as_int
#define as_real as_float
#define double not_on_every_device
#endif
#define MANTISSA_MASK (((bits)1 << MANTISSA_BITS) - 1)

typedef scalar real;
typedef word words;
typedef int idx; /* GPUs are slow with 64 bits, and rusticl 22 gives NaN with them */

#define GLOBAL __global
#define BOARD __local
#define INLINE static inline __attribute__((always_inline))
#define UNROLL _Pragma("unroll")
#define UNROLL_LONG UNROLL
#define UNROLL_PARTLY
#define KEEP_ROLLED _Pragma("nounroll")
#if SMALL_WORK /* With constant indices, an array can stay in registers. That comes before the size of the code. */
#define UNROLL_WORK UNROLL
#define ROLLED_ON_CPU UNROLL
#else
#define UNROLL_WORK
#define ROLLED_ON_CPU KEEP_ROLLED
#endif

typedef struct {
    idx step, span;
    const GLOBAL int *table;
    const GLOBAL scalar *constants;
    WORK real *work;
    __local scalar *shared, *board;
    idx width, item; /* of the team, and in it */
    int busy;        /* whether the team has a task */
    idx zero;        /* which the compiler cannot know */
    GLOBAL scalar *saved;
    idx saved_count;
} group;

#define ITEM ((idx)get_local_id(0))
#define TEAM (TEAMS == 1 ? 0 : (idx)get_local_id(1))
#define LEADER (g.busy && g.item == 0)
#define FOR_UNROLLED(i, count) \
    UNROLL \
    for (idx i = 0; i < (count); i++)
#define FOR_FIXED FOR_UNROLLED
/* Mesa's llvmpipe silently leaves all loops once a work-item has taken 65,535 turns, and ignores a request to
 * unroll. */
#define TWICE(text) text text
#define WRITTEN_OUT(i, count, statement) \
    { \
        idx i = 0; \
        TWICE(TWICE(TWICE(TWICE(TWICE(if (i < (count)) statement; i++;))))) \
        for (; i < (count); i++) \
            statement; \
    }
#define REGISTERS 32
#define SPILLS_ARE_SLOW 1
#define FOR_LANES(n, first, last) \
    for (idx n##_turn = (first), n = n##_turn + g.item, n##_end = g.busy ? (last) : 0; n < n##_end; \
         n += g.width, n##_turn += g.width)
#define afresh(size, turn) ((size) + (g.zero & (turn)))
#define ALL_LANES GROUP
#define RUN 1
#define SERIAL_LANES (GROUP < 64 ? GROUP : 64) /* as in plans.go */
#define SYNC barrier(CLK_LOCAL_MEM_FENCE | CLK_GLOBAL_MEM_FENCE)

/* No work-item enters the padding. */
#define inside(n, count) 1
#define load(p) (*(p))
#define load_once load
#define fetch_ahead(p) (void)(p)
#define load_unaligned load
#define load_clamped(row, n, count) (row)[clamp((idx)(n), (idx)0, (idx)(count) - 1)]
#define store_all(p, v) (*(p) = (v))
#define store(p, v, n, count) store_all(p, v)

#define lane_in(n, from, to) ((n) >= (from) && (n) < (to))
#define lane_numbers(n) ((word)(n))
#define read_strided(p, stride, n, count) (p)[(n) * (stride)]
#define read_run(run, p, stride, n, count) ((run)[0] = (p)[(n) * (stride)])
#define write_run(p, stride, run, valid, n, count) ((p)[(n) * (stride)] = (run)[0])
#define read_indexed(p, stride, offset, n, count) (p)[(n) * (stride) + (idx)(offset)]
#define write_strided(p, stride, v, n, count) ((p)[(n) * (stride)] = (v))

#define splat(s) ((real)(s))
#define first_lane(v) (v)
#define to_real(b) ((real)(b))
#define choose(condition, a, b) ((condition) ? (a) : (b))
#define maximum fmax
#define minimum fmin
#define root sqrt
#define multiplied_root sqrt
#define multiplied_inverse(v) (1 / (v))
#define logarithm log
#define exponential exp

/* A launch of a serial body takes g.span samples from g.step on. */
#define slice_start(g) g.step
#define slice_end(g, count) min(g.step + g.span, count)

INLINE void resume(group g) {
    if (g.step == 0) return;
    for (idx i = 0; i < g.saved_count; i++)
        g.work[i] = g.saved[i * GROUP];
}
