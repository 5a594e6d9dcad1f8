/* kernels.AssumedDensity. Time is serial, so the lanes are first the latents, and then the cubature's points. The two
 * pass their results to each other on the board. g.constants goes on with a row of the points' coordinates for each
 * modulator, and a row of their masses. */

#pragma once

#include "kalman.h"
#include "tilted.h"

/* One signal's subbands, or its modulators. */
typedef struct {
    idx count, S;
    WORK real *chains; /* one for each round of FOR_LANES */
    BOARD scalar *mean, *variance, *slope, *curvature;
    IN steady;
} latents;

INLINE WORK real *chain_of(latents k, idx m) { return k.chains + m / ALL_LANES * CHAIN_SIZE(k.S); }

INLINE latents start_latents(group g, WORK real *work, BOARD scalar *board, IN dynamics, IN steady, idx b, idx count,
                             idx S) {
    (void)g;
    idx row = padded(count);
    if (steady) steady += b * count * padded(STEADY_POINTS * (S + 1));
    latents k = {count, S, work, board, board + row, board + 2 * row, board + 3 * row, steady};
    FOR_LANES(m, 0, count) {
        lane_rows l = {m, count};
        start_chain(chain_of(k, m), S, l, dynamics + b * count * padded(3 * S * S));
    }
    return k;
}

INLINE void predict_latents(group g, latents k) {
    (void)g;
    FOR_LANES(m, 0, k.count) {
        WORK real *chain = chain_of(k, m);
        lane_rows l = {m, k.count};
        if (k.steady) look_up(CHAIN_P(chain, k.S), k.S, k.S, k.S, l, k.steady, CHAIN_MEAN(chain, k.S)[k.S]);
        store_all(k.mean + m, CHAIN_MEAN(chain, k.S)[0]);
        store_all(k.variance + m, CHAIN_P(chain, k.S)[0]);
    }
}

/* Sets the sites from the sums on the board, and absorbs them. */
INLINE void absorb_latents(group g, latents k, int modulators, scalar evidence, scalar wanted, scalar damping,
                           scalar follow, OUT tau, OUT nu, idx T) {
    (void)g;
    FOR_LANES(m, 0, k.count) {
        lane_rows l = {m, k.count};
        real variance = load(k.variance + m);
        real scale = modulators ? 1 / root(variance) : splat(1);
        cplx derivatives = of_logarithm(load(k.slope + m), load(k.curvature + m), splat(evidence), scale);
        cplx site = moved_site(load(k.mean + m), variance, derivatives, czero(), splat(wanted), 1, damping);
        to_rows(l, tau, T, site.re);
        to_rows(l, nu, T, site.im);
        advance_chain(chain_of(k, m), k.S, k.steady != 0, follow, site.re, site.im);
    }
}

/* The cubature of one sample, with the names of a tilting. */
typedef struct {
    latents z, modulators;
    IN weights;
    WORK real *own_weights; /* each subband's, for each round of FOR_LANES */
    WORK real *sums;        /* of the subbands' slopes; of the modulators' slopes, curvatures and pulls; and Z */
    WORK real *point_links, *amplitudes;
    BOARD scalar *links, *spreads, *pulls; /* links by level and modulator; Z follows the pulls */
    idx D, N;
} sampling;

INLINE void share_links(group g, sampling s, scalar link_shift) {
    FOR_LANES(n, 0, s.N) {
        real deviation = root(load(s.modulators.variance + n));
        FOR_UNROLLED(k, LEVELS)
            store_all(s.links + k * padded(s.N) + n,
                      softplus(load(s.modulators.mean + n) - link_shift + g.constants[k] * deviation));
    }
    fill(s.sums, s.N, 0);
    FOR_LANES(d, 0, s.D)
        for (idx n = 0; n < s.N; n++)
            s.sums[n] += s.own_weights[d / ALL_LANES * s.N + n] * load(s.z.variance + d);
    share_sums(g, s.sums, s.N, s.spreads);
}

