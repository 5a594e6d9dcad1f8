/* kernels.WienerGradient, in the terms of posterior.h. */

#pragma once

#include "posterior.h"

/* A task is one frequency.
 *   tasks = B * F
 *   lanes = N
 *   work = I * I + 6 * I + 2 * R + 4 * R * I
 *   variants: 2 3 4 6
 */
INLINE void wiener_gradient(group g, idx task, IN spectrum, IN mixing, IN spread, IN coupling, IN noise, IN variance,
                            IN upstream, OUT of_spectrum, OUT of_variance, OUT of_mixing, FIXED I, FIXED R, idx B,
                            idx F, idx N, scalar max_ratio) {
    (void)spread; /* the kernel takes neither */
    (void)coupling;
    band m = band_of(task, spectrum, mixing, 0, 0, noise, variance, I, 0, R, B, F, N, max_ratio);
    WORK real *ldl = g.work;
    WORK real *z = ldl + I * I;
    WORK real *h = z + 2 * I;
    WORK real *e = h + 2 * I;
    WORK real *t = e + 2 * I;
    WORK real *weights = t + R;
    WORK real *columns = weights + R;
    WORK real *sums = columns + 2 * R * I;
    idx row = m.x - spectrum;
    idx image_step = 2 * I * m.source_step;
    fill(sums, 2 * R * I, 0);
    FOR_LANES(n, 0, N) {
        fetch_rows(m.x + n, 2 * I, m.plane);
        fetch_rows(of_spectrum + row + n, 2 * I, m.plane);
        fill(h, 2 * I, 0);
        for (idx r = 0; r < R; r++) {
            real c = load(m.variance + g.table[r] * m.source_step + n);
            t[r] = c / (m.noise + m.least_limit * c);
            weights[r] = t[r];
            fetch_rows(upstream + g.table[r] * image_step + row + n, 2 * I, m.plane);
            cplx along = czero();
            for (idx i = 0; i < I; i++) {
                cset(e, i, band_entry(m, r, i));
                cset(columns, r * I + i, cget(e, i));
                along = add_dot(along, cget(e, i), cload(upstream + g.table[r] * image_step + row + n, i, m.plane));
            }
            for (idx i = 0; i < I; i++)
                cset(h, i, add_mul(cget(h, i), cscale(t[r], along), cget(e, i)));
        }
        ldl_of_sum(ldl, I, R, weights, columns);
        for (idx i = 0; i < I; i++)
            cset(z, i, cload(m.x + n, i, m.plane));
        ldl_forward(ldl, I, z);
        ldl_backward(ldl, I, z);
        ldl_forward(ldl, I, h);
        ldl_backward(ldl, I, h);
        for (idx i = 0; i < I; i++)
            cstore(of_spectrum + row + n, i, m.plane, cget(h, i), n, N);
        for (idx r = 0; r < R; r++) {
            cplx along_e = czero();
            cplx along_z = czero();
            for (idx i = 0; i < I; i++) {
                cset(e, i, csub(cload(upstream + g.table[r] * image_step + row + n, i, m.plane), cget(h, i)));
                along_e = add_dot(along_e, cget(e, i), band_entry(m, r, i));
                along_z = add_dot(along_z, cget(z, i), band_entry(m, r, i));
            }
            OUT slope = of_variance + g.table[r] * m.source_step + task * padded(N) + n;
            real own = dot2(along_z, along_e).re * (1 / m.noise);
            store(slope, r > 0 && g.table[r] == g.table[r - 1] ? own + load(slope) : own, n, N);
            for (idx i = 0; i < I; i++) {
                cplx term = add_mul(cmul(cget(e, i), along_z), cget(z, i), along_e);
                cset(sums, r * I + i, add_scaled(cget(sums, r * I + i), t[r], term));
            }
        }
    }
    reduce(g, sums, 2 * R * I, 1, of_mixing + (m.mixing - mixing), m.stride);
}
