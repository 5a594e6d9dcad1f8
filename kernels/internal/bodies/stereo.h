/* kernels.Posterior for two channels, a few columns and no coupling, in closed form. With u x v = u1 v2 - u2 v1,
 *
 *   det     = 1 + sum_r t_r |a_r|^2 + sum_{q<r} t_r t_q |a_r x a_q|^2
 *   mu_r    = (t_r / det) (a_r^H x + sum_{k!=r} t_k conj(a_k x a_r) (a_k x x))
 *   Rss_rr  = t_r det(without r) / det
 *   Rss_rq  = -(t_r t_q / det) (a_r^H a_q + sum_{k!=r,q} t_k conj(a_k x a_r) (a_k x a_q))
 *
 * Determinants are sums of positive terms, so float32 serves at any noise level. Rss_rq is linear in the
 * products of two and three t's over det: the loop sums those, and their coefficients are applied once. */

#pragma once

#include "posterior.h"

#define STEREO_COLUMNS 6                       /* the most that this body takes; R must be a constant */
#define PAIR(r, q) ((r) * ((r) - 1) / 2 + (q)) /* r > q */
#define TRIPLE(r, q, k) ((r) * ((r) - 1) * ((r) - 2) / 6 + PAIR(q, k)) /* r > q > k */

INLINE cplx wedge(cplx u1, cplx u2, cplx v1, cplx v2) { return sub_mul(cmul(u1, v2), u2, v1); }

/* a_k x a_r from the table of pairs. */
INLINE cplx wedge_of(const cplx *wedges, idx k, idx r) {
    return k > r ? wedges[PAIR(k, r)] : cscale(splat(-1), wedges[PAIR(r, k)]);
}

/* The plan of kernels.Posterior chooses this body where it applies.
 *   tasks = B * F
 *   lanes = N
 *   grain = 1
 *   only: 1 2 3 4 5 6
 */
INLINE void stereo_posterior(group g, idx task, IN spectrum, IN mixing, IN spread, IN coupling, IN noise, IN variance,
                             OUT power, OUT cross_out, OUT gram_out, OUT terms, FIXED R, idx B, idx F, idx N,
                             scalar max_ratio) {
    enum { COLUMNS = STEREO_COLUMNS, PAIRS = PAIR(COLUMNS, 0), TRIPLES = TRIPLE(COLUMNS, 0, 0) };
    band m = band_of(task, spectrum, mixing, spread, coupling, noise, variance, 2, 0, R, B, F, N, max_ratio);
    cplx a1[COLUMNS], a2[COLUMNS], wedges[PAIRS];
    real norm[COLUMNS], limit[COLUMNS], area[PAIRS];
    real cross[4 * COLUMNS], gram[COLUMNS * COLUMNS], pairs[PAIRS], triples[TRIPLES];
    FOR_UNROLLED(r, R) {
        a1[r] = csplat(m.mixing, 2 * r, m.stride);
        a2[r] = csplat(m.mixing, 2 * r + 1, m.stride);
        norm[r] = add_abs2(abs2(a1[r]), a2[r]);
        limit[r] = splat(band_limit(m, r));
        FOR_UNROLLED(e, 4)
            cross[4 * r + e] = splat(0);
        FOR_UNROLLED(q, R)
            gram[r * R + q] = splat(0);
        FOR_UNROLLED(q, r) {
            wedges[PAIR(r, q)] = wedge(a1[r], a2[r], a1[q], a2[q]);
            area[PAIR(r, q)] = abs2(wedges[PAIR(r, q)]);
            pairs[PAIR(r, q)] = splat(0);
            FOR_UNROLLED(k, q)
                triples[TRIPLE(r, q, k)] = splat(0);
        }
    }
    real fit = splat(0);
    log_sum log_det = log_zero();
    FOR_LANES(n, 0, N) {
        cplx x1 = cscale(splat(m.unit), cload(m.x + n, 0, m.plane));
        cplx x2 = cscale(splat(m.unit), cload(m.x + n, 1, m.plane));
        cplx across[COLUMNS], mean[COLUMNS];
        real t[COLUMNS], both[PAIRS];
        real det = splat(1);
        real form = add_abs2(abs2(x1), x2);
        FOR_UNROLLED(r, R) {
            real c = load(m.variance + g.table[r] * m.source_step + n);
            t[r] = c / (m.noise + limit[r] * c);
            det += t[r] * norm[r];
            FOR_UNROLLED(q, r) {
                both[PAIR(r, q)] = t[r] * t[q];
                det += both[PAIR(r, q)] * area[PAIR(r, q)];
            }
            cplx p = wedge(a1[r], a2[r], x1, x2);
            across[r] = cscale(t[r], p);
            form = form + across[r].re * p.re + across[r].im * p.im;
        }
        real inverse = 1 / det;
        real gains = -form * inverse - (scalar)R;
        log_det = log_add(log_det, inverse);
        FOR_UNROLLED(r, R) {
            cplx sum = add_dot(dot2(a1[r], x1), a2[r], x2);
            real without = splat(1);
            FOR_UNROLLED(k, R)
                if (k != r) {
                    sum = k > r ? add_dot(sum, wedges[PAIR(k, r)], across[k])
                                : sub_dot(sum, wedges[PAIR(r, k)], across[k]);
                    without += t[k] * norm[k];
                    FOR_UNROLLED(q, k)
                        if (q != r) without += both[PAIR(k, q)] * area[PAIR(k, q)];
                }
            mean[r] = cscale(t[r] * inverse, sum);
            real gain = (without + mean[r].re * sum.re + mean[r].im * sum.im) * inverse; /* E|s_r|^2 / t_r */
            gains += gain;
            log_det = log_add(log_det, choose(t[r] > 0, t[r], splat(1)));
            add_power(g, power + task * padded(N), m, r, t[r] * gain, n);
            gram[r * R + r] += t[r] * gain;
            cset(cross, 2 * r, add_dot(cget(cross, 2 * r), mean[r], x1));
            cset(cross, 2 * r + 1, add_dot(cget(cross, 2 * r + 1), mean[r], x2));
            FOR_UNROLLED(q, r) {
                set_lower(gram, R, r, q, add_dot(lower(gram, R, r, q), mean[q], mean[r]));
                real share = both[PAIR(r, q)] * inverse;
                pairs[PAIR(r, q)] += share;
                FOR_UNROLLED(k, q)
                    triples[TRIPLE(r, q, k)] += share * t[k];
            }
        }
        fit += gains;
    }
    FOR_UNROLLED(r, R)
        FOR_UNROLLED(q, r) {
            cplx sum = cscale(pairs[PAIR(r, q)], add_dot(dot2(a1[r], a1[q]), a2[r], a2[q]));
            FOR_UNROLLED(k, R)
                if (k != r && k != q) {
                    idx triple = k > r ? TRIPLE(k, r, q) : k > q ? TRIPLE(r, k, q) : TRIPLE(r, q, k);
                    sum = add_scaled(sum, triples[triple], dot2(wedge_of(wedges, k, r), wedge_of(wedges, k, q)));
                }
            set_lower(gram, R, r, q, csub(lower(gram, R, r, q), sum));
        }
    idx b = task / F;
    idx f = task % F;
    reduce(g, cross, 4 * R, m.noise, cross_out + b * 4 * R * m.stride + f, m.stride);
    reduce(g, gram, R * R, m.noise, gram_out + b * R * R * m.stride + f, m.stride);
    write_terms(g, terms + b * m.stride + f, fit + log_value(log_det), m, 2, R, N);
}
