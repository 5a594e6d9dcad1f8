/* Sigma-point moments of the modulated signal. g.constants holds the cubature's five levels and then its masses, and
 * g.table the levels of its points. */

#pragma once

#define LEVELS 5
#define POINT_TILE 4 /* points that share each load of a subband */
#define LEAST_EVIDENCE C(1e-10) /* kernels.LeastEvidence */
#define LEAST_SHRINKAGE C(1e-4) /* kernels.LeastShrinkage */

/* The workspace. The latents are the D subbands and then the N modulators. A subband's squared amplitude is linear in
 * the links, so the sums that need only that run over the modulators: `spreads` and `pulls`. */
typedef struct {
    IN weights;
    WORK real *mean, *variance, *slope, *curvature, *links, *spreads, *pulls, *tile_links, *amplitudes;
    idx D, N;
} tilting;

INLINE tilting tilting_at(WORK real *work, IN weights, idx D, idx N) {
    idx M = D + N;
    WORK real *spreads = work + 4 * M + LEVELS * N;
    tilting s = {.weights = weights,
                 .mean = work,
                 .variance = work + M,
                 .slope = work + 2 * M,
                 .curvature = work + 3 * M,
                 .links = work + 4 * M,
                 .spreads = spreads,
                 .pulls = spreads + N,
                 .tile_links = spreads + 2 * N,
                 .amplitudes = spreads + (2 + POINT_TILE) * N,
                 .D = D,
                 .N = N};
    return s;
}

/* log(1 + exp(x)), in two steps of which this is the first. */
INLINE real softplus_decay(real x) { return bounded_exponential(minimum(x, -x)); }

INLINE real softplus_from(real x, real e) {
    real series = e * (1 - e * (C(0.5) - e * (C(0.333333333333333333) - e * C(0.25))));
    return maximum(x, splat(0)) + choose(e < C(2e-3), series, logarithm(1 + e));
}

INLINE real softplus(real x) { return softplus_from(x, softplus_decay(x)); }

/* Sets the links at every level, and each one's weight in the signal's variance. */
INLINE void set_links(group g, tilting s, scalar link_shift) {
    for (idx n = 0; n < s.N; n++) {
        real deviation = root(s.variance[s.D + n]);
        real x[LEVELS], decay[LEVELS]; /* a step for all levels, so that a CPU can overlap them */
        FOR_UNROLLED(k, LEVELS) {
            x[k] = s.mean[s.D + n] - link_shift + g.constants[k] * deviation;
            decay[k] = softplus_decay(x[k]);
        }
        FOR_UNROLLED(k, LEVELS)
            s.links[n * LEVELS + k] = softplus_from(x[k], decay[k]);
        real spread = splat(0);
        for (idx d = 0; d < s.D; d++)
            spread += s.weights[d * padded(s.N) + n] * s.variance[d];
        s.spreads[n] = spread;
    }
}

/* The signal at some points. Those past the last repeat it, and have no mass. */
typedef struct {
    real mean[POINT_TILE], variance[POINT_TILE];
    scalar mass[POINT_TILE];
    idx point[POINT_TILE];
} point_tile;

/* Also sets the tile's links and amplitudes. */
INLINE point_tile at_points(group g, tilting s, idx first, idx points) {
    point_tile t;
    FOR_UNROLLED(k, POINT_TILE) {
        t.point[k] = lesser(first + k, points - 1);
        t.mass[k] = first + k < points ? g.constants[LEVELS + t.point[k]] : 0;
        t.mean[k] = t.variance[k] = splat(0);
        for (idx n = 0; n < s.N; n++) {
            real link = s.links[n * LEVELS + g.table[t.point[k] * s.N + n]];
            s.tile_links[n * POINT_TILE + k] = link;
            t.variance[k] += s.spreads[n] * link;
        }
    }
    for (idx d = 0; d < s.D; d++) {
        IN w = s.weights + d * padded(s.N);
        real squares[POINT_TILE];
        FOR_UNROLLED(k, POINT_TILE)
            squares[k] = w[0] * s.tile_links[k];
        for (idx n = 1; n < s.N; n++)
            FOR_UNROLLED(k, POINT_TILE)
                squares[k] += w[n] * s.tile_links[n * POINT_TILE + k];
        real mean = s.mean[d];
        FOR_UNROLLED(k, POINT_TILE) {
            real amplitude = k % 2 ? root(squares[k]) : multiplied_root(squares[k]);
            s.amplitudes[d * POINT_TILE + k] = amplitude;
            t.mean[k] += amplitude * mean;
        }
    }
    return t;
}

