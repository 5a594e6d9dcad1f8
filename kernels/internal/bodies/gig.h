/* kernels.GIGUpdate. */

#pragma once

#include "bessel.h"
#include "nmf.h"

typedef struct {
    real zk, term; /* z K1(z) / K0(z), and that plus log(2 K0(z)) */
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
    result.term = choose(z > 2, excess + bessel_log_scaled_k0(u) - C(0.5) * log_z, small_zk + logarithm(2 * k0));
    return result;
}

/* A task is one row.
 *   tasks = batch * K
 *   lanes = M
 */
INLINE void gig_update(group g, idx task, IN numerator, IN denominator, OUT harmonic, OUT mean, OUT terms, idx K, idx M,
                       scalar count, scalar least_z, scalar least) {
    /* z waits in place of the mean. One loop would be too long a chain for a CPU to overlap its turns. */
    FOR_LANES(m, 0, M) {
        idx at = task * padded(M) + m;
        real rho = count * load(denominator + at) + least * least;
        real z = 2 * load(harmonic + at) * root(rho) * multiplied_root(load(numerator + at));
        store_all(mean + at, maximum(z, splat(least_z)));
    }
    real sum = splat(0);
    FOR_LANES(m, 0, M) {
        idx at = task * padded(M) + m;
        real half_inverse = C(0.5) / (count * load(denominator + at) + least * least);
        real old = load(harmonic + at);
        real z = load(mean + at);
        bessel_terms b = bessel(z);
        store_all(mean + at, updated(old, b.zk * half_inverse, least));
        store_all(harmonic + at, updated(old, z / b.zk * z * half_inverse, least));
        sum += choose(old > 0, b.term, splat(0));
    }
    scalar term = total(g, sum);
    if (LEADER) terms[task / K * padded(K) + task % K] = term;
}
