/* kernels.NMFProducts. The two matrices behind the numerator and the denominator are made one block at a time
 * in the workspace, and multiplied by the other factor while they are in the first-level cache. */

#pragma once

#include "../bodies/nmf.h"
#include "tiles.h"

#define PRODUCTS_BLOCK 2048 /* elements of each matrix's block */
#define W_ROWS 16           /* frequencies per task for W: a cache line of the results */
#define H_COLUMNS 32        /* frames per task for H */

typedef struct {
    const scalar *w, *harmonic_w, *h, *harmonic_h, *data;
    const scalar *known; /* C, or null */
    idx K, F, N;
    scalar tiny;
} nmf;

INLINE nmf nmf_of(idx b, IN w, IN harmonic_w, IN h, IN harmonic_h, IN data, idx kind, idx K, idx F, idx N,
                  scalar tiny) {
    idx w_at = b * K * padded(F);
    idx h_at = b * K * padded(N);
    nmf m = {.w = w + w_at,
             .harmonic_w = (kind == VARIATIONAL ? harmonic_w : w) + w_at,
             .h = h + h_at,
             .harmonic_h = (kind == VARIATIONAL ? harmonic_h : h) + h_at,
             .data = data + b * F * padded(N),
             .K = K,
             .F = F,
             .N = N,
             .tiny = tiny};
    return m;
}

/* Reads C where it lies beside some rows of the data. */
INLINE tile known_tile(nmf m, const scalar *const *data, idx n, idx vectors) {
    tile t = {0};
    FOR_TILE(r, v, vectors)
        t.at[r][v] = m.tiny + load(m.known + (data[r] - m.data) + n + v * LANES);
    return t;
}

/* Fills one tile of both blocks, for the frequencies from f and the frames from n on. The data's rows are given. */
INLINE void gradient_tile(nmf m, idx kind, scalar *above, scalar *below, idx width, const scalar *const *data, idx f,
                          idx n, idx vectors) {
    /* W's padding makes every tile whole. */
    operand w = {m.w + f, 1, padded(m.F), TILE_ROWS};
    operand harmonic_w = {m.harmonic_w + f, 1, padded(m.F), TILE_ROWS};
    tile t = m.known && kind != VARIATIONAL ? known_tile(m, data, n, vectors)
                                            : tile_product(m.tiny, w, m.h + n, padded(m.N), m.K, vectors);
    if (kind != KULLBACK_LEIBLER)
        FOR_TILE(r, v, vectors)
            store_all(below + r * width + v * LANES, denominator_part(kind, t.at[r][v]));
    if (kind == VARIATIONAL)
        t = m.known ? known_tile(m, data, n, vectors)
                    : tile_product(m.tiny, harmonic_w, m.harmonic_h + n, padded(m.N), m.K, vectors);
    FOR_TILE(r, v, vectors)
        store_all(above + r * width + v * LANES, numerator_part(kind, t.at[r][v], load(data[r] + n + v * LANES)));
}

/* Fills TILE_ROWS rows of both blocks, from frequency f and frame `first` on. Kullback-Leibler has no second. */
INLINE void gradient_parts(nmf m, idx kind, scalar *above, scalar *below, idx width, idx f, idx first, idx columns) {
    const scalar *data[TILE_ROWS];
    FOR_UNROLLED(r, TILE_ROWS)
        data[r] = m.data + lesser(f + r, m.F - 1) * padded(m.N);
    FOR_TILES(n, vectors, columns, gradient_tile(m, kind, above + n, below + n, width, data, f, first + n, vectors));
}

/* Sets some lanes of Kullback-Leibler's denominator, whose rows are a step apart. Each component has the sum of so
 * many entries of the other factor's row. */
INLINE void fill_with_sums(group g, scalar *denominator, idx step, idx first, idx last, idx lanes, const scalar *other,
                           idx K, idx others, idx count) {
    for (idx k = 0; k < K; k++) {
        real sum = splat(0);
        FOR_LANES(o, 0, count)
            sum += load(other + k * padded(others) + o);
        sum = splat(total(g, sum));
        FOR_LANES(n, first, lesser(last, lanes))
            store(denominator + k * step + n, sum, n, lanes);
    }
}

/* A task is W_ROWS frequencies.
 *   only: 0 1 2 3
 */
