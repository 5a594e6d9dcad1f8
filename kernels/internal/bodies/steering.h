/* The jointly diagonalisable model on demixed bins. The lanes are frames, apart from demixing_inverse's. */

#pragma once

#define STEERED_CHANNELS 32 /* the most that these bodies take */

/* One frequency of a kernels.Diagonal. */
typedef struct {
    IN variance;
    IN gains;
    idx I, J, source_step;
    scalar tiny;
} diagonal;

INLINE diagonal diagonal_at(IN variance, IN gains, idx I, idx J, idx B, idx F, idx N, idx b, idx f, scalar tiny) {
    diagonal d = {variance + (b * F + f) * padded(N), gains + b * J * padded(I), I, J, B * F * padded(N), tiny};
    return d;
}

INLINE scalar gain_of(diagonal d, idx j, idx m) { return d.gains[j * padded(d.I) + m]; }

/* Sets each Y_m. */
INLINE void entry_variances(diagonal d, idx n, real *y) {
    FOR_FIXED(m, d.I)
        y[m] = splat(d.tiny);
    for (idx j = 0; j < d.J; j++) {
        real v = load_once(d.variance + j * d.source_step + n);
        FOR_FIXED(m, d.I)
            y[m] += gain_of(d, j, m) * v;
    }
}

/* A task is one frequency.
 *   tasks = B * F
 *   lanes = N
 */
INLINE void demix(group g, idx task, IN spectrum, IN transform, OUT bins, OUT demixing, FIXED I, idx F, idx N) {
    (void)g;
    idx b = task / F;
    idx f = task % F;
    idx plane = F * padded(N);
    IN q = transform + b * I * I * 2 * padded(F) + f;
    for (idx m = 0; m < I; m++) {
        FOR_LANES(n, 0, N) {
            fetch_rows(spectrum + (b * I + m) * 2 * plane + (f + 1) * padded(N) + n, 2, plane);
            fetch_rows(bins + (b * I + m) * 2 * plane + (f + 1) * padded(N) + n, 2, plane);
            cplx y = czero();
            for (idx i = 0; i < I; i++)
                y = add_mul(y, csplat(q, m * I + i, padded(F)), cload(spectrum + f * padded(N) + n, b * I + i, plane));
            cstore(bins + f * padded(N) + n, b * I + m, plane, y, n, N);
        }
        FOR_LANES(i, 0, I) {
            IN row = q + m * I * 2 * padded(F);
            cplx entry = make(read_strided(row, 2 * padded(F), i, I), read_strided(row + padded(F), 2 * padded(F), i, I));
            cstore(demixing + f * padded(I) + i, b * I + m, F * padded(I), entry, i, I);
        }
    }
}

/* Takes multiples of row `pivot` from all rows of the lanes at `rows`, unless the pivot is negative. The pivot's own
 * multiple is its scale. Then it adds the terms of U_m[m, k] and U_m[k, k] for the next pivot k, unless that is past
 * the last. Row m's weights are at weights + m * step, or with a step of 0 all lanes have even_weights[m]. */
INLINE void steer_lanes(OUT rows, idx plane, idx I, idx pivot, const scalar *multiples, IN weights, idx step,
                        const scalar *even_weights, real *sums) {
    idx k = pivot + 1;
    cplx along = pivot < 0 ? czero() : cload(rows, pivot, plane);
    cplx next = k < I ? cload(rows, k, plane) : czero();
    if (pivot >= 0 && k < I) next = sub_mul(next, make(splat(multiples[k]), splat(multiples[I + k])), along);
    real power = abs2(next);
    FOR_FIXED(m, I) {
        cplx y = cload(rows, m, plane);
        if (pivot >= 0) {
            y = m == pivot ? cscale(splat(multiples[m]), along)
                           : sub_mul(y, make(splat(multiples[m]), splat(multiples[I + m])), along);
            store_all(rows + 2 * m * plane, y.re);
            store_all(rows + (2 * m + 1) * plane, y.im);
        }
        if (k == I) continue;
        real weight = step ? load_once(weights + m * step) : splat(even_weights[m]);
        cplx across = add_dot(make(sums[m], sums[I + m]), next, cscale(weight, y));
        sums[m] = across.re;
        sums[I + m] = across.im;
        sums[2 * I + m] += weight * power;
    }
}

