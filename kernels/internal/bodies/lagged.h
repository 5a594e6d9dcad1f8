/* The gradients of a weighted prediction, with a frequency in each lane. */

#pragma once

#define LAGGED_TILE 5 /* taps or frames whose sums stay in registers */

/* A task is one channel of y with one of u.
 *   tasks = B * I * I
 *   lanes = L
 */
INLINE void lagged_products(group g, idx task, IN bands, IN upstream, OUT products, idx I, idx M, idx N, idx L,
                            idx delay) {
    (void)g;
    idx b = task / (I * I);
    idx i = task / I % I;
    idx j = task % I;
    idx stride = padded(L);
    FOR_LANES(l, 0, L) {
        IN y = bands + (b * I + i) * N * 2 * stride + l;
        IN u = upstream + (b * I + j) * N * 2 * stride + l;
        for (idx first = 0; first < M / I; first += LAGGED_TILE) {
            cplx sums[LAGGED_TILE], past[LAGGED_TILE]; /* y at each tap of the tile */
            FOR_UNROLLED(k, LAGGED_TILE)
                sums[k] = past[k] = czero();
            for (idx n = delay + first; n < N; n++) {
                cplx present = cload(u, n, stride);
                FOR_UNROLLED(k, LAGGED_TILE - 1)
                    past[LAGGED_TILE - 1 - k] = past[LAGGED_TILE - 2 - k];
                past[0] = cload(y, n - delay - first, stride);
                FOR_UNROLLED(k, LAGGED_TILE)
                    sums[k] = sub_dot(sums[k], present, past[k]);
            }
            FOR_UNROLLED(k, LAGGED_TILE)
                if (first + k < M / I) cstore(products + l, (b * M + (first + k) * I + i) * I + j, stride, sums[k], l, L);
        }
    }
}

/* A task is a span of one band's frames.
 *   tasks = B * blocks(N, SPAN)
 *   lanes = L
 */
INLINE void prediction_slopes(group g, idx task, IN bands, IN upstream, IN left, IN probed, IN weights, OUT direct,
                              OUT weighted, OUT of_weights, idx I, idx N, idx P, idx L) {
    idx b = SPAN_ROW(task, N);
    idx stride = padded(L);
    for (idx n = SPAN_START(task, N); n < lesser(SPAN_START(task, N) + SPAN, N); n++)
        FOR_LANES(l, 0, L) {
            real weight = load_once(weights + (b * P + n) * stride + l);
            real slope = splat(0);
            for (idx e = b * I * N + n; e < (b + 1) * I * N; e += N) {
                cplx q = csub(cload(bands + l, e, stride), cload(probed + l, e, stride));
                cplx x = cload(left + l, e, stride);
                slope += dot2(q, x).re;
                cstore(direct + l, e, stride, add_scaled(cload(upstream + l, e, stride), weight, q), l, L);
                cstore(weighted + l, e, stride, cscale(weight, x), l, L);
            }
            store(of_weights + (b * N + n) * stride + l, slope, l, L);
        }
}

/* Adds one entry of each filter times so many frames. */
INLINE void add_later_frames(cplx *sums, cplx filter, IN direct, cplx probe, IN weighted, idx stride, idx frames) {
    FOR_UNROLLED(u, LAGGED_TILE)
        if (u < frames)
            sums[u] = sub_mul(add_mul(sums[u], probe, cload(weighted, u, stride)), filter, cload(direct, u, stride));
}

/* A task is a span of one band's frames.
 *   tasks = B * blocks(N, SPAN)
 *   lanes = L
 */
INLINE void prediction_adjoint(group g, idx task, IN direct, IN weighted, IN filter, IN probe, OUT of_bands, idx I,
                               idx M, idx N, idx L, idx delay) {
    idx b = SPAN_ROW(task, N);
    idx end = lesser(SPAN_START(task, N) + SPAN, N);
    idx stride = padded(L);
    FOR_LANES(l, 0, L)
        for (idx i = 0; i < I; i++)
            for (idx n = SPAN_START(task, N); n < end; n += LAGGED_TILE) {
                cplx sums[LAGGED_TILE];
                FOR_UNROLLED(u, LAGGED_TILE)
                    sums[u] = cload(direct + l, (b * I + i) * N + lesser(n + u, N - 1), stride);
                for (idx j = 0; j < I; j++)
                    for (idx k = 0; k < M / I && n + delay + k < N; k++) {
                        idx entry = (b * M + k * I + i) * I + j;
                        idx at = ((b * I + j) * N + n + delay + k) * 2 * stride + l;
                        idx frames = N - (n + delay + k);
                        cplx own = cload(filter + l, entry, stride);
                        cplx other = cload(probe + l, entry, stride);
                        if (frames >= LAGGED_TILE) /* the usual case has no test */
                            add_later_frames(sums, own, direct + at, other, weighted + at, stride, LAGGED_TILE);
                        else
                            add_later_frames(sums, own, direct + at, other, weighted + at, stride, frames);
                    }
                FOR_UNROLLED(u, LAGGED_TILE)
                    if (n + u < end) cstore(of_bands + l, (b * I + i) * N + n + u, stride, sums[u], l, L);
            }
}