INLINE void add_points(group g, sampling s, idx p, idx points, scalar y, scalar noise) {
    IN coordinates = g.constants + LEVELS + points + p;
    real variance = splat(noise);
    for (idx n = 0; n < s.N; n++) {
        real x = load_unaligned(coordinates + n * padded(points));
        real link = splat(s.links[n]);
        FOR_UNROLLED(k, LEVELS - 1)
            link = choose(x == g.constants[k + 1], splat(s.links[(k + 1) * padded(s.N) + n]), link);
        s.point_links[n] = link;
        variance += s.spreads[n] * link;
    }
    real miss = splat(y);
    for (idx d = 0; d < s.D; d++) {
        real square = s.weights[d * padded(s.N)] * s.point_links[0];
        for (idx n = 1; n < s.N; n++)
            square += s.weights[d * padded(s.N) + n] * s.point_links[n];
        s.amplitudes[d] = root(square);
        miss -= s.z.mean[d] * s.amplitudes[d];
    }
    point_terms e = terms_at(load_unaligned(coordinates + s.N * padded(points)), miss, variance);
    for (idx d = 0; d < s.D; d++)
        s.sums[d] += e.first * s.amplitudes[d];
    WORK real *own = s.sums + s.D;
    for (idx n = 0; n < s.N; n++) {
        real x = load_unaligned(coordinates + n * padded(points));
        own[n] += x * e.mass;
        own[s.N + n] += (x * x - 1) * e.mass;
        own[2 * s.N + n] += s.point_links[n] * e.second;
    }
    own[3 * s.N] += e.mass;
}

/* Returns Z, and leaves its derivatives on the board. */
INLINE scalar tilt_sample(group g, sampling s, idx points, scalar y, scalar noise, scalar link_shift) {
    share_links(g, s, link_shift);
    fill(s.sums, s.D + 3 * s.N + 1, 0);
    FOR_LANES(p, 0, points)
        add_points(g, s, p, points, y, noise);
    share_sums(g, s.sums, s.D, s.z.slope);
    share_sums(g, s.sums + s.D, s.N, s.modulators.slope);
    share_sums(g, s.sums + s.D + s.N, s.N, s.modulators.curvature);
    share_sums(g, s.sums + s.D + 2 * s.N, s.N + 1, s.pulls);
    FOR_LANES(d, 0, s.D) {
        real curvature = splat(0);
        for (idx n = 0; n < s.N; n++)
            curvature += s.own_weights[d / ALL_LANES * s.N + n] * s.pulls[n];
        store_all(s.z.curvature + d, curvature);
    }
    return s.pulls[s.N] > LEAST_EVIDENCE ? s.pulls[s.N] : LEAST_EVIDENCE;
}

/* A task is one signal.
 *   tasks = B
 *   z_work = blocks(D, ALL_LANES) * (3 * z_states * z_states + z_states + 1)
 *   g_work = blocks(N, ALL_LANES) * (3 * g_states * g_states + g_states + 1)
 *   work = z_work + g_work + blocks(D, ALL_LANES) * N + 2 * D + 4 * N + 1
 *   board = PADDING * (4 * blocks(D, PADDING) + (LEVELS + 6) * blocks(N, PADDING) + 1)
 *   serial = T
 *   variants: 2/3/3
 */
INLINE void assumed_density(group g, idx task, IN weights, IN data, IN observed, IN noise, IN z_dynamics, IN z_steady,
                            OUT z_tau, OUT z_nu, IN g_dynamics, IN g_steady, OUT g_tau, OUT g_nu, OUT evidence,
                            FIXED z_states, FIXED g_states, FIXED N, idx D, idx T, idx points, idx z_work, idx g_work,
                            scalar link_shift, scalar damping, scalar z_follow, scalar g_follow) {
    sampling s;
    s.D = D;
    s.N = N;
    s.z = start_latents(g, g.work, g.board, z_dynamics, z_steady, task, D, z_states);
    s.modulators = start_latents(g, g.work + z_work, g.board + 4 * padded(D), g_dynamics, g_steady, task, N, g_states);
    s.weights = weights + task * D * padded(N);
    s.own_weights = g.work + z_work + g_work;
    s.sums = s.own_weights + blocks(D, ALL_LANES) * N;
    s.point_links = s.sums + D + 3 * N + 1;
    s.amplitudes = s.point_links + N;
    s.links = g.board + 4 * (padded(D) + padded(N));
    s.spreads = s.links + LEVELS * padded(N);
    s.pulls = s.spreads + padded(N);
    FOR_LANES(d, 0, D)
        for (idx n = 0; n < N; n++)
            s.own_weights[d / ALL_LANES * N + n] =
                choose(inside(d, D), read_strided(s.weights + n, padded(N), d, D), splat(0));
    idx row = task * padded(T);
    resume(g);
    for (idx t = slice_start(g); t < slice_end(g, T); t++) {
        predict_latents(g, s.z);
        predict_latents(g, s.modulators);
        scalar sum = tilt_sample(g, s, points, data[row + t], noise[task], link_shift);
        scalar wanted = observed[row + t];
        if (LEADER) evidence[row + t] = wanted > 0 ? first_lane(logarithm(splat(sum))) : 0;
        absorb_latents(g, s.z, 0, sum, wanted, damping, z_follow, z_tau + D * row + t, z_nu + D * row + t, T);
        absorb_latents(g, s.modulators, 1, sum, wanted, damping, g_follow, g_tau + N * row + t, g_nu + N * row + t, T);
    }
}
