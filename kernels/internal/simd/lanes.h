/* The names that the bodies need (see package bodies), over vectors of VECTOR_BYTES. */

#if DOUBLE
typedef double scalar;
typedef int64_t integer;
typedef uint64_t word;
#define C(x) x
#define MANTISSA_BITS 52
#define EXPONENT_BIAS 1023
#define LANES (VECTOR_BYTES / 8)
#define X86(name) name##_pd
#define ARM(name) name##_f64
#else
typedef float scalar;
typedef int32_t integer;
typedef uint32_t word;
#define C(x) x##f
#define MANTISSA_BITS 23
#define EXPONENT_BIAS 127
#define LANES (VECTOR_BYTES / 4)
#define X86(name) name##_ps
#define ARM(name) name##_f32
#endif
#define MANTISSA_MASK (((integer)1 << MANTISSA_BITS) - 1)

typedef ptrdiff_t idx;
typedef scalar real __attribute__((vector_size(VECTOR_BYTES)));
typedef integer bits __attribute__((vector_size(VECTOR_BYTES)));
typedef word words __attribute__((vector_size(VECTOR_BYTES)));
typedef scalar quad __attribute__((vector_size(4 * sizeof(scalar)), aligned(sizeof(scalar))));

typedef struct {
    idx step, span;
    const int32_t *table;
    const scalar *constants;
    real *work;
    scalar *board;
} group;

#define GLOBAL
#define WORK
#define BOARD
#define ALL_LANES LANES
#define FRAME
#define LEADER 1
#define SERIAL_LANES LANES
#define INLINE static inline __attribute__((always_inline, unused))
#define FOR_UNROLLED(i, count) \
    UNROLL \
    for (idx i = 0; i < (count); i++)
#define UNROLL_WORK
#define KEEP_ROLLED _Pragma("GCC unroll 1")
#define ROLLED_ON_CPU KEEP_ROLLED
#define UNROLL_PARTLY _Pragma("GCC unroll 2")
#define FOR_FIXED(i, count) \
    _Pragma("GCC unroll 8") \
    for (idx i = 0; i < (count); i++)
#if VECTOR_BYTES == 64 || defined(__aarch64__)
#define REGISTERS 32
#else
#define REGISTERS 16
#endif
#define afresh(size, turn) (size)
#define SPILLS_ARE_SLOW 0
#define WRITTEN_OUT(i, count, statement) \
    for (idx i = 0; i < (count); i++) \
        statement;
#define slice_start(g) 0
#define slice_end(g, count) (count)
#define resume(g) (void)g
#define FOR_LANES(n, first, last) for (idx n = (first), n##_end = (last); n < n##_end; n += LANES)
#ifdef __clang__
#define FIXED_BOUND(most) (most)
#define UNROLL _Pragma("unroll")
#define UNROLL_LONG UNROLL
#else
#define FIXED_BOUND(most) (most)
#define UNROLL _Pragma("GCC unroll 16")
#define UNROLL_LONG _Pragma("GCC unroll 32")
#endif

INLINE real splat(scalar s) { return s - (real){0}; }
INLINE scalar first_lane(real v) { return v[0]; }
INLINE bits as_bits(real v) { return (bits)v; }
INLINE real as_real(bits b) { return (real)b; }
INLINE real to_real(bits b) { return __builtin_convertvector(b, real); }
INLINE real blend(bits condition, real a, real b) { return (real)((condition & (bits)a) | (~condition & (bits)b)); }
#define choose(condition, a, b) blend((bits)(condition), a, b)

INLINE bits lane_offsets(void) {
    static const integer numbers[16]
        __attribute__((aligned(64))) = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
    return *(const bits *)numbers;
}

INLINE bits inside(idx n, idx count) { return (bits)(lane_offsets() < (integer)(count - n)); }
INLINE words lane_numbers(idx n) { return (words)lane_offsets() + (word)n; }

INLINE real load(const scalar *p) { return *(const real *)p; }
INLINE real load_once(const scalar *p) {
    real v = load(p);
    KEEP_IN_REGISTER(v);
    return v;
}
#define fetch_ahead(p) __builtin_prefetch(p)
INLINE real load_unaligned(const scalar *p) {
    real v;
    __builtin_memcpy(&v, p, sizeof v);
    return v;
}
INLINE real load_clamped(const scalar *row, idx n, idx count) {
    if (__builtin_expect(n >= 0 && n + LANES <= count, 1)) return load_unaligned(row + n);
#if defined(AVX512) && !DOUBLE
    __mmask16 after_start = _mm512_movepi32_mask((__m512i)~inside(n, 0));
    __mmask16 before_end = _mm512_movepi32_mask((__m512i)inside(n, count));
    real ends = _mm512_mask_blend_ps(after_start, splat(row[0]), splat(row[count - 1]));
    return _mm512_mask_loadu_ps(ends, after_start & before_end, row + n);
#else
    real v = splat(0);
    for (idx i = 0; i < LANES; i++)
        v[i] = row[n + i < 0 ? 0 : n + i < count ? n + i : count - 1];
    return v;
#endif
}
INLINE void store_all(scalar *p, real v) { *(real *)p = v; }
INLINE void store(scalar *p, real v, idx n, idx count) { store_all(p, (real)((bits)v & inside(n, count))); }

