/* The names that the bodies need (see package bodies), with one work-item per lane. The host defines DOUBLE,
 * GROUP (a power of two), WORK, SMALL_WORK, FRAME and FRAME_IS_LOCAL. */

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
typedef int idx;

#define GLOBAL __global
#define BOARD __local
#define INLINE static inline __attribute__((always_inline))
#define UNROLL _Pragma("unroll")
#define UNROLL_LONG UNROLL
#define UNROLL_PARTLY
#define KEEP_ROLLED _Pragma("nounroll")

typedef struct {
    idx step, span;
    const GLOBAL int *table;
    const GLOBAL scalar *constants;
    WORK real *work;
    __local scalar *shared, *board;
} group;

#define ITEM ((idx)get_local_id(0))
#define LEADER (ITEM == 0)
#define FOR_UNROLLED(i, count) \
    UNROLL \
    for (idx i = 0; i < (count); i++)
#define FOR_FIXED FOR_UNROLLED
#define REGISTERS 32
#define FOR_LANES(n, first, last) for (idx n = (first) + ITEM; n < (last); n += GROUP)
#define ALL_LANES GROUP
#define RUN 1
#define SERIAL_LANES 64 /* as in plans.go */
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

/* The reductions add in an order that only GROUP decides. They need SLOTS (GROUP + 1) of g.shared. */
#define SLOTS 16
#define WAYS (GROUP < 8 ? GROUP : 8)

INLINE scalar total(group g, real v) {
    SYNC;
    g.shared[ITEM] = v;
    SYNC;
    if (ITEM < WAYS) {
        scalar part = 0;
        for (int k = 0; k < GROUP; k += WAYS)
            part += g.shared[k + ITEM];
        g.shared[GROUP + ITEM] = part;
    }
    SYNC;
    scalar sum = 0;
    for (int k = 0; k < WAYS; k++)
        sum += g.shared[GROUP + k];
    return sum;
}

/* SLOTS values share a pair of barriers: each is then summed by its own work-item. The odd row length keeps
 * those work-items in different banks. */
INLINE void reduce(group g, const WORK real *v, idx count, scalar gain, GLOBAL scalar *out, idx stride) {
#if SMALL_WORK /* with constant indices, v can stay in registers */
    UNROLL
#endif
    for (idx first = 0; first < count; first += SLOTS) {
        idx slots = min((idx)SLOTS, count - first);
        SYNC;
        FOR_UNROLLED(s, SLOTS)
            if (s < slots) g.shared[s * (GROUP + 1) + ITEM] = v[first + s];
        SYNC;
        FOR_LANES(s, 0, slots) {
            scalar sum = 0;
            for (int k = 0; k < GROUP; k++)
                sum += g.shared[s * (GROUP + 1) + k];
            out[(first + s) * stride] = gain * sum;
        }
    }
    SYNC; /* Without it, if a barrier under a condition follows, PoCL 3.1 runs the loop above on every work-item. */
}

/* Sums so many rows of g.shared, up to SLOTS, and leaves each sum at the end of its row. */
INLINE void sum_slots(group g, idx slots) {
    SYNC;
    FOR_LANES(s, 0, slots) {
        scalar sum = 0;
        for (int k = 0; k < GROUP; k++)
            sum += g.shared[s * (GROUP + 1) + k];
        g.shared[s * (GROUP + 1) + GROUP] = sum;
    }
    SYNC;
}

INLINE void reduce_four(group g, const real *v, idx count, GLOBAL scalar *out) {
    SYNC;
    FOR_UNROLLED(s, 4)
        g.shared[s * (GROUP + 1) + ITEM] = v[s];
    sum_slots(g, 4);
    FOR_LANES(s, 0, count)
        out[s] = g.shared[s * (GROUP + 1) + GROUP];
    SYNC;
}

INLINE void sum_lanes(group g, const real *v, idx count, scalar *sums) {
    UNROLL
    for (idx first = 0; first < count; first += SLOTS) {
        SYNC;
        FOR_UNROLLED(s, SLOTS)
            if (first + s < count) g.shared[s * (GROUP + 1) + ITEM] = v[first + s];
        sum_slots(g, min((idx)SLOTS, count - first));
        FOR_UNROLLED(s, SLOTS)
            if (first + s < count) sums[first + s] = g.shared[s * (GROUP + 1) + GROUP];
    }
}

INLINE void share_sums(group g, const WORK real *v, idx count, BOARD scalar *sums) {
    for (idx first = 0; first < count; first += SLOTS) {
        idx slots = min((idx)SLOTS, count - first);
        FOR_UNROLLED(s, SLOTS)
            if (s < slots) g.shared[s * (GROUP + 1) + ITEM] = v[first + s];
        sum_slots(g, slots);
        FOR_LANES(s, 0, slots)
            sums[first + s] = g.shared[s * (GROUP + 1) + GROUP];
        SYNC;
    }
}
