/* The kernels of kernels.MaskedBeam. A task is one frequency, and the lanes are its frames. Between two passes over
 * those, every lane solves the same small system. */

#pragma once

#include "fullrank.h"
#include "spatial.h"

/* The workspace: 5I^2 + 6I reals, of which the first 2I^2 + 2I are summed over the lanes on the board. */
typedef struct {
    idx I, plane;
    WORK real *target, *noise, *pull; /* S, Q and d */
    WORK real *outer, *x;             /* of one frame */
    WORK real *gain;                  /* the inverse of Q times S, by columns */
    WORK real *w;
} beam;

INLINE beam beam_in(WORK real *work, idx I, idx plane) {
    beam b;
    b.I = I;
    b.plane = plane;
    b.target = work;
    b.noise = b.target + I * I;
    b.pull = b.noise + I * I;
    b.outer = b.pull + 2 * I;
    b.x = b.outer + I * I;
    b.gain = b.x + 2 * I;
    b.w = b.gain + 2 * I * I;
    return b;
}

/* Sums S and Q, and d unless the gradient is null. */
INLINE void sum_beam(group g, beam b, IN x, IN target, IN noise, IN gradient, idx N) {
    idx I = b.I;
    idx count = 2 * I * I + 2 * I;
    fill(b.target, count, 0);
    FOR_LANES(n, 0, N) {
        real wanted = load_once(target + n);
        real unwanted = load_once(noise + n);
        outer_product(b.outer, x + n, I, b.plane);
        FOR_FIXED(r, I)
            FOR_FIXED(q, I) {
                b.target[r * I + q] += wanted * b.outer[r * I + q];
                b.noise[r * I + q] += unwanted * b.outer[r * I + q];
            }
        for (idx i = 0; i < I && gradient; i++)
            cset(b.pull, i, add_dot(cget(b.pull, i), cload(gradient + n, 0, b.plane), cget(b.x, i)));
    }
    share_sums(g, b.target, count, g.board);
    for (idx e = 0; e < count; e++)
        b.target[e] = splat(g.board[e]);
}

INLINE real trace_of(const WORK real *h, idx n) {
    real sum = splat(0);
    for (idx i = 0; i < n; i++)
        sum += h[i * n + i];
    return sum;
}

/* Decomposes Q, sets the gain and w, and returns the trace. */
INLINE real design_beam(beam b, idx reference, scalar loading, scalar tiny) {
    idx I = b.I;
    ldl_factor(b.noise, I, 0, loading * first_lane(trace_of(b.noise, I)) + tiny);
    real trace = splat(tiny);
    KEEP_ROLLED
    for (idx c = 0; c < I; c++) {
        WORK real *column = b.gain + 2 * c * I;
        for (idx r = 0; r < I; r++)
            cset(column, r, hermitian_entry(b.target, I, r, c));
        ldl_solve(b.noise, I, column);
        trace += column[2 * c];
    }
    for (idx i = 0; i < I; i++)
        cset(b.w, i, cscale(1 / trace, cget(b.gain, reference * I + i)));
    return trace;
}

/* The workspace is that of a beam.
 *   tasks = F
 *   lanes = N
 *   work = 5 * I * I + 6 * I
 *   board = 2 * I * I + 2 * I
 *   variants: 2 4 6
 */
INLINE void beam_filter(group g, idx task, IN spectrum, IN target, IN noise, OUT out, FIXED I, idx F, idx N,
                        idx reference, scalar loading, scalar tiny) {
    idx row = task * padded(N);
    beam b = beam_in(g.work, I, F * padded(N));
    sum_beam(g, b, spectrum + row, target + row, noise + row, 0, N);
    design_beam(b, reference, loading, tiny);
    FOR_LANES(n, 0, N) {
        cplx sum = czero();
        FOR_FIXED(i, I)
            sum = add_dot(sum, cget(b.w, i), cload(spectrum + row + n, i, b.plane));
        cstore(out + row + n, 0, b.plane, sum, n, N);
    }
}

/* Replaces S and Q by the gradients in them. The inverse of Q takes the place of the outer product, and a that of d. */
INLINE void differentiate_beam(beam b, real trace, idx reference, scalar loading) {
    idx I = b.I;
    WORK real *inverse = b.outer;
    WORK real *unit = b.x;
    real c = splat(0);
    for (idx i = 0; i < I; i++) {
        cset(b.pull, i, cscale(1 / trace, cget(b.pull, i)));
        c += dot2(cget(b.pull, i), cget(b.w, i)).re;
    }
    ldl_solve(b.noise, I, b.pull);
    ldl_inverse(b.noise, I, c, inverse, unit);
    fill(unit, 2 * I, 0);
    unit[2 * reference] = splat(1);
    KEEP_ROLLED
    for (idx r = 0; r < I; r++)
        for (idx q = 0; q <= r; q++) {
            cplx of_noise = cscale(-trace, hermitian_part(b.pull, b.w, r, q));
            for (idx k = 0; k < I; k++)
                of_noise = add_mul(of_noise, cget(b.gain, k * I + r), hermitian_entry(inverse, I, k, q));
            set_hermitian_entry(b.noise, I, r, q, of_noise);
            cplx of_target = csub(hermitian_part(b.pull, unit, r, q), hermitian_entry(inverse, I, r, q));
            set_hermitian_entry(b.target, I, r, q, of_target);
        }
    real added = loading * trace_of(b.noise, I);
    for (idx i = 0; i < I; i++)
        b.noise[i * I + i] += added;
}

/* The workspace is that of a beam.
 *   tasks = F
 *   lanes = N
 *   work = 5 * I * I + 6 * I
 *   board = 2 * I * I + 2 * I
 *   variants: 2 4 6
 */
INLINE void beam_gradient(group g, idx task, IN spectrum, IN target, IN noise, IN of_out, OUT of_spectrum,
                          OUT of_target, OUT of_noise, FIXED I, idx F, idx N, idx reference, scalar loading,
                          scalar tiny) {
    idx row = task * padded(N);
    beam b = beam_in(g.work, I, F * padded(N));
    sum_beam(g, b, spectrum + row, target + row, noise + row, of_out + row, N);
    differentiate_beam(b, design_beam(b, reference, loading, tiny), reference, loading);
    FOR_LANES(n, 0, N) {
        idx at = row + n;
        real target_slope = splat(0);
        real noise_slope = splat(0);
        read_vector(b.x, spectrum + at, I, b.plane);
        FOR_FIXED(i, I) {
            cplx by_target = hermitian_row_times(b.target, I, i, b.x);
            cplx by_noise = hermitian_row_times(b.noise, I, i, b.x);
            target_slope += dot2(cget(b.x, i), by_target).re;
            noise_slope += dot2(cget(b.x, i), by_noise).re;
            cplx sum = add_scaled(cmul(cget(b.w, i), cload(of_out + at, 0, b.plane)), 2 * load(target + at), by_target);
            cstore(of_spectrum + at, i, b.plane, add_scaled(sum, 2 * load(noise + at), by_noise), n, N);
        }
        store(of_target + at, target_slope, n, N);
        store(of_noise + at, noise_slope, n, N);
    }
}
