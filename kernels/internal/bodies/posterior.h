/* kernels.Posterior and kernels.Wiener for any size. A task is one frequency, and the lanes are its frames.
 * All is in units of the noise's standard deviation, where Sigma = Id + sum_r t_r a_r a_r^H.
 * A column has E = I + V entries: its mixing, and then its coupling. g.table gives each column's source, and for
 * the Wiener filter then each column's image. */

#pragma once

#include "ldl.h"

/* One frequency of a kernels.Mixture. */
typedef struct {
    IN x;
    IN mixing;
    IN spread;
    IN coupling;
    IN variance;
    idx plane, source_step, stride; /* between parts of x, sources' variances, and entries of the mixing */
    idx I, V;
    scalar noise, unit, least_limit;
} band;

INLINE band band_of(idx task, IN spectrum, IN mixing, IN spread, IN coupling, IN noise, IN variance, idx I, idx V,
                    idx R, idx B, idx F, idx N, scalar max_ratio) {
    idx b = task / F;
    idx f = task % F;
    band m;
    m.plane = F * padded(N);
    m.source_step = B * m.plane;
    m.stride = padded(F);
    m.x = spectrum + b * I * 2 * m.plane + f * padded(N);
    m.mixing = mixing + b * R * I * 2 * m.stride + f;
    m.spread = spread ? spread + b * R * m.stride + f : spread;
    m.coupling = V ? coupling + b * R * V * 2 * m.stride + f : coupling;
    m.I = I;
    m.V = V;
    m.variance = variance + task * padded(N);
    m.noise = noise[b * m.stride + f];
    m.unit = 1 / first_lane(root(splat(m.noise)));
    m.least_limit = 1 / max_ratio;
    return m;
}

INLINE cplx band_entry(band m, idx r, idx e) {
    if (m.V == 0 || e < m.I) return csplat(m.mixing, r * m.I + e, m.stride);
    return cscale(splat(1 / m.unit), csplat(m.coupling, r * m.V + e - m.I, m.stride));
}

/* Element (q, r) of noise G^H G. */
INLINE cplx band_coupling(band m, idx q, idx r) {
    cplx sum = czero();
    for (idx e = m.I; e < m.I + m.V; e++)
        sum = add_dot(sum, band_entry(m, q, e), band_entry(m, r, e));
    return sum;
}

/* Makes a GPU work out the addresses at each turn of a loop, since they would take more registers than the sums. */
#define FORGET_ADDRESSES(m, turn) \
    (m.plane = afresh(m.plane, turn), m.source_step = afresh(m.source_step, turn), m.stride = afresh(m.stride, turn))

/* t_r = C / (noise + limit_r C) */
INLINE scalar band_limit(band m, idx r) { return m.least_limit + (m.spread ? m.noise * m.spread[r * m.stride] : 0); }

INLINE void add_power(group g, OUT power, band m, idx r, real moment, idx n) {
    OUT p = power + g.table[r] * m.source_step + n;
    real sum = m.noise * moment; /* zero in the padding, where the variance is */
    if (r > 0 && g.table[r] == g.table[r - 1]) sum += load(p);
    store_all(p, sum);
}

/* The terms that follow from the units, added to the sum of those that the bins gave. */
INLINE void write_terms(group g, OUT term, real sum, band m, idx I, idx R, idx N) {
    scalar bins = total(g, sum);
    scalar log_noise = first_lane(logarithm(splat(m.noise)));
    if (LEADER) *term = bins + (scalar)N * ((scalar)R + (scalar)(R - I) * log_noise - (scalar)I * LOG_PI);
}

/* The workspace of one bin: E*E + 5E + 3R + 2RE reals. */
typedef struct {
    WORK real *ldl;    /* of Sigma */
    WORK real *scales; /* d^-1/2 */
    WORK real *x;
    WORK real *white; /* diag(d)^-1/2 L^-1 x */
    WORK real *t;
    WORK real *whitened; /* the same of each column */
    WORK real *mean;     /* mu_r / t_r */
    WORK real *end;
} bin;

INLINE bin bin_in(WORK real *work, idx E, idx R) {
    bin w;
    w.ldl = work;
    w.scales = w.ldl + E * E;
    w.x = w.scales + E;
    w.white = w.x + 2 * E;
    w.t = w.white + 2 * E;
    w.whitened = w.t + R;
    w.mean = w.whitened + 2 * R * E;
    w.end = w.mean + 2 * R;
    return w;
}