/* A task is one frequency. Its rows of the power hold the weights 1/Y_m until the last pass.
 *   tasks = B * F
 *   lanes = N
 *   grain = 1
 *   variants: 2 3 4 6 8
 */
INLINE void source_steering(group g, idx task, IN variance, IN gains, OUT bins, OUT demixing, IN noise, OUT volume,
                            OUT power, FIXED I, FIXED J, idx B, idx F, idx N, scalar tiny) {
    enum { MOST = FIXED_BOUND(STEERED_CHANNELS) };
    idx b = task / F;
    idx f = task % F;
    idx plane = F * padded(N);
    idx q_plane = F * padded(I);
    diagonal d = diagonal_at(variance, gains, I, J, B, F, N, b, f, tiny);
    scalar sensor = noise[b * padded(F) + f];
    bins += b * I * 2 * plane + f * padded(N);
    demixing += b * I * 2 * q_plane + f * padded(I);
    power += b * I * plane + f * padded(N);
    real sums[3 * MOST];
    scalar totals[3 * MOST], multiples[2 * MOST], q_weights[MOST];

    FOR_FIXED(m, I)
        sums[m] = splat(0);
    FOR_LANES(n, 0, N) {
        real y[MOST];
        entry_variances(d, n, y);
        FOR_FIXED(m, I) {
            real weight = choose(inside(n, N), 1 / y[m], splat(0));
            store_all(power + m * plane + n, weight);
            sums[m] += sensor * weight;
        }
    }
    sum_lanes(g, sums, I, q_weights);

    log_sum scales = log_zero();
    FOR_FIXED(k, I) {
        FOR_FIXED(m, I)
            sums[m] = sums[I + m] = sums[2 * I + m] = splat(0);
        /* Each pass fetches one row of the next frequency, since the rows are too many for a CPU to follow. */
        FOR_LANES(n, 0, N) {
            fetch_ahead(bins + 2 * k * plane + padded(N) + n);
            fetch_ahead(bins + (2 * k + 1) * plane + padded(N) + n);
            fetch_ahead(power + k * plane + padded(N) + n);
            steer_lanes(bins + n, plane, I, k - 1, multiples, power + n, plane, q_weights, sums);
        }
        FOR_LANES(i, 0, I) {
            fetch_ahead(demixing + 2 * k * q_plane + padded(I) + i);
            fetch_ahead(demixing + (2 * k + 1) * q_plane + padded(I) + i);
            steer_lanes(demixing + i, q_plane, I, k - 1, multiples, power, 0, q_weights, sums);
        }
        sum_lanes(g, sums, 3 * I, totals);
        for (idx m = 0; m < I; m++) {
            scalar inverse = 1 / (totals[2 * I + m] > tiny ? totals[2 * I + m] : tiny);
            multiples[m] = inverse * totals[m];
            multiples[I + m] = inverse * totals[I + m];
        }
        multiples[k] = first_lane(root(splat((scalar)N / (totals[2 * I + k] > tiny ? totals[2 * I + k] : tiny))));
        scales = log_add(scales, splat(multiples[k]));
    }

    FOR_FIXED(m, I)
        sums[m] = splat(0);
    FOR_LANES(i, 0, I) {
        steer_lanes(demixing + i, q_plane, I, I - 1, multiples, power, 0, q_weights, sums);
        FOR_FIXED(m, I)
            sums[m] += sensor * abs2(cload(demixing + i, m, q_plane));
    }
    sum_lanes(g, sums, I, totals);
    FOR_LANES(n, 0, N) {
        steer_lanes(bins + n, plane, I, I - 1, multiples, power, 0, q_weights, sums);
        FOR_FIXED(m, I)
            store(power + m * plane + n, add_abs2(splat(totals[m]), cload(bins + n, m, plane)), n, N);
    }
    if (LEADER) volume[b * padded(F) + f] += (scalar)(2 * N) * first_lane(log_value(scales));
}