INLINE bits lane_in(idx n, idx from, idx to) { return inside(n, to) & ~inside(n, from); }

/* Lanes past the count repeat the last. */
INLINE real read_strided(const scalar *p, idx stride, idx n, idx count) {
    real v = splat(0);
    FOR_UNROLLED(i, LANES)
        v[i] = p[(n + i < count ? n + i : count - 1) * stride];
    return v;
}
INLINE real read_indexed(const scalar *p, idx stride, real offset, idx n, idx count) {
    bits at = __builtin_convertvector(choose(offset > 0, offset, splat(0)), bits);
    for (idx i = 0; i < LANES; i++)
        offset[i] = p[(n + i < count ? n + i : count - 1) * stride + at[i]];
    return offset;
}
INLINE void write_strided(scalar *p, idx stride, real v, idx n, idx count) {
    FOR_UNROLLED(i, LANES)
        if (n + i < count) p[(n + i) * stride] = v[i];
}

#if defined(INTRINSIC)
INLINE real root(real v) { return INTRINSIC(sqrt)(v); }
INLINE real maximum(real a, real b) { return INTRINSIC(max)(a, b); }
INLINE real minimum(real a, real b) { return INTRINSIC(min)(a, b); }
#else
INLINE real root(real v) {
    for (idx i = 0; i < LANES; i++)
        v[i] = (scalar)__builtin_sqrt(v[i]);
    return v;
}
INLINE real maximum(real a, real b) { return choose(a > b, a, b); }
INLINE real minimum(real a, real b) { return choose(a < b, a, b); }
#endif

/* The same to two roundings, for zero or a normal number. It leaves the divider free, where a CPU has a way. */
INLINE real multiplied_root(real v) {
#if defined(AVX512) && !DOUBLE
    real inverse = _mm512_maskz_rsqrt14_ps(_mm512_cmp_ps_mask(v, splat(0), _CMP_NEQ_OQ), v);
    real guess = v * inverse;
    return guess + (v - guess * guess) * (C(0.5) * inverse);
#else
    return root(v);
#endif
}

/* 1 / v in the same way, for a normal number. */
INLINE real multiplied_inverse(real v) {
#if defined(AVX512) && !DOUBLE
    real guess = _mm512_rcp14_ps(v);
    return guess + guess * (1 - v * guess);
#else
    return 1 / v;
#endif
}

/* Of a positive normal number: v = 2^e m with m near 1, and log m = 2 atanh((m - 1) / (m + 1)). */
INLINE real logarithm(real v) {
    bits shifted = as_bits(v) - as_bits(splat(C(0.707106781186547524)));
    real m = as_real(as_bits(v) - (shifted & ~MANTISSA_MASK));
    real s = (m - 1) / (m + 1);
    real sum = splat(0);
    UNROLL
    for (int k = DOUBLE ? 21 : 9; k > 0; k -= 2)
        sum = sum * (s * s) + (scalar)(2.0 / k);
    return to_real(shifted >> MANTISSA_BITS) * C(0.693147180559945309) + s * sum;
}

/* Within the normal range: 2^e times a Taylor series of the remainder. */
INLINE real exponential(real v) {
    const real rounder = splat((scalar)((integer)3 << (MANTISSA_BITS - 1)));
    real shifted = v * C(1.44269504088896341) + rounder;
    real e = shifted - rounder;
    real rest = v - e * C(0.693359375) + e * C(2.12194440054690583e-4);
    double coefficient = DOUBLE ? 1 / 6227020800.0 : 1 / 5040.0; /* one over the last power's factorial */
    real sum = splat((scalar)coefficient);
    UNROLL
    for (int k = DOUBLE ? 13 : 7; k > 0; k--) {
        coefficient *= k;
        sum = sum * rest + (scalar)coefficient;
    }
    return sum * as_real((as_bits(shifted) - as_bits(rounder) + EXPONENT_BIAS) << MANTISSA_BITS);
}

#if defined(AVX512) && !DOUBLE
/* Each quarter of the result has the sums of that quarter of a, b, c and d. */
INLINE real sum_quarters(real a, real b, real c, real d) {
    real ab = _mm512_unpacklo_ps(a, b) + _mm512_unpackhi_ps(a, b);
    real cd = _mm512_unpacklo_ps(c, d) + _mm512_unpackhi_ps(c, d);
    return _mm512_shuffle_ps(ab, cd, 0x44) + _mm512_shuffle_ps(ab, cd, 0xEE);
}
#endif