INLINE void whiten(bin w, idx E, WORK real *v) {
    ldl_forward(w.ldl, E, v);
    FOR_WORK(i, E)
        cset(v, i, cscale(w.scales[i], cget(v, i)));
}

INLINE void solve_bin(group g, band m, bin w, idx E, idx R, idx n) {
    fetch_rows(m.x + n, 2 * m.I, m.plane);
    FOR_WORK(r, R) {
        real c = load(m.variance + g.table[r] * m.source_step + n);
        w.t[r] = c / (m.noise + band_limit(m, r) * c);
        w.mean[r] = w.t[r];
        FOR_WORK(i, E)
            cset(w.whitened, r * E + i, band_entry(m, r, i));
    }
    ldl_of_sum(w.ldl, E, R, w.mean, w.whitened); /* for which those two are scratch */
    FOR_WORK(i, E) {
        w.scales[i] = 1 / root(w.ldl[i * E + i]);
        cset(w.x, i, m.V == 0 || i < m.I ? cscale(splat(m.unit), cload(m.x + n, i, m.plane)) : czero());
        cset(w.white, i, cget(w.x, i));
    }
    whiten(w, E, w.white);
    FOR_WORK(r, R) {
        WORK real *column = w.whitened + 2 * r * E;
        FOR_WORK(i, E)
            cset(column, i, band_entry(m, r, i));
        whiten(w, E, column);
        cplx sum = czero();
        FOR_WORK(i, E)
            sum = add_dot(sum, cget(column, i), cget(w.white, i));
        cset(w.mean, r, sum);
    }
}

/* Rss_rr / t_r. It cannot be less than if the column were alone, which bounds the cancellation. */
INLINE real kept_share(band m, bin w, idx E, idx r) {
    real norm = splat(0);
    real explained = splat(0);
    FOR_WORK(i, E) {
        norm = add_abs2(norm, band_entry(m, r, i));
        explained = add_abs2(explained, cget(w.whitened, r * E + i));
    }
    return maximum(1 - w.t[r] * explained, 1 / (1 + w.t[r] * norm));
}

/* The workspace holds a bin, and then the sums Rxs and Rs.
 *   tasks = B * F
 *   lanes = N
 *   E = I + V
 *   bin = E * E + 5 * E + 3 * R + 2 * R * E
 *   work = bin + 2 * R * I + R * R
 *   grain = 1
 *   variants: 0/1 0/2 0/3 0/3/3 0/4 0/4/4
 */
INLINE void posterior(group g, idx task, IN spectrum, IN mixing, IN spread, IN coupling, IN noise, IN variance,
                      OUT power, OUT cross_out, OUT gram_out, OUT terms, FIXED V, FIXED I, FIXED R, idx B, idx F, idx N,
                      scalar max_ratio) {
    band m = band_of(task, spectrum, mixing, spread, coupling, noise, variance, I, V, R, B, F, N, max_ratio);
    idx E = I + V;
    bin w = bin_in(g.work, E, R);
    WORK real *cross = w.end;
    WORK real *gram = cross + 2 * R * I;
    fill(cross, 2 * R * I + R * R, 0);
    real fit = splat(0);
    log_sum log_prior = log_zero();
    log_sum log_mixture = log_zero();
    FOR_LANES(n, 0, N) {
        FORGET_ADDRESSES(m, n_turn);
        solve_bin(g, m, w, E, R, n);
        FOR_WORK(i, E) {
            fit -= abs2(cget(w.white, i));
            log_mixture = log_add(log_mixture, w.ldl[i * E + i]);
        }
        FOR_WORK(r, R) {
            real t = w.t[r];
            real gain = t * abs2(cget(w.mean, r)) + kept_share(m, w, E, r);
            fit += gain - 1;
            log_prior = log_add(log_prior, choose(t > 0, t, splat(1)));
            add_power(g, power + task * padded(N), m, r, t * gain, n);
            gram[r * R + r] += t * gain;
            /* From here on the mean and the whitened column carry the factor t. */
            cplx mean = cscale(t, cget(w.mean, r));
            cset(w.mean, r, mean);
            FOR_WORK(i, E)
                cset(w.whitened, r * E + i, cscale(t, cget(w.whitened, r * E + i)));
            FOR_WORK(i, I)
                cset(cross, r * I + i, add_dot(cget(cross, r * I + i), mean, cget(w.x, i)));
            FOR_WORK(q, r) {
                cplx sum = add_dot(lower(gram, R, r, q), cget(w.mean, q), mean);
                FOR_WORK(i, E)
                    sum = sub_dot(sum, cget(w.whitened, r * E + i), cget(w.whitened, q * E + i));
                set_lower(gram, R, r, q, sum);
            }
        }
    }
    /* The further channels' misfit belongs to q(A), so it is given back. */
    UNROLL_WORK
    for (idx r = 0; r < R && V; r++) {
        fit += gram[r * R + r] * band_coupling(m, r, r).re;
        FOR_WORK(q, r)
            fit += 2 * cmul(lower(gram, R, r, q), band_coupling(m, q, r)).re;
    }
    idx b = task / F;
    idx f = task % F;
    reduce(g, cross, 2 * R * I, m.noise, cross_out + b * 2 * R * I * m.stride + f, m.stride);
    reduce(g, gram, R * R, m.noise, gram_out + b * R * R * m.stride + f, m.stride);
    write_terms(g, terms + b * m.stride + f, fit + log_value(log_prior) - log_value(log_mixture), m, I, R, N);
}

