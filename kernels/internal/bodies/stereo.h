/* kernels.Posterior and kernels.Wiener for two channels, a few columns and no coupling, in closed form. With u x v = u1
 * v2 - u2 v1,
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
#define STEREO_PAIRS PAIR(STEREO_COLUMNS, 0)

/* The columns before r. With r as the loop's bound, not every compiler unrolls it. */
#define FOR_EARLIER(q, r) \
    FOR_UNROLLED(q, STEREO_COLUMNS) \
        if (q < (r))

INLINE cplx wedge(cplx u1, cplx u2, cplx v1, cplx v2) { return sub_mul(cmul(u1, v2), u2, v1); }

/* a_k x a_r from the table of pairs. */
INLINE cplx wedge_of(const cplx *wedges, idx k, idx r) {
    return k > r ? wedges[PAIR(k, r)] : cscale(splat(-1), wedges[PAIR(r, k)]);
}

/* What the columns of one frequency give. */
typedef struct {
    cplx first[STEREO_COLUMNS], second[STEREO_COLUMNS]; /* the entries of a_r */
    real norm[STEREO_COLUMNS], limit[STEREO_COLUMNS];
    cplx wedges[STEREO_PAIRS];
    real area[STEREO_PAIRS];
} stereo_columns;

INLINE void read_columns(stereo_columns *a, band m, idx R) {
    FOR_UNROLLED(r, R) {
        a->first[r] = csplat(m.mixing, 2 * r, m.stride);
        a->second[r] = csplat(m.mixing, 2 * r + 1, m.stride);
        a->norm[r] = add_abs2(abs2(a->first[r]), a->second[r]);
        a->limit[r] = splat(band_limit(m, r));
        FOR_EARLIER(q, r) {
            a->wedges[PAIR(r, q)] = wedge(a->first[r], a->second[r], a->first[q], a->second[q]);
            a->area[PAIR(r, q)] = abs2(a->wedges[PAIR(r, q)]);
        }
    }
}

/* One bin on its way. */
typedef struct {
    real t[STEREO_COLUMNS];
    real without[STEREO_COLUMNS]; /* det(without r) */
    real inverse;                 /* 1 / det */
    cplx mean[STEREO_COLUMNS];
} stereo_bin;

/* Sets t and the determinants. `terms` gathers what t_r multiplies in det, from the columns before r. */
INLINE void find_determinants(group g, band m, const stereo_columns *a, idx R, stereo_bin *w, idx n) {
    real t[STEREO_COLUMNS], without[STEREO_COLUMNS];
    real det = splat(1);
    FOR_UNROLLED(r, R) {
        real c = load(m.variance + g.table[r] * m.source_step + n);
        t[r] = c / (m.noise + a->limit[r] * c);
        real after[STEREO_COLUMNS]; /* the terms from column q + 1 on */
        real terms = a->norm[r];
        FOR_EARLIER(back, r) {
            idx q = r - 1 - back;
            after[q] = terms;
            terms += t[q] * a->area[PAIR(r, q)];
        }
        real before = splat(0);
        FOR_EARLIER(q, r) {
            without[q] += t[r] * (q ? before + after[q] : after[q]);
            before = q ? before + t[q] * a->area[PAIR(r, q)] : t[q] * a->area[PAIR(r, q)];
        }
        without[r] = det;
        det += t[r] * terms;
    }
    w->inverse = 1 / det;
    FOR_UNROLLED(r, R) {
        w->t[r] = t[r];
        w->without[r] = without[r];
    }
}

/* Sets sums[r] to det mu_r / t_r, and returns det x^H Sigma^-1 x. */
INLINE real find_means(band m, const stereo_columns *a, idx R, const stereo_bin *w, idx n, cplx *sums) {
    cplx x1 = cscale(splat(m.unit), cload(m.x + n, 0, m.plane));
    cplx x2 = cscale(splat(m.unit), cload(m.x + n, 1, m.plane));
    real form = add_abs2(abs2(x1), x2);
    FOR_UNROLLED(r, R)
        sums[r] = add_dot(dot2(a->first[r], x1), a->second[r], x2);
    FOR_UNROLLED(k, R) {
        cplx p = wedge(a->first[k], a->second[k], x1, x2);
        cplx across = cscale(w->t[k], p);
        form = form + across.re * p.re + across.im * p.im;
        FOR_UNROLLED(r, R)
            if (r != k)
                sums[r] = k > r ? add_dot(sums[r], a->wedges[PAIR(k, r)], across)
                                : sub_dot(sums[r], a->wedges[PAIR(r, k)], across);
    }
    return form;
}

/* The sums over the frames. Those of Rxs have x in the recording's units. */
typedef struct {
    real cross[4 * STEREO_COLUMNS], gram[STEREO_COLUMNS * STEREO_COLUMNS];
    real pairs[STEREO_PAIRS], triples[TRIPLE(STEREO_COLUMNS, 0, 0)];
} stereo_sums;

