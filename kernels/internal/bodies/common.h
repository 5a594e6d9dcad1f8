/* Helpers of all kernel bodies. doc.go lists what a backend must define before this file. */

#pragma once

#define PADDING 16 /* kernels.Padding */
#define BAND_WIDTH 32 /* kernels.BandWidth */
#define LOG_PI C(1.14472988584940017)
#define LOG_2 C(0.693147180559945309)

#define IN const GLOBAL scalar *
#define OUT GLOBAL scalar *
#define FIXED idx /* a body's size that is worth knowing at compile time */

#define FOR_WORK(i, count) \
    UNROLL_WORK \
    for (idx i = 0; i < (count); i++)

INLINE idx padded(idx n) { return (n + PADDING - 1) / PADDING * PADDING; }
INLINE idx lesser(idx a, idx b) { return a < b ? a : b; }
INLINE idx blocks(idx n, idx size) { return (n + size - 1) / size; }

/* A task of a kernel without a reduction is one span of one row. */
#define SPAN g.span
#define SPAN_ROW(task, count) ((task) / blocks(count, SPAN))
#define SPAN_START(task, count) ((task) % blocks(count, SPAN) * SPAN)
#define FOR_SPAN(n, task, count) FOR_LANES(n, SPAN_START(task, count), lesser(SPAN_START(task, count) + SPAN, count))

/* Horner's rule, from the highest power's coefficient on. */
INLINE real polynomial(const scalar *coefficients, int count, real x) {
    real p = splat(coefficients[0]);
    UNROLL_LONG
    for (int k = 1; k < count; k++)
        p = p * x + coefficients[k];
    return p;
}

/* exp within the range of every precision. */
INLINE real bounded_exponential(real v) { return exponential(minimum(maximum(v, splat(-80)), splat(80))); }

typedef struct {
    real re, im;
} cplx;

INLINE cplx make(real re, real im) {
    cplx z = {re, im};
    return z;
}
INLINE cplx czero(void) { return make(splat(0), splat(0)); }
INLINE cplx cconj(cplx a) { return make(a.re, -a.im); }
INLINE cplx cadd(cplx a, cplx b) { return make(a.re + b.re, a.im + b.im); }
INLINE cplx csub(cplx a, cplx b) { return make(a.re - b.re, a.im - b.im); }
INLINE cplx cscale(real s, cplx a) { return make(s * a.re, s * a.im); }
INLINE real abs2(cplx a) { return a.re * a.re + a.im * a.im; }
INLINE cplx cmul(cplx a, cplx b) { return make(a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re); }

/* s + a*b and its relatives, written so that each compiles to fused multiply-adds. "dot" conjugates a. */
INLINE real add_abs2(real s, cplx a) { return s + a.re * a.re + a.im * a.im; }
INLINE cplx add_scaled(cplx s, real a, cplx b) { return make(s.re + a * b.re, s.im + a * b.im); }
INLINE cplx add_mul(cplx s, cplx a, cplx b) {
    return make(s.re + a.re * b.re - a.im * b.im, s.im + a.re * b.im + a.im * b.re);
}
INLINE cplx sub_mul(cplx s, cplx a, cplx b) {
    return make(s.re - a.re * b.re + a.im * b.im, s.im - a.re * b.im - a.im * b.re);
}
INLINE cplx dot2(cplx a, cplx b) { return make(a.re * b.re + a.im * b.im, a.re * b.im - a.im * b.re); }
INLINE cplx add_dot(cplx s, cplx a, cplx b) {
    return make(s.re + a.re * b.re + a.im * b.im, s.im + a.re * b.im - a.im * b.re);
}
INLINE cplx sub_dot(cplx s, cplx a, cplx b) {
    return make(s.re - a.re * b.re - a.im * b.im, s.im - a.re * b.im + a.im * b.re);
}

/* Entry e of a complex buffer whose parts are `plane` apart: per lane, or one value for all lanes. */
INLINE cplx cload(IN p, idx e, idx plane) {
    return make(load_once(p + 2 * e * plane), load_once(p + (2 * e + 1) * plane));
}
INLINE cplx csplat(IN p, idx e, idx plane) { return make(splat(p[2 * e * plane]), splat(p[(2 * e + 1) * plane])); }
INLINE void cstore(OUT p, idx e, idx plane, cplx z, idx n, idx count) {
    store(p + 2 * e * plane, z.re, n, count);
    store(p + (2 * e + 1) * plane, z.im, n, count);
}

/* Asks early for the lanes that follow, in rows that lie `plane` apart. A CPU follows only a few rows by itself. */
INLINE void fetch_rows(IN p, idx rows, idx plane) {
    for (idx r = 0; r < rows; r++)
        fetch_ahead(p + r * plane + 3 * PADDING);
}

/* Element (r, q < r) of a packed Hermitian n x n buffer, and then any element. */
INLINE cplx load_lower(IN h, idx n, idx r, idx q, idx plane) {
    return make(load(h + (r * n + q) * plane), load(h + (q * n + r) * plane));
}
INLINE cplx load_hermitian(IN h, idx n, idx r, idx q, idx plane) {
    real here = load(h + (r * n + q) * plane);
    real mirrored = load(h + (q * n + r) * plane);
    if (r == q) return make(here, splat(0));
    return r > q ? make(here, mirrored) : make(mirrored, -here);
}

/* Entry e of a complex array in the workspace, and element (r, q < r) of a packed Hermitian matrix. */
INLINE cplx cget(const WORK real *w, idx e) { return make(w[2 * e], w[2 * e + 1]); }
INLINE void cset(WORK real *w, idx e, cplx z) {
    w[2 * e] = z.re;
    w[2 * e + 1] = z.im;
}
INLINE cplx lower(const WORK real *h, idx n, idx r, idx q) { return make(h[r * n + q], h[q * n + r]); }
INLINE void set_lower(WORK real *h, idx n, idx r, idx q, cplx z) {
    h[r * n + q] = z.re;
    h[q * n + r] = z.im;
}
INLINE void fill(WORK real *w, idx count, scalar value) {
    FOR_WORK(i, count)
        w[i] = splat(value);
}

/* A sum of logarithms, kept as the mantissa and exponent of the arguments' product. */
typedef struct {
    real mantissa;
    bits exponent;
} log_sum;

INLINE log_sum log_zero(void) {
    log_sum s = {splat(1), as_bits(splat(0))};
    return s;
}
INLINE log_sum log_add(log_sum s, real positive) {
    bits product = as_bits(s.mantissa * positive);
    s.exponent += (product >> MANTISSA_BITS) - EXPONENT_BIAS;
    s.mantissa = as_real((product & MANTISSA_MASK) | as_bits(splat(1)));
    return s;
}
/* The same in fewer steps, which do not wait for each other, for a factor that is positive or in the padding zero. The
 * caller accounts for these factors with log_unbiased, and uses log_add at least once in 100 of them. */
INLINE log_sum log_add_biased(log_sum s, real factor) {
    s.exponent += as_bits(factor) >> MANTISSA_BITS;
    s.mantissa *= as_real((as_bits(factor) & MANTISSA_MASK) | as_bits(splat(1)));
    return s;
}
INLINE log_sum log_unbiased(log_sum s, idx factors, idx n, idx count) {
    s.exponent -= (int)factors * (as_bits(choose(inside(n, count), splat(1), splat(0))) >> MANTISSA_BITS);
    return s;
}
INLINE real log_value(log_sum s) { return to_real(s.exponent) * LOG_2 + logarithm(s.mantissa); }
