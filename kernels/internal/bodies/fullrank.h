/* kernels.FullRankFilter and kernels.FullRankGradient. A task is one frequency, and the lanes are its frames. */

#pragma once

#include "ldl.h"

#define RIDGES_OF_LOADING 10 /* kernels.RidgesOfLoading */

/* One frequency of a kernels.FullRank. Its workspace has (J + 1) I^2 + 2I reals. */
typedef struct {
    IN x;
    IN variance;
    idx I, J, plane;
    scalar noise, loading;
    WORK real *spatial, *factors, *z, *end;
} full_rank;

INLINE full_rank full_rank_at(group g, idx f, IN spectrum, IN variance, IN covariance, IN noise, idx I, idx J, idx F,
                            idx N, scalar ridge) {
    full_rank m;
    m.x = spectrum + f * padded(N);
    m.variance = variance + f * padded(N);
    m.I = I;
    m.J = J;
    m.plane = F * padded(N);
    m.noise = noise[f];
    m.loading = RIDGES_OF_LOADING * ridge;
    m.factors = g.work;
    m.z = m.factors + I * I;
    m.spatial = m.z + 2 * I;
    m.end = m.spatial + J * I * I;
    for (idx e = 0; e < J * I * I; e++)
        m.spatial[e] = splat(covariance[e * padded(F) + f]);
    return m;
}

/* Decomposes Sigma, sets z, and returns x^H z. */
INLINE real solve_full_rank(full_rank m, idx n) {
    idx I = m.I;
    fill(m.factors, I * I, 0);
    for (idx j = 0; j < m.J; j++) {
        real v = load_once(m.variance + j * m.plane + n);
        FOR_FIXED(r, I)
            FOR_FIXED(q, I)
                m.factors[r * I + q] += v * m.spatial[(j * I + r) * I + q];
    }
    ldl_factor(m.factors, I, m.loading, m.noise);
    FOR_FIXED(i, I)
        cset(m.z, i, cload(m.x + n, i, m.plane));
    ldl_forward(m.factors, I, m.z);
    real form = splat(0);
    FOR_FIXED(i, I)
        form += abs2(cget(m.z, i)) / m.factors[i * I + i];
    ldl_backward(m.factors, I, m.z);
    return form;
}

/* Entry r of a packed Hermitian matrix times a vector. */
INLINE cplx hermitian_row_times(const WORK real *h, idx I, idx r, const WORK real *v) {
    cplx sum = cscale(h[r * I + r], cget(v, r));
    FOR_FIXED(q, I) {
        if (q < r) sum = add_mul(sum, lower(h, I, r, q), cget(v, q));
        if (q > r) sum = add_dot(sum, lower(h, I, q, r), cget(v, q));
    }
    return sum;
}

/* The workspace is that of a full_rank.
 *   tasks = F
 *   lanes = N
 *   work = (J + 1) * I * I + 2 * I
 *   variants: 2 3 4 6
 */
INLINE void full_rank_filter(group g, idx task, IN spectrum, IN variance, IN covariance, IN noise, OUT images,
                            OUT likelihood, FIXED I, FIXED J, idx F, idx N, scalar ridge) {
    full_rank m = full_rank_at(g, task, spectrum, variance, covariance, noise, I, J, F, N, ridge);
    FOR_LANES(n, 0, N) {
        idx at = task * padded(N) + n;
        real form = solve_full_rank(m, n);
        for (idx j = 0; j < J && images; j++) {
            real v = load_once(m.variance + j * m.plane + n);
            FOR_FIXED(i, I) {
                cplx image = cscale(v, hermitian_row_times(m.spatial + j * I * I, I, i, m.z));
                cstore(images + at, j * I + i, m.plane, image, n, N);
            }
        }
        if (!likelihood) continue;
        log_sum logs = log_zero();
        for (idx i = 0; i < I; i++)
            logs = log_add(logs, m.factors[i * I + i]);
        store(likelihood + at, -form - log_value(logs) - (scalar)I * LOG_PI, n, N);
    }
}