/* Adds the terms of column r, and those that it shares with the columns before it. */
INLINE void add_products(stereo_sums *s, band m, idx R, idx r, const stereo_bin *w, idx n) {
    cset(s->cross, 2 * r, add_dot(cget(s->cross, 2 * r), w->mean[r], cload(m.x + n, 0, m.plane)));
    cset(s->cross, 2 * r + 1, add_dot(cget(s->cross, 2 * r + 1), w->mean[r], cload(m.x + n, 1, m.plane)));
    real own = w->t[r] * w->inverse;
    FOR_EARLIER(q, r) {
        set_lower(s->gram, R, r, q, add_dot(lower(s->gram, R, r, q), w->mean[q], w->mean[r]));
        real share = own * w->t[q];
        s->pairs[PAIR(r, q)] += share;
        FOR_EARLIER(k, q)
            s->triples[TRIPLE(r, q, k)] += share * w->t[k];
    }
}

/* Adds the sums of Rss off the diagonal to those of the means. */
INLINE void add_covariances(stereo_sums *s, const stereo_columns *a, idx R) {
    FOR_UNROLLED(r, R)
        FOR_EARLIER(q, r) {
            cplx inner = add_dot(dot2(a->first[r], a->first[q]), a->second[r], a->second[q]);
            cplx sum = cscale(s->pairs[PAIR(r, q)], inner);
            FOR_UNROLLED(k, R)
                if (k != r && k != q) {
                    idx triple = k > r ? TRIPLE(k, r, q) : k > q ? TRIPLE(r, k, q) : TRIPLE(r, q, k);
                    cplx overlap = dot2(wedge_of(a->wedges, k, r), wedge_of(a->wedges, k, q));
                    sum = add_scaled(sum, s->triples[triple], overlap);
                }
            set_lower(s->gram, R, r, q, csub(lower(s->gram, R, r, q), sum));
        }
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
    band m = band_of(task, spectrum, mixing, spread, coupling, noise, variance, 2, 0, R, B, F, N, max_ratio);
    int crowded = SPILLS_ARE_SLOW && R > 4; /* the columns do not fit in registers beside the sums */
    stereo_columns a;
    read_columns(&a, m, R);
    stereo_sums s = {0};
    real fit = splat(0);
    log_sum log_det = log_zero();
    FOR_LANES(n, 0, N) {
        stereo_bin w;
        cplx sums[STEREO_COLUMNS];
        FORGET_ADDRESSES(m, n_turn);
        if (crowded) read_columns(&a, m, R);
        find_determinants(g, m, &a, R, &w, n);
        fit -= find_means(m, &a, R, &w, n, sums) * w.inverse + (scalar)R;
        FOR_UNROLLED(r, R) {
            w.mean[r] = cscale(w.t[r] * w.inverse, sums[r]);
            /* E|s_r|^2 / t_r */
            real gain = (w.without[r] + w.mean[r].re * sums[r].re + w.mean[r].im * sums[r].im) * w.inverse;
            fit += gain;
            log_det = log_add_biased(log_det, w.t[r]);
            add_power(g, power + task * padded(N), m, r, w.t[r] * gain, n);
            s.gram[r * R + r] += w.t[r] * gain;
            add_products(&s, m, R, r, &w, n);
        }
        log_det = log_add(log_det, w.inverse);
        log_det = log_unbiased(log_det, R, n, N);
    }
    if (crowded) read_columns(&a, m, R);
    add_covariances(&s, &a, R);
    idx b = task / F;
    idx f = task % F;
    reduce(g, s.cross, 4 * R, m.noise * m.unit, cross_out + b * 4 * R * m.stride + f, m.stride);
    reduce(g, s.gram, R * R, m.noise, gram_out + b * R * R * m.stride + f, m.stride);
    write_terms(g, terms + b * m.stride + f, fit + log_value(log_det), m, 2, R, N);
}

/* The plan of kernels.Wiener chooses this body where it applies, and where no covariances are wanted.
 *   tasks = B * F
 *   lanes = N
 *   grain = 1
 *   only: 1 2 3 4 5 6
 */
INLINE void stereo_wiener(group g, idx task, IN spectrum, IN mixing, IN spread, IN coupling, IN noise, IN variance,
                          OUT images, OUT covariances, FIXED R, idx B, idx F, idx N, scalar max_ratio) {
    (void)covariances;
    band m = band_of(task, spectrum, mixing, spread, coupling, noise, variance, 2, 0, R, B, F, N, max_ratio);
    stereo_columns a;
    read_columns(&a, m, R);
    FOR_LANES(n, 0, N) {
        stereo_bin w;
        cplx sums[STEREO_COLUMNS];
        find_determinants(g, m, &a, R, &w, n);
        find_means(m, &a, R, &w, n, sums);
        cplx first = czero();
        cplx second = czero();
        FOR_UNROLLED(r, R) {
            cplx mean = cscale(w.t[r] * w.inverse * (1 / m.unit), sums[r]);
            first = add_mul(first, a.first[r], mean);
            second = add_mul(second, a.second[r], mean);
            if (r + 1 < R && g.table[R + r + 1] == g.table[R + r]) continue;
            OUT image = images + (g.table[R + r] * B + task / F) * 4 * m.plane + task % F * padded(N) + n;
            fetch_rows(image, 4, m.plane);
            cstore(image, 0, m.plane, first, n, N);
            cstore(image, 1, m.plane, second, n, N);
            first = second = czero();
        }
    }
}
