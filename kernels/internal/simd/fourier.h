/* A complex FFT in place, with a frame in each lane. It splits the frequencies (decimation in frequency), and finishes
 * each part before the next, so that only its first stages leave the first-level cache.
 * g.table holds the place of each frequency in the result, and then the radices, ending with 0. */

#pragma once

#include "../bodies/fft.h"

#define CACHED_BYTES 32768

INLINE void transform_four(cplx *x, idx step) {
    cplx even = cadd(x[0], x[2 * step]);
    cplx even_gap = csub(x[0], x[2 * step]);
    cplx odd = cadd(x[step], x[3 * step]);
    cplx odd_gap = times_minus_i(csub(x[step], x[3 * step]));
    x[0] = cadd(even, odd);
    x[step] = cadd(even_gap, odd_gap);
    x[2 * step] = csub(even, odd);
    x[3 * step] = csub(even_gap, odd_gap);
}

/* The transform of 3, 4 or 8 points. */
INLINE void transform_few(cplx *x, idx radix) {
    if (radix == 3) {
        cplx sum = cadd(x[1], x[2]);
        cplx middle = add_scaled(x[0], splat(C(-0.5)), sum);
        cplx gap = times_minus_i(csub(x[1], x[2]));
        x[0] = cadd(x[0], sum);
        x[1] = add_scaled(middle, splat(C(0.866025403784438647)), gap);
        x[2] = add_scaled(middle, splat(C(-0.866025403784438647)), gap);
    }
    if (radix == 4) transform_four(x, 1);
    if (radix == 8) {
        FOR_UNROLLED(r, 4) { /* the sums give the even frequencies, and the turned differences the odd ones */
            cplx gap = csub(x[r], x[r + 4]);
            x[r] = cadd(x[r], x[r + 4]);
            if (r >= 2) gap = times_minus_i(gap);
            x[r + 4] = r % 2 ? cscale(splat(C(0.707106781186547524)), cadd(gap, times_minus_i(gap))) : gap;
        }
        transform_four(x, 1);
        transform_four(x + 4, 1);
        cplx mixed[8];
        FOR_UNROLLED(r, 8)
            mixed[r] = x[r % 2 * 4 + r / 2];
        FOR_UNROLLED(r, 8)
            x[r] = mixed[r];
    }
}

/* Splits each run of `size` points into `radix` shorter ones. `turn` is the twiddles' index of one turn over the
 * size. */
INLINE void split_runs(group g, real *v, idx points, idx size, idx radix, idx turn) {
    idx span = size / radix;
    for (real *run = v; run < v + 2 * points; run += 2 * size)
        for (idx j = 0; j < span; j++) {
            cplx x[8];
            FOR_UNROLLED(q, radix)
                x[q] = point(run, j + q * span);
            transform_few(x, radix);
            FOR_UNROLLED(r, radix)
                set_point(run, j + r * span, r && size > radix ? cmul(twiddle(g, j * r * turn), x[r]) : x[r]);
        }
}

/* The same for any radix, by direct sums. `spare` holds so many points. */
static void split_slowly(group g, real *v, idx points, idx size, idx radix, idx turn, real *spare) {
    idx span = size / radix;
    for (real *run = v; run < v + 2 * points; run += 2 * size)
        for (idx j = 0; j < span; j++) {
            for (idx q = 0; q < radix; q++)
                set_point(spare, q, point(run, j + q * span));
            for (idx r = 0; r < radix; r++) {
                cplx sum = point(spare, 0);
                for (idx q = 1, angle = r; q < radix; q++, angle += angle + r >= radix ? r - radix : r)
                    sum = add_mul(sum, twiddle(g, angle * span * turn), point(spare, q));
                set_point(run, j + r * span, cmul(twiddle(g, j * r * turn), sum));
            }
        }
}

/* Runs the stages from `radix` on, over some points that are one run. */
static void run_stages(group g, real *v, idx points, const int32_t *radix, idx turn, real *spare) {
    for (idx size = points; *radix; size /= *radix, turn *= *radix, radix++) {
        if (size < points && size * (idx)(2 * sizeof(real)) * *(radix - 1) > CACHED_BYTES) {
            for (idx first = 0; first < points; first += size)
                run_stages(g, v + 2 * first, size, radix, turn, spare);
            return;
        }
        if (size == 8 && *radix == 8)
            split_runs(g, v, points, 8, 8, turn);
        else if (*radix == 8)
            split_runs(g, v, points, size, 8, turn);
        else if (*radix == 4)
            split_runs(g, v, points, size, 4, turn);
        else if (*radix == 3)
            split_runs(g, v, points, size, 3, turn);
        else
            split_slowly(g, v, points, size, *radix, turn, spare);
    }
}

/* Transforms the M points at the start of the workspace. As many again follow as scratch. */
INLINE void fft(group g, idx M) { run_stages(g, g.work, M, g.table + M, 2, g.work + 2 * M); }

/* Entry f of the result. */
INLINE cplx transformed(group g, idx f) { return point(g.work, g.table[f]); }