/* A task is one frequency.
 *   tasks = B * F
 *   lanes = N
 *   grain = 1
 *   variants: 2 3 4 6 8
 */
INLINE void diagonal_gradient(group g, idx task, IN variance, IN gains, IN power, OUT above_out, OUT below_out, FIXED I,
                              FIXED J, idx B, idx F, idx N, scalar tiny) {
    enum { MOST = FIXED_BOUND(STEERED_CHANNELS) };
    (void)g;
    idx plane = F * padded(N);
    diagonal d = diagonal_at(variance, gains, I, J, B, F, N, task / F, task % F, tiny);
    power += task / F * I * plane + task % F * padded(N);
    FOR_LANES(n, 0, N) {
        real above[MOST], below[MOST];
        entry_variances(d, n, below);
        FOR_FIXED(m, I) {
            below[m] = choose(inside(n, N), 1 / below[m], splat(0));
            above[m] = load(power + m * plane + n) * below[m] * below[m];
        }
        for (idx j = 0; j < J; j++) {
            real up = splat(0);
            real down = splat(0);
            FOR_FIXED(m, I) {
                up += gain_of(d, j, m) * above[m];
                down += gain_of(d, j, m) * below[m];
            }
            store_all(above_out + j * d.source_step + task * padded(N) + n, up);
            store_all(below_out + j * d.source_step + task * padded(N) + n, down);
        }
    }
}

/* A task is one band.
 *   tasks = B * G
 *   lanes = N
 *   work = 2 * J * I
 *   grain = BAND_WIDTH
 *   variants: 2/2 2 3/3 3 4 6 8
 */
INLINE void diagonal_gains(group g, idx task, IN variance, IN gains, IN power, OUT numerator, OUT denominator,
                           OUT terms, FIXED I, FIXED J, idx B, idx G, idx F, idx N, scalar tiny) {
    enum { MOST = FIXED_BOUND(STEERED_CHANNELS) };
    idx b = task / G;
    idx band = task % G;
    idx last = lesser((band + 1) * BAND_WIDTH, F);
    idx plane = F * padded(N);
    WORK real *up = g.work;
    WORK real *down = up + J * I;
    fill(up, 2 * J * I, 0);
    real ratios = splat(0);
    log_sum logs[2] = {log_zero(), log_zero()}; /* two, since each waits for its last product */
    for (idx f = band * BAND_WIDTH; f < last; f++) {
        diagonal d = diagonal_at(variance, gains, I, J, B, F, N, b, f, tiny);
        FOR_LANES(n, 0, N) {
            real above[MOST], below[MOST];
            fetch_rows(power + b * I * plane + f * padded(N) + n, I, plane);
            entry_variances(d, n, below);
            FOR_FIXED(m, I) {
                real model = choose(inside(n, N), below[m], splat(1));
                if (terms) logs[m % 2] = log_add(logs[m % 2], model);
                below[m] = 1 / model;
                real ratio = load(power + (b * I + m) * plane + f * padded(N) + n) * below[m];
                ratios += ratio;
                above[m] = ratio * below[m];
            }
            for (idx j = 0; j < J; j++) {
                real v = load_once(d.variance + j * d.source_step + n);
                FOR_FIXED(m, I) {
                    up[j * I + m] += v * above[m];
                    down[j * I + m] += v * below[m];
                }
            }
        }
    }
    reduce(g, up, J * I, 1, numerator + b * J * I * padded(G) + band, padded(G));
    reduce(g, down, J * I, 1, denominator + b * J * I * padded(G) + band, padded(G));
    if (!terms) return;
    scalar sum = total(g, ratios + log_value(logs[0]) + log_value(logs[1]));
    if (LEADER) terms[b * padded(G) + band] = -sum - (scalar)((last - band * BAND_WIDTH) * N * I) * LOG_PI;
}

