/* The arithmetic of a real FFT of length 2M, as a Stockham FFT of M complex points. Each backend loops over
 * the butterflies its own way, in memory of kind FRAME.
 * g.constants holds exp(-2 pi i k / 2M) for k < 2M, and g.table the radices, ending with 0. For
 * kernels.Lapped, exp(-pi i t / 2M) for t < M follows, and then the phase of each frequency. */

#pragma once

INLINE cplx twiddle(group g, idx k) { return make(splat(g.constants[2 * k]), splat(g.constants[2 * k + 1])); }
INLINE cplx point(const FRAME real *v, idx k) { return make(v[2 * k], v[2 * k + 1]); }
INLINE void set_point(FRAME real *v, idx k, cplx z) {
    v[2 * k] = z.re;
    v[2 * k + 1] = z.im;
}
INLINE cplx times_minus_i(cplx z) { return make(z.im, -z.re); }

/* Butterfly j < M/radix of a stage. `done` is the product of the earlier radices, k = j % done,
 * span = M/radix, and turn = 2k span/done. */
INLINE void butterfly(group g, const FRAME real *from, FRAME real *to, idx radix, idx span, idx done, idx j, idx k,
                      idx turn) {
    idx at = (j - k) * radix + k;
    if (radix == 4) {
        cplx a = point(from, j);
        cplx b = cmul(twiddle(g, turn), point(from, j + span));
        cplx c = cmul(twiddle(g, 2 * turn), point(from, j + 2 * span));
        cplx d = cmul(twiddle(g, 3 * turn), point(from, j + 3 * span));
        cplx even = cadd(a, c);
        cplx even_gap = csub(a, c);
        cplx odd = cadd(b, d);
        cplx odd_gap = times_minus_i(csub(b, d));
        set_point(to, at, cadd(even, odd));
        set_point(to, at + done, cadd(even_gap, odd_gap));
        set_point(to, at + 2 * done, csub(even, odd));
        set_point(to, at + 3 * done, csub(even_gap, odd_gap));
        return;
    }
    if (radix == 8) { /* only as the first stage, whose twiddles are one */
        cplx four[2][4];
        FOR_UNROLLED(odd, 2) {
            cplx a = point(from, j + odd * span);
            cplx b = point(from, j + (2 + odd) * span);
            cplx c = point(from, j + (4 + odd) * span);
            cplx d = point(from, j + (6 + odd) * span);
            cplx odd_gap = times_minus_i(csub(b, d));
            four[odd][0] = cadd(cadd(a, c), cadd(b, d));
            four[odd][1] = cadd(csub(a, c), odd_gap);
            four[odd][2] = csub(cadd(a, c), cadd(b, d));
            four[odd][3] = csub(csub(a, c), odd_gap);
        }
        FOR_UNROLLED(r, 4) {
            cplx z = r < 2 ? four[1][r] : times_minus_i(four[1][r]);
            if (r % 2) z = cscale(splat(C(0.707106781186547524)), cadd(z, times_minus_i(z)));
            set_point(to, at + r, cadd(four[0][r], z));
            set_point(to, at + r + 4, csub(four[0][r], z));
        }
        return;
    }
    idx circle = 2 * span * radix;
    for (idx r = 0; r < radix; r++) {
        cplx sum = point(from, j);
        for (idx q = 1, angle = 0; q < radix; q++) {
            angle += turn + 2 * r * span;
            angle -= angle >= circle ? circle : 0;
            sum = add_mul(sum, twiddle(g, angle), point(from, j + q * span));
        }
        set_point(to, at + r * done, sum);
    }
}

/* Frequency f <= M of the real signal whose even and odd samples were transformed as z. */
INLINE cplx unpack_bin(group g, const FRAME real *z, idx M, idx f) {
    cplx a = point(z, f == M ? 0 : f);
    cplx b = cconj(point(z, f == 0 ? 0 : M - f));
    return cscale(splat(C(0.5)), add_mul(cadd(a, b), twiddle(g, f), times_minus_i(csub(a, b))));
}

/* Frequency f of a spectrum that has only the lowest F. */
INLINE cplx bin_or_zero(IN bins, idx F, idx f, idx row, idx plane) {
    return f < F ? cload(bins + f * row, 0, plane) : czero();
}

/* Point f < M of the sequence whose forward transform holds the even samples and the negated odd ones. */
INLINE cplx pack_bin(group g, IN bins, idx M, idx F, idx f, idx row, idx plane) {
    cplx a = cconj(bin_or_zero(bins, F, f, row, plane));
    cplx b = bin_or_zero(bins, F, M - f, row, plane);
    if (f == 0) a.im = b.im = splat(0);
    return add_mul(cadd(a, b), twiddle(g, f), times_minus_i(csub(a, b)));
}

/* The odd frequencies of 2M real samples are the transform of M points, each of two samples half a frame apart. That
 * holds the even-numbered frequencies in order, and then the others backwards and conjugated. */
INLINE cplx fold_odd(group g, real first, real second, idx M, idx t) {
    return cmul(twiddle(g, 2 * M + t), make(first, -second));
}
INLINE idx odd_place(idx M, idx f) { return f % 2 ? M - 1 - f / 2 : f / 2; }

/* v is the point at the odd place of f. */
INLINE void store_odd(group g, OUT to, idx plane, idx parts, cplx v, idx M, idx f, idx n, idx count) {
    v = cmul(twiddle(g, 3 * M + f), f % 2 ? cconj(v) : v);
    store(to, v.re, n, count);
    if (parts == 2) store(to + plane, v.im, n, count);
}

/* The adjoints of those two, on conjugates, so that a forward transform lies between them. */
INLINE void load_odd(group g, FRAME real *z, IN from, idx plane, idx parts, idx M, idx f) {
    cplx v = dot2(twiddle(g, 3 * M + f), make(load(from), parts == 2 ? load(from + plane) : splat(0)));
    set_point(z, odd_place(M, f), f % 2 ? v : cconj(v));
}

INLINE cplx unfolded(group g, cplx z, idx M, idx t) { return cmul(twiddle(g, 2 * M + t), z); }
