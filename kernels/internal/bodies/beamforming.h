/* Covariances under masks, and the beamformers that they give, with a frequency in each lane. */

#pragma once

#include "ldl.h"
#include "pairs.h"

/* A task is one band.
 *   tasks = B
 *   lanes = L
 */
INLINE void masked_covariance(group g, idx task, IN bands, IN masks, OUT covariance, idx B, idx I, idx K, idx N,
                              idx L, idx first, idx frames) {
    (void)g;
    idx stride = padded(L);
    for (idx n = first; n < first + frames; n += PAIR_FRAMES)
        FOR_LANES(l, 0, L)
            for (idx k = 0; k < K; k += SUMS_PER_PASS)
                for (idx i = 0; i < I; i++)
                    for (idx j = 0; j <= i; j++) {
                        channel_pair p = {bands + ((task * I + i) * N + n) * 2 * stride + l,
                                          bands + ((task * I + j) * N + n) * 2 * stride + l,
                                          lesser(PAIR_FRAMES, first + frames - n), stride, K * stride};
                        IN weights = masks + ((task * N + n) * K + k) * stride + l;
                        cplx sums[PAIR_SUMS];
                        idx count = lesser(SUMS_PER_PASS, K - k);
                        pair_sums(sums, p, weights, weights + stride, count);
                        for (idx s = 0; s < count; s++) {
                            OUT h = covariance + ((k + s) * B + task) * I * I * stride + l;
                            add_lower(h, I, i, j, stride, sums[s], n == first);
                        }
                    }
}

/* A task is one row of every class.
 *   tasks = B * I * I
 *   lanes = L
 */
INLINE void other_covariances(group g, idx task, IN covariance, OUT others, idx B, idx I, idx K, idx L) {
    (void)g;
    idx stride = padded(L);
    FOR_LANES(l, 0, L)
        for (idx own = 0; own < K; own++) {
            real sum = splat(0);
            for (idx k = 0; k < K; k++)
                if (k != own) sum += load(covariance + (k * B * I * I + task) * stride + l);
            store_all(others + (own * B * I * I + task) * stride + l, sum);
        }
}

/* Divides a complex n x n matrix by the real part of its trace. */
INLINE void divide_by_trace(WORK real *m, idx n, scalar tiny) {
    real trace = splat(0);
    for (idx i = 0; i < n; i++)
        trace += cget(m, i * n + i).re;
    real inverse = choose(trace > tiny, 1 / trace, splat(0));
    for (idx e = 0; e < 2 * n * n; e++)
        m[e] *= inverse;
}

/* A task is one band. The workspace holds the noise's factors, and two matrices by columns.
 *   tasks = B
 *   lanes = L
 *   work = 5 * I * I
 */
INLINE void beamformers(group g, idx task, IN target, IN noise, OUT filters, FIXED I, idx L, idx squarings,
                        scalar loading, scalar tiny) {
    idx stride = padded(L);
    FOR_LANES(l, 0, L) {
        WORK real *factors = g.work;
        WORK real *m = factors + I * I;
        WORK real *square = m + 2 * I * I;
        IN own = target + task * I * I * stride + l;
        ldl_factor_scaled(factors, noise + task * I * I * stride + l, I, stride, loading, tiny);
        real gain = inverse_mean_diagonal(own, I, stride, tiny);
        for (idx c = 0; c < I; c++) {
            for (idx r = 0; r < I; r++)
                cset(m, c * I + r, cscale(gain, load_hermitian(own, I, r, c, stride)));
            ldl_forward(factors, I, m + 2 * c * I);
            ldl_backward(factors, I, m + 2 * c * I);
        }
        divide_by_trace(m, I, tiny);
        for (idx round = 0; round < squarings; round++) {
            for (idx e = 0; e < I * I; e++) {
                cplx sum = czero();
                WRITTEN_OUT(k, I, sum = add_mul(sum, cget(m, k * I + e % I), cget(m, e / I * I + k)))
                cset(square, e, sum);
            }
            for (idx e = 0; e < 2 * I * I; e++)
                m[e] = square[e];
            divide_by_trace(m, I, tiny);
        }
        for (idx e = 0; e < I * I; e++)
            cstore(filters + l, task * I * I + e, stride, cget(m, e), l, L);
    }
}

/* A task is one filter of one band.
 *   tasks = B * C
 *   lanes = L
 */
INLINE void filter_powers(group g, idx task, IN filters, IN covariance, OUT powers, OUT norms, idx C, idx I, idx L) {
    (void)g;
    idx stride = padded(L);
    FOR_LANES(l, 0, L) {
        IN h = covariance + task / C * I * I * stride + l;
        real power = splat(0);
        real norm = splat(0);
        for (idx r = 0; r < I; r++) {
            cplx product = czero();
            for (idx q = 0; q < I; q++)
                product = add_mul(product, load_hermitian(h, I, r, q, stride), cload(filters + l, task * I + q, stride));
            power += dot2(cload(filters + l, task * I + r, stride), product).re;
            norm = add_abs2(norm, product);
        }
        store(powers + task * stride + l, power, l, L);
        store(norms + task * stride + l, norm, l, L);
    }
}

/* A task is one filter of one band.
 *   tasks = B * C
 *   lanes = L
 */
INLINE void beamform(group g, idx task, IN bands, IN filters, OUT out, idx C, idx I, idx N, idx L, idx first,
                     idx frames) {
    (void)g;
    idx stride = padded(L);
    FOR_LANES(l, 0, L)
        for (idx n = first; n < first + frames; n++) {
            cplx sum = czero();
            for (idx i = 0; i < I; i++)
                sum = add_dot(sum, cload(filters + l, task * I + i, stride),
                              cload(bands + l, (task / C * I + i) * N + n, stride));
            cstore(out + l, task * N + n, stride, sum, l, L);
        }
}

/* A task is one channel of one band.
 *   tasks = B * I
 *   lanes = L
 */
INLINE void mask_bands(group g, idx task, IN bands, IN masks, OUT out, idx I, idx K, idx N, idx L, idx which,
                       scalar within, scalar outside) {
    (void)g;
    idx stride = padded(L);
    FOR_LANES(l, 0, L)
        for (idx n = 0; n < N; n++) {
            real gain = outside + (within - outside) * load(masks + ((task / I * N + n) * K + which) * stride + l);
            cstore(out + l, task * N + n, stride, cscale(gain, cload(bands + l, task * N + n, stride)), l, L);
        }
}