/* A point's part of Z, and of its first two derivatives for the signal's mean. */
typedef struct {
    real mass, first, second;
} point_terms;

INLINE point_terms terms_from(real mass, real miss, real inverse, real decay) {
    real r = miss * inverse;
    real e = mass * C(0.398942280401432678) * root(inverse) * decay;
    point_terms terms = {e, e * r, e * (r * r - inverse)};
    return terms;
}

INLINE real gaussian_decay(real miss, real inverse) {
    return exponential(maximum(C(-0.5) * miss * miss * inverse, splat(-80)));
}

INLINE point_terms terms_at(real mass, real miss, real variance) {
    return terms_from(mass, miss, 1 / variance, gaussian_decay(miss, 1 / variance));
}

/* Returns Z, and leaves its first two derivatives for each mean. A modulator's are in units of its deviation. */
INLINE real tilt(group g, tilting s, idx points, real y, scalar noise, scalar link_shift) {
    real sum = splat(0);
    set_links(g, s, link_shift);
    fill(s.slope, 2 * (s.D + s.N), 0);
    fill(s.pulls, s.N, 0);
    for (idx first = 0; first < points; first += POINT_TILE) {
        point_tile t = at_points(g, s, first, points);
        point_terms e[POINT_TILE];
        real inverse[POINT_TILE], decay[POINT_TILE];
        FOR_UNROLLED(k, POINT_TILE)
            inverse[k] = 1 / (noise + t.variance[k]);
        FOR_UNROLLED(k, POINT_TILE)
            decay[k] = gaussian_decay(y - t.mean[k], inverse[k]);
        FOR_UNROLLED(k, POINT_TILE) {
            e[k] = terms_from(splat(t.mass[k]), y - t.mean[k], inverse[k], decay[k]);
            sum += e[k].mass;
        }
        UNROLL_PARTLY
        for (idx d = 0; d < s.D; d++) {
            real slope = s.slope[d];
            FOR_UNROLLED(k, POINT_TILE)
                slope += e[k].first * s.amplitudes[d * POINT_TILE + k];
            s.slope[d] = slope;
        }
        for (idx n = 0; n < s.N; n++) {
            real slope = s.slope[s.D + n];
            real curvature = s.curvature[s.D + n];
            real pull = s.pulls[n];
            FOR_UNROLLED(k, POINT_TILE) {
                scalar x = g.constants[g.table[t.point[k] * s.N + n]];
                slope += x * e[k].mass;
                curvature += (x * x - 1) * e[k].mass;
                pull += e[k].second * s.tile_links[n * POINT_TILE + k];
            }
            s.slope[s.D + n] = slope;
            s.curvature[s.D + n] = curvature;
            s.pulls[n] = pull;
        }
    }
    for (idx d = 0; d < s.D; d++) {
        real curvature = splat(0);
        for (idx n = 0; n < s.N; n++)
            curvature += s.weights[d * padded(s.N) + n] * s.pulls[n];
        s.curvature[d] = curvature;
    }
    return maximum(sum, splat(LEAST_EVIDENCE));
}

/* Turns the derivatives of Z into those of log Z, as a pair, in units that are `scale` times smaller. */
INLINE cplx of_logarithm(real slope, real curvature, real evidence, real scale) {
    slope *= scale * (1 / evidence);
    return make(slope, curvature * scale * scale * (1 / evidence) - slope * slope);
}

/* The damped site of a latent, as the pair (tau, nu). Where `wanted` is not positive it stays. */
INLINE cplx moved_site(real mean, real variance, cplx derivatives, cplx old, real wanted, scalar power,
                       scalar damping) {
    real shrinkage = 1 + variance * derivatives.im;
    real share = (damping / power) / shrinkage;
    real tau = maximum((1 - damping) * old.re - share * derivatives.im, splat(0));
    real nu = (1 - damping) * old.im + share * (derivatives.re - mean * derivatives.im);
    wanted = choose(shrinkage > LEAST_SHRINKAGE, wanted, splat(0));
    return make(choose(wanted > 0, tau, old.re), choose(wanted > 0, nu, old.im));
}

/* Latent m of signal b at sample t, in one of two buffers. */
#define LATENT(subbands, modulators) \
    (m < D ? (subbands) + (b * D + m) * padded(T) + t : (modulators) + (b * N + m - D) * padded(T) + t)

