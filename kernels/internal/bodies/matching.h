/* The kernels that match groups of rows with the sources. */

#pragma once

#include "assignment.h"

#define MATCHED_PARTS 32 /* kernels.MostMatchedParts */

/* The products of row p of source j with the rows of source k. */
INLINE IN products_of(IN products, idx J, idx P, idx j, idx p, idx k) {
    return products + ((k * J + j) * P + p) * padded(P);
}

/* Gives source j the clusters of source from[j], at the frequencies from first to end - 1. The loop starts at zero, so
 * that a frequency has the same lane in every call. */
INLINE void permute_order(group g, OUT order, const int *from, idx J, idx F, idx first, idx end) {
    (void)g;
    enum { MOST = FIXED_BOUND(MATCHED_SOURCES) };
    FOR_LANES(f, 0, lesser(end, F)) {
        real before[MOST];
        if (f + PADDING <= first) continue;
        for (idx j = 0; j < J; j++)
            before[j] = load(order + j * padded(F) + f);
        for (idx j = 0; j < J; j++)
            store_all(order + j * padded(F) + f, choose(lane_in(f, first, end), before[from[j]], before[j]));
    }
}

/* One task does all.
 *   tasks = 1
 */
INLINE void pair_sources(group g, idx task, IN products, OUT order, FIXED J, idx P) {
    enum { MOST = FIXED_BOUND(MATCHED_SOURCES) };
    (void)g;
    (void)task;
    scalar scores[MOST * MOST];
    int from[MOST];
    for (idx pair = 0; pair < J * J; pair++) {
        scores[pair] = 0;
        for (idx p = 0; p < P; p++)
            scores[pair] += products_of(products, J, P, pair / J, p, pair % J)[p];
    }
    best_assignment(scores, (int)J, from);
    for (idx j = 0; j < J && LEADER; j++)
        order[j] = (scalar)from[j];
}

/* One task does all.
 *   tasks = 1
 */
INLINE void join_parts(group g, idx task, IN products, OUT order, FIXED J, idx P, idx F, idx step, scalar fading) {
    enum { MOST = FIXED_BOUND(MATCHED_SOURCES) };
    (void)g;
    (void)task;
    scalar scores[MOST * MOST];
    int from[MATCHED_PARTS * MOST];
    for (idx p = 0; p < P; p++) {
        for (idx pair = 0; pair < J * J; pair++) {
            scalar score = 0;
            for (idx below = 0; below < p; below++)
                score = fading * score + products_of(products, J, P, from[below * J + pair / J], below, pair % J)[p];
            scores[pair] = score;
        }
        best_assignment(scores, (int)J, from + p * J);
        permute_order(g, order, from + p * J, J, F, p * step, (p + 1) * step);
    }
}

/* The inner product of source j's parts from first to end - 1 with source k's parts inside a stretch, or outside it. */
INLINE real stretch_product(group g, IN products, idx J, idx P, idx j, idx first, idx end, idx k, idx low,
                            idx high, int within) {
    (void)g;
    real sum = splat(0);
    FOR_LANES(q, 0, P) {
        real column = splat(0);
        for (idx p = first; p < end; p++)
            column += load(products_of(products, J, P, j, p, k) + q);
        sum += choose(lane_in(q, low, high), within ? column : splat(0), within ? splat(0) : column);
    }
    return sum;
}

/* A task is one stretch. The workspace holds its scores, and then the energies inside and outside it.
 *   tasks = P * P
 *   work = J * J + 2
 *   board = J * J + 2
 */
INLINE void stretch_moves(group g, idx task, IN products, OUT gains, OUT moves, FIXED J, idx P, scalar least_gain) {
    enum { MOST = FIXED_BOUND(MATCHED_SOURCES) };
    idx high = task / P;
    idx low = task % P;
    fill(g.work, J * J + 2, 0);
    for (idx j = 0; j < J && low < high; j++) {
        for (idx k = 0; k < J; k++)
            g.work[j * J + k] = stretch_product(g, products, J, P, k, low, high, j, low, high, 0);
        g.work[J * J] += stretch_product(g, products, J, P, j, low, high, j, low, high, 1);
        g.work[J * J + 1] += stretch_product(g, products, J, P, j, 0, low, j, low, high, 0) +
                             stretch_product(g, products, J, P, j, high, P, j, low, high, 0);
    }
    share_sums(g, g.work, J * J + 2, g.board);
    if (!LEADER) return;
    scalar scores[MOST * MOST];
    int from[MOST];
    for (idx pair = 0; pair < J * J; pair++)
        scores[pair] = g.board[pair];
    best_assignment(scores, (int)J, from);
    scalar gain = 0;
    for (idx j = 0; j < J; j++)
        gain += scores[j * J + from[j]] - scores[j * J + j];
    int worthy = gain > 0 && gain * gain > least_gain * least_gain * g.board[J * J] * g.board[J * J + 1];
    gains[high * padded(P) + low] = worthy ? gain : 0;
    for (idx j = 0; j < J; j++)
        moves[task * padded(J) + j] = (scalar)(worthy ? from[j] : j);
}

/* One task does all. A wrong move gives a wrong order, and never a row outside the buffer.
 *   tasks = 1
 */
INLINE void move_stretch(group g, idx task, IN gains, IN moves, OUT order, FIXED J, idx P, idx F, idx step) {
    enum { MOST = FIXED_BOUND(MATCHED_SOURCES) };
    (void)g;
    (void)task;
    scalar most = 0;
    idx best = 0; /* a stretch of no parts */
    for (idx high = 1; high < P; high++)
        for (idx low = 0; low < high; low++) {
            scalar gain = gains[high * padded(P) + low];
            best = gain > most ? high * P + low : best;
            most = gain > most ? gain : most;
        }
    int from[MOST];
    for (idx j = 0; j < J; j++) {
        int source = (int)moves[best * padded(J) + j];
        from[j] = source < 0 || source >= J ? 0 : source;
    }
    permute_order(g, order, from, J, F, best % P * step, best / P * step);
}
