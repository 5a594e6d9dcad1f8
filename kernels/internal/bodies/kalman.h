/* Small Kalman filters. The lanes are chains, whose rows lie a stride apart, so they are gathered. */

#pragma once

#define STEADY_LEAST (-16) /* kernels.SteadyLeast and so on */
#define STEADY_POINTS 65
#define MOST_STATES 6

/* Where a group of lanes finds its chains. */
typedef struct {
    idx n, count; /* the first lane, and how many there are */
} lane_rows;

INLINE real from_rows(lane_rows l, IN p, idx length) { return read_strided(p, padded(length), l.n, l.count); }
INLINE void to_rows(lane_rows l, OUT p, idx length, real v) {
    write_strided(p, padded(length), v, l.n, l.count);
}

/* A chain in the workspace: A, Q, P, the mean, and the level of a steady chain. */
#define CHAIN_SIZE(S) (3 * (S) * (S) + (S) + 1)
#define CHAIN_P(chain, S) ((chain) + 2 * (S) * (S))
#define CHAIN_MEAN(chain, S) ((chain) + 3 * (S) * (S))

INLINE void start_chain(WORK real *chain, idx S, lane_rows l, IN dynamics) {
    for (idx e = 0; e < 3 * S * S; e++)
        chain[e] = from_rows(l, dynamics + e, 3 * S * S);
    fill(CHAIN_MEAN(chain, S), S + 1, 0);
}

/* Reads `entries` of the steady table into out, `step` apart. */
INLINE void look_up(WORK real *out, idx step, idx entries, idx S, lane_rows l, IN steady, real level) {
    real place = 2 * (logarithm(maximum(level, splat(C(1e-20)))) - STEADY_LEAST);
    real rounder = splat((scalar)((word)3 << (MANTISSA_BITS - 1)));
    place = minimum(maximum(place, splat(0)), splat(STEADY_POINTS - 1));
    real below = to_real(as_bits(place - C(0.5) + rounder) - as_bits(rounder));
    below = minimum(maximum(below, splat(0)), splat(STEADY_POINTS - 2));
    idx stride = padded(STEADY_POINTS * (S + 1));
    for (idx e = 0; e < entries; e++) {
        real low = read_indexed(steady + e, stride, below * (scalar)(S + 1), l.n, l.count);
        real high = read_indexed(steady + e + S + 1, stride, below * (scalar)(S + 1), l.n, l.count);
        out[e * step] = low + (place - below) * (high - low);
    }
}

/* out = m x, or with the steps exchanged its transpose times x. */
INLINE void times_vector(real *out, const WORK real *m, idx row_step, idx column_step, const WORK real *x, idx x_step,
                         idx S) {
    for (idx r = 0; r < S; r++) {
        out[r] = m[r * row_step] * x[0];
        for (idx k = 1; k < S; k++)
            out[r] += m[r * row_step + k * column_step] * x[k * x_step];
    }
}

/* p = m p m^T + q for a symmetric p, where q may be absent. */
INLINE void congruence(WORK real *p, const WORK real *m, idx row_step, idx column_step, const WORK real *q, int add,
                       idx S) {
    real half_way[MOST_STATES * MOST_STATES]; /* (m p)^T */
    for (idx c = 0; c < S; c++)
        times_vector(half_way + c * S, m, row_step, column_step, p + c, S, S);
    for (idx r = 0; r < S; r++)
        for (idx c = 0; c <= r; c++) {
            real sum = add ? q[r * S + c] : splat(0);
            for (idx k = 0; k < S; k++)
                sum += half_way[k * S + r] * m[c * row_step + k * column_step];
            p[r * S + c] = p[c * S + r] = sum;
        }
}

/* Absorbs a site, and predicts the next sample. */
INLINE void advance_chain(WORK real *chain, idx S, int steady, scalar follow, real tau, real nu) {
    WORK real *p = CHAIN_P(chain, S);
    WORK real *mean = CHAIN_MEAN(chain, S);
    if (steady) nu = choose(tau > 0, nu, splat(0));
    real shrink = 1 / (1 + tau * p[0]);
    real surprise = (nu - tau * mean[0]) * shrink;
    real moved[MOST_STATES];
    for (idx r = 0; r < S; r++)
        mean[r] += p[r * S] * surprise;
    times_vector(moved, chain, S, 1, mean, 1, S);
    for (idx r = 0; r < S; r++)
        mean[r] = moved[r];
    if (steady) {
        mean[S] += follow * (tau - mean[S]);
        return;
    }
    for (idx r = 1; r < S; r++)
        for (idx c = 1; c <= r; c++)
            p[r * S + c] = p[c * S + r] = p[r * S + c] - p[r * S] * p[c * S] * (tau * shrink);
    for (idx r = 0; r < S; r++)
        p[r * S] = p[r] = p[r * S] * shrink; /* the same, without a subtraction that cancels */
    congruence(p, chain, S, 1, chain + S * S, 1, S);
}

/* Some samples in a row, of each lane's chain. */
typedef struct {
    real tau[RUN], nu[RUN], mean[RUN], variance[RUN];
} sample_run;

INLINE void read_sites(sample_run *s, lane_rows l, IN precision, IN shift, idx first, idx T) {
    read_run(s->tau, precision + first, padded(T), l.n, l.count);
    read_run(s->nu, shift + first, padded(T), l.n, l.count);
    for (idx k = T - first; k < RUN; k++)
        s->mean[k] = s->variance[k] = splat(0);
}

