/* The kernels of kernels.FullRank. A task is one frequency, and the lanes are its frames. */

#pragma once

#include "hermitian.h"

#define RIDGES_OF_LOADING 10 /* as kernels.FullRank says */

/* One frequency of the model. Its workspace has (J + 1) I^2 + 2I reals. */
typedef struct {
    IN variance;
    idx I, J, plane;
    scalar noise, loading;
    WORK real *spatial, *factors, *z, *end;
} full_rank;

INLINE full_rank full_rank_at(group g, idx f, IN variance, IN covariance, IN noise, idx I, idx J, idx F, idx N,
                              scalar ridge) {
    full_rank m;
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

INLINE real variance_of(full_rank m, idx j, idx n) { return load_once(m.variance + j * m.plane + n); }

/* Decomposes Sigma. */
INLINE void factor_full_rank(full_rank m, idx n) {
    idx I = m.I;
    fill(m.factors, I * I, 0);
    for (idx j = 0; j < m.J; j++) {
        real v = variance_of(m, j, n);
        FOR_FIXED(r, I)
            FOR_FIXED(q, I)
                m.factors[r * I + q] += v * m.spatial[(j * I + r) * I + q];
    }
    ldl_factor(m.factors, I, m.loading, m.noise);
}

/* Replaces z by the inverse of Sigma times z, and returns the inner product of the two. */
INLINE real solve_full_rank(full_rank m) {
    ldl_forward(m.factors, m.I, m.z);
    real form = splat(0);
    FOR_FIXED(i, m.I)
        form += abs2(cget(m.z, i)) / m.factors[i * m.I + i];
    ldl_backward(m.factors, m.I, m.z);
    return form;
}

INLINE void read_vector(WORK real *v, IN from, idx count, idx plane) {
    FOR_FIXED(i, count)
        cset(v, i, cload(from, i, plane));
}

/* The workspace is that of the model.
 *   tasks = F
 *   lanes = N
 *   work = (J + 1) * I * I + 2 * I
 *   variants: 2 3 4 6
 */
INLINE void full_rank_filter(group g, idx task, IN variance, IN covariance, IN noise, IN spectrum, OUT images,
                             OUT likelihood, FIXED I, FIXED J, idx F, idx N, scalar ridge) {
    full_rank m = full_rank_at(g, task, variance, covariance, noise, I, J, F, N, ridge);
    FOR_LANES(n, 0, N) {
        idx at = task * padded(N) + n;
        factor_full_rank(m, n);
        read_vector(m.z, spectrum + at, I, m.plane);
        real form = solve_full_rank(m);
        for (idx j = 0; j < J && images; j++) {
            real v = variance_of(m, j, n);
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

/* Adds v times entry (r, q <= r) of a source's P to its sums, and returns that entry's share of the variance's
 * slope. */
INLINE real add_slope(const WORK real *spatial, WORK real *sums, idx I, idx r, idx q, real v, cplx entry) {
    if (r == q) {
        sums[r * I + r] += v * entry.re;
        return entry.re * spatial[r * I + r];
    }
    set_lower(sums, I, r, q, add_scaled(lower(sums, I, r, q), v, entry));
    return 2 * dot2(lower(spatial, I, r, q), entry).re;
}

INLINE void write_sums(group g, full_rank m, const WORK real *sums, real noise_slope, OUT of_covariance, OUT of_noise,
                       idx F) {
    reduce(g, sums, m.J * m.I * m.I, 1, of_covariance, padded(F));
    scalar sum = total(g, noise_slope);
    if (LEADER) *of_noise = sum;
}

/* The workspace goes on with h, g_j - h, u times the inverse, and the covariances' sums.
 *   tasks = F
 *   lanes = N
 *   work = (2 * J + 2) * I * I + 6 * I
 *   variants: 2 3 4 6
 */
INLINE void full_rank_gradient(group g, idx task, IN variance, IN covariance, IN noise, IN spectrum, IN of_images,
                               IN of_likelihood, OUT of_spectrum, OUT of_variance, OUT of_covariance, OUT of_noise,
                               FIXED I, FIXED J, idx F, idx N, scalar ridge) {
    full_rank m = full_rank_at(g, task, variance, covariance, noise, I, J, F, N, ridge);
    WORK real *h = m.end;
    WORK real *e = h + 2 * I;
    WORK real *inverse = e + 2 * I;
    WORK real *sums = inverse + I * I;
    fill(inverse, (J + 1) * I * I, 0);
    real noise_slope = splat(0);
    FOR_LANES(n, 0, N) {
        idx at = task * padded(N) + n;
        real u = of_likelihood ? load(of_likelihood + at) : splat(0);
        factor_full_rank(m, n);
        read_vector(m.z, spectrum + at, I, m.plane);
        ldl_solve(m.factors, I, m.z);
        if (of_likelihood) ldl_inverse(m.factors, I, u, inverse, e);
        fill(h, 2 * I, 0);
        for (idx j = 0; j < J && of_images; j++) {
            real v = variance_of(m, j, n);
            read_vector(e, of_images + at + 2 * j * I * m.plane, I, m.plane);
            FOR_FIXED(i, I)
                cset(h, i, add_scaled(cget(h, i), v, hermitian_row_times(m.spatial + j * I * I, I, i, e)));
        }
        ldl_solve(m.factors, I, h);
        FOR_FIXED(i, I) {
            cset(h, i, add_scaled(cget(h, i), -u, cget(m.z, i)));
            cstore(of_spectrum + at, i, m.plane, add_scaled(cget(h, i), -u, cget(m.z, i)), n, N);
            noise_slope -= dot2(cget(h, i), cget(m.z, i)).re + inverse[i * I + i];
        }
        for (idx j = 0; j < J; j++) {
            real v = variance_of(m, j, n);
            real slope = splat(0);
            FOR_FIXED(i, I)
                cset(e, i, csub(of_images ? cload(of_images + at, j * I + i, m.plane) : czero(), cget(h, i)));
            FOR_FIXED(r, I)
                FOR_FIXED(q, I) {
                    if (q > r) continue;
                    cplx entry = csub(hermitian_part(e, m.z, r, q), hermitian_entry(inverse, I, r, q));
                    slope += add_slope(m.spatial + j * I * I, sums + j * I * I, I, r, q, v, entry);
                }
            store(of_variance + j * m.plane + at, slope, n, N);
        }
    }
    write_sums(g, m, sums, noise_slope, of_covariance + task, of_noise + task, F);
}

/* Sets z to b_ji, and returns what the mixture explains of that channel's variance. */
INLINE real explain_channel(full_rank m, idx j, idx i, real v) {
    for (idx r = 0; r < m.I; r++)
        cset(m.z, r, cscale(v, hermitian_entry(m.spatial + j * m.I * m.I, m.I, r, i)));
    return solve_full_rank(m);
}

/* The workspace is that of the model.
 *   tasks = F
 *   lanes = N
 *   work = (J + 1) * I * I + 2 * I
 */
INLINE void full_rank_spread(group g, idx task, IN variance, IN covariance, IN noise, OUT spread, FIXED I, FIXED J,
                             idx F, idx N, scalar ridge) {
    full_rank m = full_rank_at(g, task, variance, covariance, noise, I, J, F, N, ridge);
    FOR_LANES(n, 0, N) {
        factor_full_rank(m, n);
        for (idx j = 0; j < J; j++)
            for (idx i = 0; i < I; i++) {
                real v = variance_of(m, j, n);
                real left = v * m.spatial[(j * I + i) * I + i] - explain_channel(m, j, i, v);
                store(spread + (j * I + i) * m.plane + task * padded(N) + n, left, n, N);
            }
    }
}

/* The workspace goes on with P, each source's own part of its variance's slope, and the covariances' sums.
 *   tasks = F
 *   lanes = N
 *   work = (2 * J + 2) * I * I + 2 * I + J
 */
INLINE void full_rank_spread_gradient(group g, idx task, IN variance, IN covariance, IN noise, IN of_spread,
                                      OUT of_variance, OUT of_covariance, OUT of_noise, FIXED I, FIXED J, idx F, idx N,
                                      scalar ridge) {
    full_rank m = full_rank_at(g, task, variance, covariance, noise, I, J, F, N, ridge);
    WORK real *common = m.end;
    WORK real *slopes = common + I * I;
    WORK real *sums = slopes + J;
    fill(sums, J * I * I, 0);
    real noise_slope = splat(0);
    FOR_LANES(n, 0, N) {
        idx at = task * padded(N) + n;
        factor_full_rank(m, n);
        fill(common, I * I + J, 0);
        for (idx j = 0; j < J; j++)
            for (idx i = 0; i < I; i++) {
                real v = variance_of(m, j, n);
                real d = load(of_spread + (j * I + i) * m.plane + at);
                explain_channel(m, j, i, v);
                for (idx r = 0; r < I; r++) {
                    cplx b = cscale(d, cget(m.z, r));
                    for (idx q = 0; q <= r; q++)
                        set_hermitian_entry(common, I, r, q, add_dot(hermitian_entry(common, I, r, q), cget(m.z, q), b));
                    cplx own = r == i ? make(d - 2 * b.re, splat(0)) : make(-b.re, r > i ? -b.im : b.im);
                    slopes[j] += add_slope(m.spatial + j * I * I, sums + j * I * I, I, r > i ? r : i, lesser(r, i), v, own);
                }
            }
        for (idx j = 0; j < J; j++) {
            real v = variance_of(m, j, n);
            for (idx r = 0; r < I; r++)
                for (idx q = 0; q <= r; q++) {
                    cplx entry = hermitian_entry(common, I, r, q);
                    slopes[j] += add_slope(m.spatial + j * I * I, sums + j * I * I, I, r, q, v, entry);
                }
            store(of_variance + j * m.plane + at, slopes[j], n, N);
        }
        for (idx i = 0; i < I; i++)
            noise_slope += common[i * I + i];
    }
    write_sums(g, m, sums, noise_slope, of_covariance + task, of_noise + task, F);
}
