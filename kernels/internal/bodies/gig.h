/* kernels.GIGUpdate. */

#pragma once

#include "bessel.h"
#include "nmf.h"

typedef struct {
    real zk;           /* z K1(z) / K0(z) */
    real term, factor; /* that plus log(2 K0(z)) is term + log(factor) */
} bessel_terms;

/* Both ranges are computed and one is chosen. Up to z = 2: power series in z^2/4 (Abramowitz and Stegun
 * 9.6.10 and 9.6.13), and K1 from the Wronskian 9.6.15. Beyond: polynomials in 4/z - 1 for the exponentially
 * scaled functions, which have finite limits. */
INLINE bessel_terms bessel(real z) {
    real log_z = logarithm(z);
    real near = minimum(z, splat(2));
    real q = near * near * C(0.25);
    real i0 = bessel_i0(q);
    real k0 = bessel_k0_tail(q) - (log_z - C(0.115931515658412449)) * i0; /* log 2 - Euler's constant */
    k0 = maximum(k0, splat(C(0.1)));                                      /* only past z = 2, where it is not used */
    real small_zk = (1 - k0 * bessel_z_i1(q)) / (k0 * i0);
    real u = 4 / maximum(z, splat(2)) - 1;
    real excess = bessel_excess(u);
    bessel_terms result;
    result.zk = choose(z > 2, z + excess, small_zk);
    result.term = choose(z > 2, excess + bessel_log_scaled_k0(u) - C(0.5) * log_z, small_zk);
    result.factor = choose(z > 2, splat(1), 2 * k0);
    return result;
}

/* The operands of kernels.GIGUpdate. An update takes two passes, since one loop would be too long a chain for a CPU to
 * overlap its turns. */
typedef struct {
    IN numerator;
    IN denominator;
    OUT harmonic;
    OUT mean;
    idx parts, M;
    scalar count, least_z, least;
} gig;

/* Leaves z in place of the mean, and 1 / (2 rho) in place of the harmonic mean, unless that is zero. */
INLINE void gig_parameters(gig u, idx row, idx m) {
    idx at = row * padded(u.M) + m;
    real rho = u.count * sum_of_parts(u.denominator, row, u.parts, u.M, m) + u.least * u.least;
    real old = load(u.harmonic + at);
    real z = 2 * old * root(rho) * multiplied_root(sum_of_parts(u.numerator, row, u.parts, u.M, m));
    store_all(u.mean + at, maximum(z, splat(u.least_z)));
    store_all(u.harmonic + at, choose(old > 0, C(0.5) * multiplied_inverse(rho), splat(0)));
}

/* A sum of terms of the bound. */
typedef struct {
    real sum;
    log_sum logs;
} gig_terms;

/* Turns those into the moments, and adds to the terms. */
INLINE gig_terms gig_moments(gig u, idx row, idx m, gig_terms t) {
    idx at = row * padded(u.M) + m;
    real half_inverse = load(u.harmonic + at);
    real z = load(u.mean + at);
    bessel_terms b = bessel(z);
    store_all(u.mean + at, updated(half_inverse, b.zk * half_inverse, u.least));
    store_all(u.harmonic + at, updated(half_inverse, z / b.zk * z * half_inverse, u.least));
    t.sum += choose(half_inverse > 0, b.term, splat(0));
    t.logs = log_add(t.logs, choose(half_inverse > 0, b.factor, splat(1)));
    return t;
}

/* A task is one row.
 *   tasks = batch * K
 *   lanes = M
 *   parts = max(G, 1)
 */
INLINE void gig_update(group g, idx task, IN numerator, IN denominator, OUT harmonic, OUT mean, OUT terms, idx K,
                       idx parts, idx M, scalar count, scalar least_z, scalar least) {
    gig u = {numerator, denominator, harmonic, mean, parts, M, count, least_z, least};
    FOR_LANES(m, 0, M)
        gig_parameters(u, task, m);
    gig_terms t = {splat(0), log_zero()};
    FOR_LANES(m, 0, M)
        t = gig_moments(u, task, m, t);
    scalar term = total(g, t.sum + log_value(t.logs));
    if (LEADER) terms[task / K * padded(K) + task % K] = term;
}

/* The same for terms by column. A task is a span of all the rows of one factor.
 *   tasks = batch * blocks(M, SPAN)
 *   grain = SPAN
 *   parts = max(G, 1)
 */
INLINE void gig_columns(group g, idx task, IN numerator, IN denominator, OUT harmonic, OUT mean, OUT terms, idx K,
                        idx parts, idx M, scalar count, scalar least_z, scalar least) {
    gig u = {numerator, denominator, harmonic, mean, parts, M, count, least_z, least};
    idx b = SPAN_ROW(task, M);
    FOR_SPAN(m, task, M) {
        for (idx k = 0; k < K; k++)
            gig_parameters(u, b * K + k, m);
        gig_terms t = {splat(0), log_zero()};
        for (idx k = 0; k < K; k++)
            t = gig_moments(u, b * K + k, m, t);
        store_all(terms + b * padded(M) + m, t.sum + log_value(t.logs));
    }
}