INLINE void write_marginals(const sample_run *s, lane_rows l, OUT mean, OUT variance, idx first, idx T) {
    write_run(mean + first, padded(T), s->mean, T - first, l.n, l.count);
    write_run(variance + first, padded(T), s->variance, T - first, l.n, l.count);
}

/* A task is one vector of chains on a CPU, and a work-group's worth on a GPU. */
#define FOR_CHAINS(n, task, count) FOR_LANES(n, (task) * SERIAL_LANES, lesser(((task) + 1) * SERIAL_LANES, count))

/* The workspace holds one chain.
 *   S = States
 *   L = batch
 *   tasks = blocks(L, SERIAL_LANES)
 *   work = 3 * S * S + S + 1
 *   serial = T
 *   variants: 2 3
 */
INLINE void kalman_filter(group g, idx task, IN dynamics, IN steady, IN precision, IN shift, OUT mean, OUT variance,
                          OUT columns, FIXED S, idx L, idx T, scalar follow) {
    WORK real *p = CHAIN_P(g.work, S);
    FOR_CHAINS(n, task, L) {
        lane_rows l = {n, L};
        start_chain(g.work, S, l, dynamics);
        resume(g);
        for (idx first = slice_start(g); first < slice_end(g, T); first += RUN) {
            sample_run s;
            read_sites(&s, l, precision, shift, first, T);
            for (idx k = 0; k < lesser(RUN, T - first); k++) {
                if (steady) look_up(p, S, S, S, l, steady, CHAIN_MEAN(g.work, S)[S]);
                for (idx r = 0; r < S && !steady; r++)
                    store(columns + ((first + k) * S + r) * padded(L) + n, p[r * S], n, L);
                s.mean[k] = CHAIN_MEAN(g.work, S)[0];
                s.variance[k] = steady ? CHAIN_MEAN(g.work, S)[S] : p[0];
                advance_chain(g.work, S, steady != 0, follow, s.tau[k], s.nu[k]);
            }
            write_marginals(&s, l, mean, variance, first, T);
        }
    }
}

/* Steps back over sample k of a run, whose predictions become its marginals. The adjoints r and Lambda of the filtered
 * state take the places of the chain's mean and P, and the column u that of Q. Under least_share of the predicted
 * variance, the subtraction leaves only rounding. */
INLINE void smooth_sample(WORK real *chain, idx S, int steady, sample_run *s, idx k, scalar least_share) {
    WORK real *u = chain + S * S;
    WORK real *lambda = CHAIN_P(chain, S) + 1; /* since a steady chain of one state reads two entries into u */
    WORK real *r = lambda + S * S;
    real tau = s->tau[k];
    real shrink = 1 / (1 + tau * u[0]);
    real nu = steady ? choose(tau > 0, s->nu[k], splat(0)) : s->nu[k];
    real surprise = (nu - tau * s->mean[k]) * shrink;
    real along = splat(0);
    real form = splat(0);
    real pulled[MOST_STATES];
    for (idx i = 0; i < S; i++)
        along += u[i] * r[i];
    s->mean[k] = s->mean[k] + u[0] * surprise + along * shrink;
    r[0] += surprise - tau * shrink * along;
    times_vector(pulled, chain, 1, S, r, 1, S);
    for (idx i = 0; i < S; i++)
        r[i] = pulled[i];
    if (steady) {
        s->variance[k] = u[S] / (1 + tau * u[S]);
        return;
    }
    times_vector(pulled, lambda, S, 1, u, 1, S);
    for (idx i = 0; i < S; i++)
        form += u[i] * pulled[i];
    s->variance[k] = shrink * maximum(u[0] - shrink * form, least_share * u[0]);
    real gain = tau * shrink;
    lambda[0] += gain * (1 - 2 * pulled[0] + gain * form);
    for (idx i = 1; i < S; i++)
        lambda[i] = lambda[i * S] = lambda[i] - gain * pulled[i];
    congruence(lambda, chain, 1, S, lambda, 0, S);
}

/* The workspace holds one chain.
 *   S = States
 *   L = batch
 *   tasks = blocks(L, SERIAL_LANES)
 *   work = 3 * S * S + S + 1
 *   serial = T
 *   least_share = 1e-7
 *   variants: 2 3
 */
INLINE void kalman_smoother(group g, idx task, IN dynamics, IN steady, IN precision, IN shift, OUT mean, OUT variance,
                            IN columns, FIXED S, idx L, idx T, scalar least_share) {
    WORK real *u = g.work + S * S;
    FOR_CHAINS(n, task, L) {
        lane_rows l = {n, L};
        start_chain(g.work, S, l, dynamics);
        fill(CHAIN_P(g.work, S) + 1, S * S + S, 0);
        resume(g);
        for (idx first = (T - slice_start(g) - 1) / RUN * RUN; first >= T - slice_end(g, T); first -= RUN) {
            sample_run s;
            read_sites(&s, l, precision, shift, first, T);
            read_run(s.mean, mean + first, padded(T), n, L);
            if (steady) read_run(s.variance, variance + first, padded(T), n, L);
            for (idx k = lesser(RUN, T - first) - 1; k >= 0; k--) {
                if (steady) look_up(u, 1, S + 1, S, l, steady, s.variance[k]);
                for (idx i = 0; i < S && !steady; i++)
                    u[i] = load(columns + ((first + k) * S + i) * padded(L) + n);
                smooth_sample(g.work, S, steady != 0, &s, k, least_share);
            }
            write_marginals(&s, l, mean, variance, first, T);
        }
    }
}