/* A task is a span of one problem's frequencies. The workspace holds the rows of Q, each followed by the identity's.
 *   tasks = B * blocks(F, SPAN)
 *   work = 4 * I * I
 */
INLINE void demixing_inverse(group g, idx task, IN demixing, OUT mixing, OUT volume, FIXED I, idx F, scalar frames,
                             scalar tiny) {
    idx b = SPAN_ROW(task, F);
    idx width = 2 * I;
    idx plane = F * padded(I);
    WORK real *rows = g.work;
    FOR_SPAN(f, task, F) {
        for (idx m = 0; m < I; m++)
            for (idx i = 0; i < I; i++) {
                IN entry = demixing + (b * I + m) * 2 * plane + i;
                cset(rows, m * width + i,
                     make(read_strided(entry, padded(I), f, F), read_strided(entry + plane, padded(I), f, F)));
                cset(rows, m * width + I + i, make(splat(m == i ? 1 : 0), splat(0)));
            }
        log_sum logs = log_zero();
        for (idx c = 0; c < I; c++) {
            for (idx r = c + 1; r < I; r++) {
                real excess = abs2(cget(rows, r * width + c)) - abs2(cget(rows, c * width + c));
                for (idx e = 2 * c; e < 2 * width; e++) {
                    real upper = rows[2 * c * width + e];
                    rows[2 * c * width + e] = choose(excess > 0, rows[2 * r * width + e], upper);
                    rows[2 * r * width + e] = choose(excess > 0, upper, rows[2 * r * width + e]);
                }
            }
            real size = maximum(abs2(cget(rows, c * width + c)), splat(tiny));
            cplx inverse = cscale(1 / size, cconj(cget(rows, c * width + c)));
            logs = log_add(logs, size);
            for (idx e = c + 1; e < width; e++) {
                cplx along = cmul(inverse, cget(rows, c * width + e));
                for (idx r = 0; r < I; r++)
                    cset(rows, r * width + e,
                         r == c ? along : sub_mul(cget(rows, r * width + e), cget(rows, r * width + c), along));
            }
        }
        for (idx m = 0; m < I; m++)
            for (idx i = 0; i < I; i++)
                cstore(mixing + f, (b * I + m) * I + i, padded(F), cget(rows, i * width + I + m), f, F);
        store(volume + b * padded(F) + f, frames * log_value(logs), f, F);
    }
}

/* A task is one frequency.
 *   tasks = B * F
 *   lanes = N
 *   grain = 1
 *   variants: 2 4 8
 */
INLINE void diagonal_wiener(group g, idx task, IN variance, IN gains, IN bins, IN mixing, OUT images, FIXED I, FIXED J,
                            idx O, idx first, idx B, idx F, idx N, scalar tiny) {
    enum { MOST = FIXED_BOUND(STEERED_CHANNELS) };
    (void)g;
    idx b = task / F;
    idx f = task % F;
    idx plane = F * padded(N);
    diagonal d = diagonal_at(variance, gains, I, J, B, F, N, b, f, tiny);
    mixing += b * I * I * 2 * padded(F) + f;
    for (idx o = 0; o < O; o++)
        FOR_LANES(n, 0, N) {
            idx at = f * padded(N) + n;
            real y[MOST];
            cplx image[MOST];
            entry_variances(d, n, y);
            fetch_rows(bins + b * I * 2 * plane + at, 2 * I, plane);
            fetch_rows(images + (o * B + b) * I * 2 * plane + at, 2 * I, plane);
            real v = load(d.variance + (first + o) * d.source_step + n);
            FOR_FIXED(i, I)
                image[i] = czero();
            FOR_FIXED(m, I) {
                cplx share = cscale(gain_of(d, first + o, m) * v / y[m], cload(bins + at, b * I + m, plane));
                FOR_FIXED(i, I)
                    image[i] = add_mul(image[i], csplat(mixing, m * I + i, padded(F)), share);
            }
            FOR_FIXED(i, I)
                cstore(images + at, (o * B + b) * I + i, plane, image[i], n, N);
        }
}
