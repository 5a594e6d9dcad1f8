/* The updates of the mixing. The lanes are frequencies, and g.table says which columns are free. */

#pragma once

#include "ldl.h"

/* Decomposes the free columns' block of h, with the identity in place of the others. */
INLINE void factor_free(group g, WORK real *h, idx R, scalar ridge, scalar tiny) {
    FOR_WORK(r, R)
        FOR_WORK(q, R)
            if (!g.table[r] || !g.table[q]) h[r * R + q] = splat(r == q ? 1 : 0);
    ldl_factor(h, R, ridge, tiny);
}

/* Entry (i, r) of Rxs - A Rs, from pointers to this frequency. */
INLINE cplx mixing_gradient(IN cross, IN gram, IN mixing, idx I, idx R, idx stride, idx i, idx r) {
    cplx sum = cload(cross, r * I + i, stride);
    for (idx q = 0; q < R; q++)
        sum = sub_mul(sum, load_hermitian(gram, R, q, r, stride), cload(mixing, q * I + i, stride));
    return sum;
}

/* A task is a span of one problem's frequencies.
 *   tasks = B * blocks(F, SPAN)
 *   work = R * R + 2 * R
 *   grain = SPAN
 *   variants: 2/3
 */
INLINE void mixing_update(group g, idx task, IN cross, IN gram, IN noise, OUT mixing, OUT spread, OUT coupling,
                          OUT terms, FIXED I, FIXED R, idx F, scalar ridge, scalar tiny) {
    idx b = SPAN_ROW(task, F);
    idx stride = padded(F);
    WORK real *factors = g.work;
    WORK real *move = factors + R * R;
    gram += b * R * R * stride;
    FOR_SPAN(f, task, F) {
        idx at = b * R * I * 2 * stride + f;
        FOR_WORK(e, R * R)
            factors[e] = load(gram + e * stride + f);
        factor_free(g, factors, R, ridge, tiny);
        real variance = load(noise + b * stride + f);
        real gain = splat(0);
        FOR_WORK(i, I) {
            /* Conjugated, a row of the gradient is a right-hand side of Rs. */
            FOR_WORK(r, R) {
                stride = afresh(stride, 1);
                cplx gradient = czero();
                if (g.table[r])
                    gradient = cconj(mixing_gradient(cross + at, gram + f, mixing + at, I, R, stride, i, r));
                cset(move, r, gradient);
            }
            ldl_forward(factors, R, move);
            FOR_WORK(r, R)
                gain += abs2(cget(move, r)) / factors[r * R + r];
            ldl_backward(factors, R, move);
            FOR_WORK(r, R) {
                cplx moved = cadd(cload(mixing + at, r * I + i, stride), cconj(cget(move, r)));
                cstore(mixing + at, r * I + i, stride, moved, f, F);
            }
        }
        real term = gain / variance;
        UNROLL_WORK
        for (idx r = 0; r < R && (spread || coupling); r++) {
            real energy = coupling ? factors[r * R + r] : load(gram + (r * R + r) * stride + f) + tiny;
            if (g.table[r]) term += (scalar)I * (LOG_PI + logarithm(variance / energy));
            if (!coupling) {
                if (g.table[r]) store(spread + (b * R + r) * stride + f, (scalar)I / energy, f, F);
                continue;
            }
            fill(move, 2 * R, 0);
            move[2 * r] = splat((scalar)g.table[r]);
            ldl_forward(factors, R, move);
            FOR_WORK(v, R) {
                cplx entry = cscale(root((scalar)I / factors[v * R + v]), cget(move, v));
                cstore(coupling + f, (b * R + r) * R + v, stride, entry, f, F);
            }
        }
        store(terms + b * stride + f, term, f, F);
    }
}

/* A task is one problem, and every lane solves the same small system.
 *   tasks = B
 *   lanes = F
 *   work = 2 * R * R + 3 * R
 */
INLINE void instant_mixing_update(group g, idx task, IN cross, IN gram, IN noise, OUT mixing, OUT spread, OUT terms,
                                  FIXED I, FIXED R, idx F, idx unweighted, scalar ridge, scalar tiny) {
    idx stride = padded(F);
    WORK real *factors = g.work;
    WORK real *precision = factors + R * R; /* this and `slope` are always weighted, for the bound */
    WORK real *slope = precision + R * R;
    WORK real *move = slope + R;
    cross += task * R * I * 2 * stride;
    mixing += task * R * I * 2 * stride;
    gram += task * R * R * stride;
    noise += task * stride;
    fill(factors, R * R, 0);
    for (idx r = 0; r < R; r++)
        for (idx q = 0; q <= r; q++) {
            real plain = splat(0);
            real weighted = splat(0);
            FOR_LANES(f, 0, F) {
                real v = load(gram + (r * R + q) * stride + f);
                plain += v;
                weighted += v / maximum(load(noise + f), splat(tiny));
            }
            precision[r * R + q] = precision[q * R + r] = splat(total(g, weighted));
            factors[r * R + q] = splat(total(g, unweighted ? plain : weighted));
        }
    factor_free(g, factors, R, ridge, tiny);
    real term = splat(0);
    for (idx i = 0; i < I; i++) {
        for (idx r = 0; r < R; r++) {
            real plain = splat(0);
            real weighted = splat(0);
            FOR_LANES(f, 0, F) {
                real v = (scalar)g.table[r] * mixing_gradient(cross + f, gram + f, mixing + f, I, R, stride, i, r).re;
                plain += v;
                weighted += v / maximum(load(noise + f), splat(tiny));
            }
            slope[r] = splat(total(g, weighted));
            cset(move, r, make(splat(total(g, unweighted ? plain : weighted)), splat(0)));
        }
        ldl_forward(factors, R, move);
        ldl_backward(factors, R, move);
        for (idx r = 0; r < R; r++) {
            term += 2 * move[2 * r] * slope[r];
            for (idx q = 0; q < R; q++)
                term -= move[2 * r] * precision[r * R + q] * move[2 * q];
            OUT entry = mixing + (r * I + i) * 2 * stride;
            FOR_LANES(f, 0, F)
                store(entry + f, load(entry + f) + move[2 * r], f, F);
        }
    }
    for (idx r = 0; r < R && spread; r++) {
        if (!g.table[r]) continue;
        real p = precision[r * R + r] + tiny;
        term += (scalar)I / 2 * (LOG_PI - logarithm(p));
        FOR_LANES(f, 0, F)
            store(spread + (task * R + r) * stride + f, (scalar)I / (2 * p * load(noise + f)), f, F);
    }
    if (LEADER) terms[task * PADDING] = first_lane(term);
}
