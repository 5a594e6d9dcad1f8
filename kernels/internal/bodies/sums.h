/* kernels.FactorSums. The sums of a tile stay in registers. */

#pragma once

#define SUMS_ROWS 4                     /* frequencies per task for W */
#define SUMS_COMPONENTS (REGISTERS / 8) /* per tile for W, and half of those for H */

/* out[k][r] = the sum over frames of row k of h times row r of the parts, for a tile of both. Rows past the last
 * repeat it. */
INLINE void sum_over_frames(group g, OUT out, idx out_step, IN h, idx components, IN parts, idx rows, idx N) {
    real sums[SUMS_COMPONENTS][SUMS_ROWS];
    FOR_UNROLLED(k, SUMS_COMPONENTS)
        FOR_UNROLLED(r, SUMS_ROWS)
            sums[k][r] = splat(0);
    FOR_LANES(n, 0, N) {
        real part[SUMS_ROWS];
        FOR_UNROLLED(r, SUMS_ROWS)
            part[r] = load_once(parts + lesser(r, rows - 1) * padded(N) + n);
        FOR_UNROLLED(k, SUMS_COMPONENTS) {
            real other = load_once(h + lesser(k, components - 1) * padded(N) + n);
            FOR_UNROLLED(r, SUMS_ROWS)
                sums[k][r] += other * part[r];
        }
    }
    FOR_UNROLLED(k, SUMS_COMPONENTS)
        reduce_four(g, sums[k], k < components ? lesser(rows, SUMS_ROWS) : 0, out + k * out_step);
}

/* A task is SUMS_ROWS frequencies.
 *   tasks = batch * blocks(F, SUMS_ROWS)
 *   lanes = N
 *   grain = SUMS_ROWS
 */
INLINE void factor_sums_w(group g, idx task, IN h, IN above, IN below, OUT numerator, OUT denominator, FIXED K, idx F,
                          idx N) {
    idx b = task / blocks(F, SUMS_ROWS);
    idx f = task % blocks(F, SUMS_ROWS) * SUMS_ROWS;
    idx from = (b * F + f) * padded(N);
    for (idx k = 0; k < K; k += SUMS_COMPONENTS) {
        idx to = (b * K + k) * padded(F) + f;
        sum_over_frames(g, numerator + to, padded(F), h + (b * K + k) * padded(N), K - k, above + from, F - f, N);
        sum_over_frames(g, denominator + to, padded(F), h + (b * K + k) * padded(N), K - k, below + from, F - f, N);
    }
}

/* A task is one band.
 *   tasks = batch * G
 *   lanes = N
 *   grain = BAND_WIDTH
 */
INLINE void factor_sums_h(group g, idx task, IN w, IN above, IN below, OUT numerator, OUT denominator, FIXED K, idx G,
                          idx F, idx N) {
    enum { TILE = 2 * SUMS_COMPONENTS };
    (void)g;
    idx b = task / G;
    idx band = task % G;
    idx last = lesser((band + 1) * BAND_WIDTH, F);
    for (idx first = 0; first < K; first += TILE)
        FOR_LANES(n, 0, N) {
            real up[TILE], down[TILE];
            FOR_UNROLLED(k, TILE)
                up[k] = down[k] = splat(0);
            for (idx f = band * BAND_WIDTH; f < last; f++) {
                real high = load_once(above + (b * F + f) * padded(N) + n);
                real low = load_once(below + (b * F + f) * padded(N) + n);
                FOR_UNROLLED(k, TILE) {
                    scalar other = w[(b * K + lesser(first + k, K - 1)) * padded(F) + f];
                    up[k] += other * high;
                    down[k] += other * low;
                }
            }
            FOR_UNROLLED(k, TILE)
                if (first + k < K) {
                    idx to = ((b * K + first + k) * G + band) * padded(N) + n;
                    store_all(numerator + to, up[k]);
                    store_all(denominator + to, down[k]);
                }
        }
}