/* Packs into c the covariance of the image of columns first to last - 1, over the noise variance. */
INLINE void image_covariance(band m, bin w, idx I, idx E, idx first, idx last, WORK real *c) {
    real from_mixing = splat(0);
    fill(c, I * I, 0);
    for (idx r = first; r < last; r++)
        for (idx q = first; q < last; q++) {
            cplx between = czero();
            cplx d = band_coupling(m, q, r);
            for (idx e = 0; e < E; e++)
                between = sub_dot(between, cget(w.whitened, r * E + e), cget(w.whitened, q * E + e));
            between = q == r ? make(w.t[r] * kept_share(m, w, E, r), splat(0)) : cscale(w.t[r] * w.t[q], between);
            if (q == r) d.re += band_limit(m, r) - m.least_limit;
            cplx moment = add_dot(between, cscale(w.t[q], cget(w.mean, q)), cscale(w.t[r], cget(w.mean, r)));
            from_mixing += cmul(d, moment).re;
            for (idx i = 0; i < I; i++) {
                cplx left = cmul(band_entry(m, r, i), between);
                c[i * I + i] += dot2(band_entry(m, q, i), left).re;
                for (idx k = 0; k < i; k++)
                    set_lower(c, I, i, k, add_dot(lower(c, I, i, k), band_entry(m, q, k), left));
            }
        }
    for (idx i = 0; i < I; i++)
        c[i * I + i] = maximum(c[i * I + i] + from_mixing / (scalar)I, splat(0));
}

/* Writes the images of the lanes at n, which lie a step apart. */
INLINE void write_images(group g, band m, bin w, OUT images, idx step, idx R, idx n, idx N) {
    FOR_WORK(i, m.I) {
        cplx sum = czero();
        FOR_WORK(r, R) {
            sum = add_mul(sum, band_entry(m, r, i), cscale(w.t[r] * (1 / m.unit), cget(w.mean, r)));
            if (r + 1 < R && g.table[R + r + 1] == g.table[R + r]) continue;
            OUT image = images + g.table[R + r] * step;
            fetch_rows(image + 2 * i * m.plane, 2, m.plane);
            cstore(image, i, m.plane, sum, n, N);
            sum = czero();
        }
    }
}

/* The workspace holds a bin, and then an image's covariance.
 *   tasks = B * F
 *   lanes = N
 *   E = I + V
 *   bin = E * E + 5 * E + 3 * R + 2 * R * E
 *   work = bin + I * I
 *   variants: 0/2 0/3 0/4 0/4/4
 */
INLINE void wiener(group g, idx task, IN spectrum, IN mixing, IN spread, IN coupling, IN noise, IN variance, OUT images,
                   OUT covariances, FIXED V, FIXED I, FIXED R, idx B, idx F, idx N, scalar max_ratio) {
    band m = band_of(task, spectrum, mixing, spread, coupling, noise, variance, I, V, R, B, F, N, max_ratio);
    bin w = bin_in(g.work, I + V, R);
    FOR_LANES(n, 0, N) {
        solve_bin(g, m, w, I + V, R, n);
        idx at = task % F * padded(N) + n;
        write_images(g, m, w, images + task / F * 2 * I * m.plane + at, 2 * B * I * m.plane, R, n, N);
        for (idx first = 0, last = 0; first < R && covariances; first = last) {
            while (last < R && g.table[R + last] == g.table[R + first])
                last++;
            idx image = g.table[R + first] * B + task / F;
            image_covariance(m, w, I, I + V, first, last, w.end);
            for (idx e = 0; e < I * I; e++)
                store(covariances + (image * I * I + e) * m.plane + at, m.noise * w.end[e], n, N);
        }
    }
}