/* out[i] = the sum over the lanes of v[i], for i < 4. Summing four at once shares the shuffles. */
INLINE void sum_four(scalar *out, real a, real b, real c, real d) {
#if defined(AVX512) && !DOUBLE
    real all = sum_quarters(a, b, c, d);
    __m256 halves = _mm512_castps512_ps256(all) + _mm512_extractf32x8_ps(all, 1);
    _mm_storeu_ps(out, _mm256_castps256_ps128(halves) + _mm256_extractf128_ps(halves, 1));
#elif LANES >= 4
    typedef union {
        real whole;
        quad part[LANES / 4];
    } split;
    split from[4] = {{a}, {b}, {c}, {d}};
    quad q[4];
    UNROLL
    for (int i = 0; i < 4; i++) {
        q[i] = from[i].part[0];
        UNROLL
        for (int k = 1; k < LANES / 4; k++)
            q[i] += from[i].part[k];
    }
    quad ab = (quad){q[0][0], q[1][0], q[0][1], q[1][1]} + (quad){q[0][2], q[1][2], q[0][3], q[1][3]};
    quad cd = (quad){q[2][0], q[3][0], q[2][1], q[3][1]} + (quad){q[2][2], q[3][2], q[2][3], q[3][3]};
    *(quad *)out = (quad){ab[0], ab[1], cd[0], cd[1]} + (quad){ab[2], ab[3], cd[2], cd[3]};
#else
    out[0] = a[0] + a[1];
    out[1] = b[0] + b[1];
    out[2] = c[0] + c[1];
    out[3] = d[0] + d[1];
#endif
}

/* The same for so many fours, which lie one after another. Four fours share more of the shuffles still. */
INLINE void sum_fours(scalar *out, const real *v, idx fours) {
    idx done = 0;
#if defined(AVX512) && !DOUBLE
    for (; done + 4 <= fours; done += 4) {
        real quarters[4];
        FOR_UNROLLED(q, 4) {
            const real *four = v + 4 * (done + q);
            quarters[q] = sum_quarters(four[0], four[1], four[2], four[3]);
        }
        real halves[2];
        FOR_UNROLLED(h, 2)
            halves[h] = _mm512_shuffle_f32x4(quarters[2 * h], quarters[2 * h + 1], 0x44) +
                        _mm512_shuffle_f32x4(quarters[2 * h], quarters[2 * h + 1], 0xEE);
        _mm512_storeu_ps(out + 4 * done, _mm512_shuffle_f32x4(halves[0], halves[1], 0x88) +
                                             _mm512_shuffle_f32x4(halves[0], halves[1], 0xDD));
    }
#endif
    for (; done < fours; done++)
        sum_four(out + 4 * done, v[4 * done], v[4 * done + 1], v[4 * done + 2], v[4 * done + 3]);
}

INLINE scalar total(group g, real v) {
    (void)g;
    scalar sums[4];
    sum_four(sums, v, splat(0), splat(0), splat(0));
    return sums[0];
}

INLINE void reduce(group g, const real *v, idx count, scalar gain, scalar *out, idx stride) {
    idx i = 0;
    for (; i + 16 <= count; i += 16) {
        scalar sums[16];
        sum_fours(sums, v + i, 4);
        FOR_UNROLLED(k, 16)
            out[(i + k) * stride] = gain * sums[k];
    }
    for (; i + 4 <= count; i += 4) {
        scalar sums[4];
        sum_four(sums, v[i], v[i + 1], v[i + 2], v[i + 3]);
        FOR_UNROLLED(k, 4)
            out[(i + k) * stride] = gain * sums[k];
    }
    for (; i < count; i++)
        out[i * stride] = gain * total(g, v[i]);
}

INLINE void reduce_four(group g, const real *v, idx count, scalar *out) {
    (void)g;
    scalar sums[4];
    sum_four(sums, v[0], v[1], v[2], v[3]);
    if (count == 4)
        __builtin_memcpy(out, sums, sizeof sums);
    else
        FOR_UNROLLED(i, 3)
            if (i < count) out[i] = sums[i];
}

INLINE void sum_lanes(group g, const real *v, idx count, scalar *sums) {
    (void)g;
    sum_fours(sums, v, count / 4);
    if (count % 4) {
        idx i = count / 4 * 4;
        scalar part[4];
        sum_four(part, v[i], i + 1 < count ? v[i + 1] : splat(0), i + 2 < count ? v[i + 2] : splat(0), splat(0));
        FOR_UNROLLED(k, 4)
            if (i + k < count) sums[i + k] = part[k];
    }
}
#define share_sums sum_lanes
