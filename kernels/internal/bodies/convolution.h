/* The kernels of the time-domain convolutive model. The lanes are frames. */

#pragma once

#define BAND_OUTPUTS 3 /* that share each load of the input */

/* One frequency of a kernels.BandFilter. */
typedef struct {
    IN in;
    IN gains;
    idx I, P, M, N, plane, out_plane;
} band_inputs;

/* Writes so many outputs, whose taps follow one another. */
INLINE void filter_outputs(group g, band_inputs s, IN taps, OUT out, idx count) {
    (void)g;
    FOR_LANES(n, 0, s.N) {
        /* The sums under the taps' real and imaginary parts are apart, so that none waits for another. */
        cplx direct[BAND_OUTPUTS], crossed[BAND_OUTPUTS];
        FOR_UNROLLED(o, count) {
            direct[o] = crossed[o] = czero();
            fetch_rows(out + 2 * o * s.out_plane + padded(s.N) + n, 2, s.out_plane);
        }
        for (idx i = 0; i < s.I; i++) {
            IN row = s.in + 2 * i * s.plane;
            fetch_rows(row + padded(s.M) + n, 2, s.plane);
            for (idx p = 0; p < s.P; p++) {
                cplx x = make(load_clamped(row, n + p, padded(s.M)), load_clamped(row + s.plane, n + p, padded(s.M)));
                x = cscale(splat(s.gains[i]), x);
                FOR_UNROLLED(o, count) {
                    IN tap = taps + 2 * ((o * s.I + i) * s.P + p);
                    direct[o] = add_scaled(direct[o], splat(tap[0]), x);
                    crossed[o] = add_scaled(crossed[o], splat(tap[1]), x);
                }
            }
        }
        FOR_UNROLLED(o, count)
            cstore(out + n, o, s.out_plane, make(direct[o].re - crossed[o].im, direct[o].im + crossed[o].re), n, s.N);
    }
}

/* A task is one frequency.
 *   tasks = B * F
 *   lanes = N
 */
INLINE void band_filter(group g, idx task, IN in, IN taps, IN gains, OUT out, idx I, idx O, idx F, idx M, idx N) {
    (void)g;
    idx b = task / F;
    idx f = task % F;
    idx P = M - N + 1;
    idx row = padded(O * I * P * 2);
    band_inputs s = {
        in + (b * I * 2 * F + f) * padded(M), gains + b * padded(I), I, P, M, N, F * padded(M), F * padded(N)};
    fetch_rows(taps + (task + 1) * row, row / PADDING, PADDING);
    for (idx first = 0; first < O; first += BAND_OUTPUTS) {
        IN own = taps + task * row + first * I * P * 2;
        OUT to = out + (b * O + first) * 2 * s.out_plane + f * padded(N);
        if (O - first == 1)
            filter_outputs(g, s, own, to, 1);
        else if (O - first == 2)
            filter_outputs(g, s, own, to, 2);
        else
            filter_outputs(g, s, own, to, BAND_OUTPUTS);
    }
}

/* A task is one frequency of one source.
 *   tasks = J * F
 *   lanes = N
 *   work = 3
 */
INLINE void coefficient_variances(group g, idx task, IN prior, IN energy, IN pseudo, OUT precision, OUT variance,
                                  OUT sums, idx J, idx F, idx N) {
    idx own = task / F * padded(F) + task % F;
    scalar q = pseudo[own];
    log_sum logs = log_zero();
    fill(g.work, 2, 0);
    FOR_LANES(n, 0, N) {
        idx at = task * padded(N) + n;
        real inverse = 1 / choose(inside(n, N), load(prior + at), splat(1));
        real wide = choose(inside(n, N), inverse + (energy[own] - q), splat(1));
        real narrow = choose(inside(n, N), inverse + (energy[own] + q), splat(1));
        real gamma = choose(inside(n, N), C(0.5) / wide + C(0.5) / narrow, splat(0));
        store(precision + at, inverse, n, N);
        store_all(variance + at, gamma);
        g.work[0] += gamma;
        g.work[1] -= choose(inside(n, N), q / wide / narrow, splat(0));
        logs = log_add(log_add(logs, wide), narrow);
    }
    g.work[2] = log_value(logs);
    reduce(g, g.work, 3, 1, sums + own, J * padded(F));
}

/* `own` indexes the precision and the preconditioner, and `at` the vectors. */
#define FOR_PARTS(own, at) \
    for (idx c = 0, own = task * padded(N) + n, at = (task / F * parts * F + task % F) * padded(N) + n; c < parts; \
         c++, at += F * padded(N))

INLINE void fetch_vectors(IN precision, IN gamma, IN d, IN omega, IN image, idx own, idx at) {
    enum { AHEAD = 16 * PADDING };
    fetch_ahead(precision + own + AHEAD);
    fetch_ahead(gamma + own + AHEAD);
    fetch_ahead(d + at + AHEAD);
    fetch_ahead(omega + at + AHEAD);
    fetch_ahead(image + at + AHEAD);
}

/* A task is one frequency of one source.
 *   tasks = J * F
 *   lanes = N
 *   parts = C
 */
INLINE void conjugate_start(group g, idx task, IN precision, IN gamma, IN x, OUT d, OUT omega, IN image, idx parts,
                            idx F, idx N) {
    (void)g;
    FOR_LANES(n, 0, N)
        FOR_PARTS(own, at) {
            real slope = load(precision + own) * load(x + at) - load(image + at);
            store_all(d + at, slope);
            store_all(omega + at, load(omega + at) + load(gamma + own) * slope);
        }
}

/* A task is one frequency of one source.
 *   tasks = J * F
 *   lanes = N
 *   work = 4
 *   parts = C
 */
INLINE void conjugate_sums(group g, idx task, IN precision, IN gamma, IN x, IN d, IN omega, IN image, OUT sums,
                           idx parts, idx F, idx N, idx J) {
    (void)x;
    fill(g.work, 4, 0);
    FOR_LANES(n, 0, N)
        FOR_PARTS(own, at) {
            fetch_vectors(precision, gamma, d, omega, image, own, at);
            real w = load(omega + at);
            real kappa = load(precision + own) * w + load(image + at);
            real scaled = load(gamma + own) * kappa;
            g.work[0] += w * kappa;
            g.work[1] += w * load(d + at);
            g.work[2] += scaled * load(d + at);
            g.work[3] += scaled * kappa;
        }
    reduce(g, g.work, 4, 1, sums + task / F * padded(F) + task % F, J * padded(F));
}

/* A task is one frequency of one source.
 *   tasks = J * F
 *   lanes = N
 *   parts = C
 */
INLINE void conjugate_step(group g, idx task, IN precision, IN gamma, OUT x, OUT d, OUT omega, IN image, IN totals,
                           idx parts, idx F, idx N, idx last) {
    (void)g;
    scalar mu = totals[0] > 0 ? totals[1] / totals[0] : 0;
    scalar beta = totals[0] > 0 ? (mu * totals[3] - totals[2]) / totals[0] : 0;
    FOR_LANES(n, 0, N)
        FOR_PARTS(own, at) {
            fetch_vectors(precision, gamma, d, omega, image, own, at);
            real w = load(omega + at);
            real slope = load(d + at) - mu * (load(precision + own) * w + load(image + at));
            store_all(x + at, load(x + at) - mu * w);
            store_all(d + at, slope);
            store_all(omega + at, last ? beta * w : beta * w + load(gamma + own) * slope);
        }
}