INLINE void products_w(group g, idx task, IN w, IN harmonic_w, IN h, IN harmonic_h, IN data, OUT numerator,
                       OUT denominator, IN variance, FIXED kind, idx K, idx F, idx N, scalar tiny) {
    enum { WIDTH = PRODUCTS_BLOCK / 8 };
    idx b = task / blocks(F, W_ROWS);
    idx top = task % blocks(F, W_ROWS) * W_ROWS;
    idx stride = padded(F);
    nmf m = nmf_of(b, w, harmonic_w, h, harmonic_h, data, kind, K, F, N, tiny);
    scalar *above = (scalar *)g.work;
    scalar *below = above + PRODUCTS_BLOCK;
    m.known = variance ? variance + b * F * padded(N) : 0;
    numerator += b * K * stride;
    denominator += b * K * stride;
    if (kind == KULLBACK_LEIBLER) fill_with_sums(g, denominator, stride, top, top + W_ROWS, F, m.h, K, N, N);
    for (idx first = 0; first < N; first += WIDTH) {
        idx columns = lesser(WIDTH, N - first);
        for (idx f = top; f < lesser(top + W_ROWS, F); f += TILE_ROWS) {
            gradient_parts(m, kind, above, below, WIDTH, f, first, columns);
            for (idx r = 0; r < lesser(TILE_ROWS, F - f); r += 4)
                for (idx k = 0; k < K; k += DOT_ROWS) {
                    idx from = k * padded(N) + first;
                    idx to = k * stride + f + r;
                    dots(numerator + to, stride, first > 0, (operand){above + r * WIDTH, WIDTH, 1, F - f - r},
                         (operand){m.harmonic_h + from, padded(N), 1, K - k}, columns);
                    if (kind == KULLBACK_LEIBLER) continue;
                    dots(denominator + to, stride, first > 0, (operand){below + r * WIDTH, WIDTH, 1, F - f - r},
                         (operand){m.h + from, padded(N), 1, K - k}, columns);
                }
        }
    }
}

/* Sums so many frequencies from `top` on, for H_COLUMNS frames from `first` on. The results' rows are a step apart. */
INLINE void sum_frequencies(group g, nmf m, idx kind, scalar *numerator, scalar *denominator, idx step, int add,
                            idx top,
                            idx rows, idx first) {
    idx columns = lesser(H_COLUMNS, m.N - first);
    scalar *above = (scalar *)g.work;
    scalar *below = above + PRODUCTS_BLOCK;
    for (idx r = 0; r < rows; r += TILE_ROWS)
        gradient_parts(m, kind, above + r * H_COLUMNS, below + r * H_COLUMNS, H_COLUMNS, top + r, first, columns);
    operand harmonic_w = {m.harmonic_w + top, padded(m.F), 1, m.K};
    operand w = {m.w + top, padded(m.F), 1, m.K};
    block_product(numerator + first, step, add, harmonic_w, above, H_COLUMNS, rows, columns);
    if (kind != KULLBACK_LEIBLER) block_product(denominator + first, step, add, w, below, H_COLUMNS, rows, columns);
}

/* A task is H_COLUMNS frames.
 *   only: 0 1 2 3
 */
INLINE void products_h(group g, idx task, IN w, IN harmonic_w, IN h, IN harmonic_h, IN data, OUT numerator,
                       OUT denominator, FIXED kind, idx K, idx F, idx N, scalar tiny) {
    enum { HEIGHT = BAND_WIDTH };
    idx b = task / blocks(N, H_COLUMNS);
    idx first = task % blocks(N, H_COLUMNS) * H_COLUMNS;
    idx stride = padded(N);
    nmf m = nmf_of(b, w, harmonic_w, h, harmonic_h, data, kind, K, F, N, tiny);
    numerator += b * K * stride;
    denominator += b * K * stride;
    if (kind == KULLBACK_LEIBLER) fill_with_sums(g, denominator, stride, first, first + H_COLUMNS, N, m.w, K, F, F);
    for (idx top = 0; top < F; top += HEIGHT) {
        /* The data are read down a column, which hardware prefetchers follow poorly. */
        for (idx f = top + HEIGHT; f < lesser(top + 2 * HEIGHT, F); f++)
            for (idx n = 0; n < H_COLUMNS; n += 64 / (idx)sizeof(scalar))
                __builtin_prefetch(m.data + f * stride + first + n);
        sum_frequencies(g, m, kind, numerator, denominator, stride, top > 0, top, lesser(HEIGHT, F - top), first);
    }
}

/* A task is one band.
 *   only: 0 1 2 3
 */
INLINE void products_in_bands(group g, idx task, IN w, IN harmonic_w, IN h, IN harmonic_h, IN data, OUT numerator,
                              OUT denominator, FIXED kind, idx K, idx F, idx N, scalar tiny) {
    idx G = blocks(F, BAND_WIDTH);
    idx b = task / G;
    idx top = task % G * BAND_WIDTH;
    idx rows = lesser(BAND_WIDTH, F - top);
    idx step = G * padded(N);
    nmf m = nmf_of(b, w, harmonic_w, h, harmonic_h, data, kind, K, F, N, tiny);
    numerator += b * K * step + task % G * padded(N);
    denominator += b * K * step + task % G * padded(N);
    if (kind == KULLBACK_LEIBLER) fill_with_sums(g, denominator, step, 0, N, N, m.w + top, K, F, rows);
    for (idx first = 0; first < N; first += H_COLUMNS)
        sum_frequencies(g, m, kind, numerator, denominator, step, 0, top, rows, first);
}
