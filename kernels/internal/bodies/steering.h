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
            idx step = 2 * padded(F);
            cplx entry = make(read_strided(row, step, i, I), read_strided(row + padded(F), step, i, I));
            cstore(demixing + f * padded(I) + i, b * I + m, F * padded(I), entry, i, I);
        }
    }
}

/* The rows of y or of Q at one frequency. Row m's weights are at weights + m * plane, or if they are even all its lanes
 * have even_weights[m]. */
typedef struct {
    OUT rows;
    IN weights;
    const scalar *even_weights;
    int even;
    idx I, plane;
} steered;

/* Row m of the lanes at n, less its multiple of another row. The multiples' real parts come first. */
INLINE cplx steered_row(steered s, idx n, idx m, const scalar *multiples, cplx along) {
    return sub_mul(cload(s.rows + n, m, s.plane), make(splat(multiples[m]), splat(multiples[s.I + m])), along);
}

INLINE void store_row(steered s, idx n, idx m, cplx y) {
    store_all(s.rows + n + 2 * m * s.plane, y.re);
    store_all(s.rows + n + (2 * m + 1) * s.plane, y.im);
}

/* Adds the terms of U_m[m, k], in two parts, and of U_m[k, k]. Unless k is the first pivot, it takes the multiples of
 * the one before from the rows on the way. Each pivot also fetches one row of the next frequency, since the rows are
 * too many for a CPU to follow. */
INLINE void sum_for_pivot(group g, steered s, idx count, int first, idx k, const scalar *multiples, real *sums) {
    (void)g;
    FOR_LANES(n, 0, count) {
        fetch_ahead(s.rows + 2 * k * s.plane + padded(count) + n);
        fetch_ahead(s.rows + (2 * k + 1) * s.plane + padded(count) + n);
        if (!s.even) fetch_ahead(s.weights + k * s.plane + padded(count) + n);
        cplx along = cload(s.rows + n, first ? 0 : k - 1, s.plane);
        cplx pivot = first ? along : steered_row(s, n, k, multiples, along);
        real power = abs2(pivot);
        FOR_FIXED(m, s.I) {
            cplx y = first ? cload(s.rows + n, m, s.plane) : steered_row(s, n, m, multiples, along);
            if (!first) store_row(s, n, m, y);
            real weight = s.even ? splat(s.even_weights[m]) : load_once(s.weights + m * s.plane + n);
            cplx across = add_dot(make(sums[m], sums[s.I + m]), pivot, cscale(weight, y));
            sums[m] = across.re;
            sums[s.I + m] = across.im;
            sums[2 * s.I + m] += weight * power;
        }
    }
}

/* Finds the multiples for pivot k, and returns its scale. That waits for the last pass, since it changes no other
 * row. */
INLINE scalar find_multiples(group g, steered y, steered q, idx N, int first, idx k, scalar *multiples, scalar tiny) {
    enum { MOST = FIXED_BOUND(STEERED_CHANNELS) };
    idx I = y.I;
    real sums[3 * MOST];
    scalar totals[3 * MOST];
    FOR_FIXED(m, I)
        sums[m] = sums[I + m] = sums[2 * I + m] = splat(0);
    sum_for_pivot(g, y, N, first, k, multiples, sums);
    sum_for_pivot(g, q, I, first, k, multiples, sums);
    sum_lanes(g, sums, 3 * I, totals);
    scalar own = 0;
    FOR_WORK(m, I) {
        scalar inverse = 1 / (totals[2 * I + m] + tiny);
        multiples[m] = m == k ? 0 : inverse * totals[m];
        multiples[I + m] = m == k ? 0 : inverse * totals[I + m];
        own = m == k ? inverse : own;
    }
    return first_lane(root(splat((scalar)N * own)));
}

/* Takes the last pivot's multiples from the lanes at n, scales the rows, and sets their squares. */
INLINE void finish_rows(steered s, idx n, const scalar *multiples, const scalar *scales, real *squares) {
    cplx along = cload(s.rows + n, s.I - 1, s.plane);
    FOR_FIXED(m, s.I) {
        cplx y = cscale(splat(scales[m]), steered_row(s, n, m, multiples, along));
        store_row(s, n, m, y);
        squares[m] = abs2(y);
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
    diagonal d = diagonal_at(variance, gains, I, J, B, F, N, b, f, tiny);
    scalar sensor = noise[b * padded(F) + f];
    real sums[MOST], entries[MOST];
    scalar multiples[2 * MOST], scales[MOST], totals[MOST];
    power += (b * I * F + f) * padded(N);
    steered y = {bins + (b * I * 2 * F + f) * padded(N), power, totals, 0, I, F * padded(N)};
    steered q = {demixing + (b * I * 2 * F + f) * padded(I), power, totals, 1, I, F * padded(I)};

    FOR_FIXED(m, I)
        sums[m] = splat(0);
    FOR_LANES(n, 0, N) {
        entry_variances(d, n, entries);
        FOR_FIXED(m, I) {
            real weight = choose(inside(n, N), 1 / entries[m], splat(0));
            store_all(power + m * y.plane + n, weight);
            sums[m] += sensor * weight;
        }
    }
    sum_lanes(g, sums, I, totals);

    scales[0] = find_multiples(g, y, q, N, 1, 0, multiples, tiny);
    log_sum logs = log_add(log_zero(), splat(scales[0]));
    ROLLED_ON_CPU
    for (idx k = 1; k < I; k++) {
        scales[k] = find_multiples(g, y, q, N, 0, k, multiples, tiny);
        logs = log_add(logs, splat(scales[k]));
    }

    FOR_FIXED(m, I)
        sums[m] = splat(0);
    FOR_LANES(i, 0, I) {
        finish_rows(q, i, multiples, scales, entries);
        FOR_FIXED(m, I)
            sums[m] += sensor * entries[m];
    }
    sum_lanes(g, sums, I, totals);
    FOR_LANES(n, 0, N) {
        finish_rows(y, n, multiples, scales, entries);
        FOR_FIXED(m, I)
            store(power + m * y.plane + n, entries[m] + totals[m], n, N);
    }
    if (LEADER) volume[b * padded(F) + f] += (scalar)(2 * N) * first_lane(log_value(logs));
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
            FOR_WORK(j, J) {
                real v = load_once(d.variance + j * d.source_step + n);
                FOR_FIXED(m, I) {
                    up[j * I + m] += v * above[m];
                    down[j * I + m] += v * below[m];
                }
            }
        }
    }
    FOR_WORK(j, J) {
        idx at = ((b * J + j) * G + band) * padded(I);
        reduce(g, up + j * I, I, 1, numerator + at, 1);
        reduce(g, down + j * I, I, 1, denominator + at, 1);
    }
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
    diagonal d = diagonal_at(variance, gains, I, J, B, F, N, b, f, tiny);
    mixing += b * I * I * 2 * padded(F) + f;
    for (idx o = 0; o < O; o++)
        FOR_LANES(n, 0, N) {
            idx at = f * padded(N) + n;
            idx plane = afresh(F * padded(N), n_turn);
            idx stride = afresh(padded(F), n_turn);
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
                    image[i] = add_mul(image[i], csplat(mixing, m * I + i, stride), share);
            }
            FOR_FIXED(i, I)
                cstore(images + at, (o * B + b) * I + i, plane, image[i], n, N);
        }
}