/* Packs weight times the inverse of Sigma. The column is scratch. */
INLINE void weighted_inverse(full_rank m, real weight, WORK real *inverse, WORK real *column) {
    KEEP_ROLLED
    for (idx q = 0; q < m.I; q++) {
        fill(column, 2 * m.I, 0);
        column[2 * q] = weight;
        ldl_forward(m.factors, m.I, column);
        ldl_backward(m.factors, m.I, column);
        inverse[q * m.I + q] = column[2 * q];
        for (idx r = q + 1; r < m.I; r++)
            set_lower(inverse, m.I, r, q, cget(column, r));
    }
}

/* Adds v P to the sums, for P the Hermitian part of e z^H less a matrix, and returns the trace of P times the
 * spatial. */
INLINE real add_gradient(full_rank m, const WORK real *spatial, real v, const WORK real *e, const WORK real *less,
                         WORK real *sums) {
    idx I = m.I;
    real diagonal = splat(0);
    real others = splat(0);
    FOR_FIXED(r, I) {
        real own = dot2(cget(m.z, r), cget(e, r)).re - less[r * I + r];
        diagonal += own * spatial[r * I + r];
        sums[r * I + r] += v * own;
        FOR_FIXED(q, I) {
            if (q >= r) continue;
            cplx twice = add_dot(dot2(cget(m.z, q), cget(e, r)), cget(e, q), cget(m.z, r));
            cplx entry = csub(cscale(splat(C(0.5)), twice), lower(less, I, r, q));
            others += dot2(lower(spatial, I, r, q), entry).re;
            set_lower(sums, I, r, q, add_scaled(lower(sums, I, r, q), v, entry));
        }
    }
    return diagonal + 2 * others;
}

/* The workspace goes on with h, e, the weighted inverse and the covariances' sums.
 *   tasks = F
 *   lanes = N
 *   work = (2 * J + 2) * I * I + 6 * I
 *   variants: 2 3 4 6
 */
INLINE void full_rank_gradient(group g, idx task, IN spectrum, IN variance, IN covariance, IN noise, IN of_images,
                              IN of_likelihood, OUT of_spectrum, OUT of_variance, OUT of_covariance, OUT of_noise,
                              FIXED I, FIXED J, idx F, idx N, scalar ridge) {
    full_rank m = full_rank_at(g, task, spectrum, variance, covariance, noise, I, J, F, N, ridge);
    WORK real *h = m.end;
    WORK real *e = h + 2 * I;
    WORK real *inverse = e + 2 * I;
    WORK real *sums = inverse + I * I;
    fill(inverse, (J + 1) * I * I, 0);
    real noise_slope = splat(0);
    FOR_LANES(n, 0, N) {
        idx at = task * padded(N) + n;
        real u = of_likelihood ? load(of_likelihood + at) : splat(0);
        solve_full_rank(m, n);
        if (of_likelihood) weighted_inverse(m, u, inverse, e);
        fill(h, 2 * I, 0);
        for (idx j = 0; j < J && of_images; j++) {
            real v = load_once(m.variance + j * m.plane + n);
            FOR_FIXED(i, I)
                cset(e, i, cload(of_images + at, j * I + i, m.plane));
            FOR_FIXED(i, I)
                cset(h, i, add_scaled(cget(h, i), v, hermitian_row_times(m.spatial + j * I * I, I, i, e)));
        }
        ldl_forward(m.factors, I, h);
        ldl_backward(m.factors, I, h);
        FOR_FIXED(i, I) {
            cset(h, i, add_scaled(cget(h, i), -u, cget(m.z, i)));
            cstore(of_spectrum + at, i, m.plane, add_scaled(cget(h, i), -u, cget(m.z, i)), n, N);
            noise_slope -= dot2(cget(h, i), cget(m.z, i)).re + inverse[i * I + i];
        }
        for (idx j = 0; j < J; j++) {
            FOR_FIXED(i, I)
                cset(e, i, csub(of_images ? cload(of_images + at, j * I + i, m.plane) : czero(), cget(h, i)));
            real v = load_once(m.variance + j * m.plane + n);
            real slope = add_gradient(m, m.spatial + j * I * I, v, e, inverse, sums + j * I * I);
            store(of_variance + j * m.plane + at, slope, n, N);
        }
    }
    reduce(g, sums, J * I * I, 1, of_covariance + task, padded(F));
    scalar sum = total(g, noise_slope);
    if (LEADER) of_noise[task] = sum;
}