/* A task is a span of one signal's samples. The workspace holds a tilting.
 *   tasks = B * (blocks(to, SPAN) - from / SPAN)
 *   work = (4 + POINT_TILE) * (D + N) + (LEVELS + 2) * N
 *   variants: 3
 */
INLINE void site_update(group g, idx task, IN weights, IN data, IN observed, IN noise, IN z_mean, IN z_variance,
                        OUT z_tau, OUT z_nu, IN g_mean, IN g_variance, OUT g_tau, OUT g_nu, OUT evidence, FIXED N,
                        idx D, idx T, idx points, idx from, idx to, scalar link_shift, scalar removed, scalar power,
                        scalar damping) {
    idx skipped = from / SPAN;
    idx spans = blocks(to, SPAN) - skipped;
    idx b = task / spans;
    idx first = (skipped + task % spans) * SPAN;
    tilting s = tilting_at(g.work, weights + b * D * padded(N), D, N);
    FOR_LANES(t, first, lesser(first + SPAN, to)) {
        real wanted = choose(lane_in(t, from, to), load(observed + b * padded(T) + t), splat(0));
        for (idx m = 0; m < D + N; m++) {
            fetch_ahead(LATENT(z_mean, g_mean) + PADDING);
            fetch_ahead(LATENT(z_variance, g_variance) + PADDING);
            fetch_ahead(LATENT(z_tau, g_tau) + PADDING);
            fetch_ahead(LATENT(z_nu, g_nu) + PADDING);
            real variance = load(LATENT(z_variance, g_variance));
            real kept = 1 - removed * variance * load(LATENT(z_tau, g_tau)); /* of the precision */
            real widening = 1 / maximum(kept, splat(LEAST_SHRINKAGE));
            s.variance[m] = widening * variance;
            s.mean[m] = widening * (load(LATENT(z_mean, g_mean)) - removed * variance * load(LATENT(z_nu, g_nu)));
        }
        real sum = tilt(g, s, points, load(data + b * padded(T) + t), noise[b] / power, link_shift);
        for (idx m = 0; m < D + N; m++) {
            real unit = m < D ? splat(1) : 1 / root(s.variance[m]);
            cplx derivatives = of_logarithm(s.slope[m], s.curvature[m], sum, unit);
            cplx old = make(load(LATENT(z_tau, g_tau)), load(LATENT(z_nu, g_nu)));
            cplx site = moved_site(s.mean[m], s.variance[m], derivatives, old, wanted, power, damping);
            store_all(LATENT(z_tau, g_tau), site.re);
            store_all(LATENT(z_nu, g_nu), site.im);
        }
        real offset = (1 - power) * (logarithm(splat(2 * noise[b])) + LOG_PI) - logarithm(splat(power));
        OUT log_z = evidence + b * padded(T) + t;
        store_all(log_z, choose(wanted > 0, logarithm(sum) + C(0.5) * offset, load(log_z)));
    }
}

/* A task is a span of one signal's samples. The workspace holds a tilting.
 *   tasks = B * blocks(T, SPAN)
 *   work = (4 + POINT_TILE) * (D + N) + (LEVELS + 2) * N
 *   variants: 3
 */
INLINE void demodulation(group g, idx task, IN weights, IN z_mean, IN z_variance, IN g_mean, IN g_variance, OUT mean,
                         OUT variance, FIXED N, idx D, idx T, idx points, scalar link_shift) {
    idx b = SPAN_ROW(task, T);
    tilting s = tilting_at(g.work, weights + b * D * padded(N), D, N);
    FOR_SPAN(t, task, T) {
        for (idx m = 0; m < D + N; m++) {
            s.mean[m] = load(LATENT(z_mean, g_mean));
            s.variance[m] = load(LATENT(z_variance, g_variance));
        }
        set_links(g, s, link_shift);
        real origin = at_points(g, s, 0, points).mean[0]; /* sums around a point lose less to rounding */
        real sum = splat(0);
        real squares = splat(0);
        for (idx first = 0; first < points; first += POINT_TILE) {
            point_tile at = at_points(g, s, first, points);
            FOR_UNROLLED(k, POINT_TILE) {
                sum += at.mass[k] * (at.mean[k] - origin);
                squares += at.mass[k] * ((at.mean[k] - origin) * (at.mean[k] - origin) + at.variance[k]);
            }
        }
        store(mean + b * padded(T) + t, origin + sum, t, T);
        store(variance + b * padded(T) + t, maximum(squares - sum * sum, splat(0)), t, T);
    }
}
