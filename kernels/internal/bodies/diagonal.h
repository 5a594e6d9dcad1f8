/* The jointly diagonalisable model. */

#pragma once

#define DIAGONAL_CHANNELS 32 /* the most that this body takes */
#define DIAGONAL_HELD 10     /* groups of lanes whose y and weights wait, to have their scatter summed in registers */
#define DIAGONAL_ROWS 4      /* matrices of the scatter that share each product of y */

/* Adds the held frames to the scatter, or with `first` sets it. Each has y and then the weights. */
INLINE void add_scatter(WORK real *scatter, const WORK real *held, idx count, int first, const scalar *noise, idx I) {
    for (idx top = 0; top < I; top += DIAGONAL_ROWS)
        for (idx r = 0; r < I; r++)
            for (idx c = 0; c <= r; c++) {
                cplx sums[DIAGONAL_ROWS];
                cplx sensor = make(splat(noise[r * I + c]), splat(noise[c * I + r]));
                FOR_UNROLLED(m, DIAGONAL_ROWS)
                    sums[m] = first || top + m >= I ? czero() : lower(scatter + (top + m) * I * I, I, r, c);
                for (idx k = 0; k < count; k++) {
                    const WORK real *y = held + 3 * I * k;
                    cplx outer = add_dot(sensor, cget(y, c), cget(y, r));
                    FOR_UNROLLED(m, DIAGONAL_ROWS)
                        if (top + m < I) sums[m] = add_scaled(sums[m], y[2 * I + top + m], outer);
                }
                FOR_UNROLLED(m, DIAGONAL_ROWS)
                    if (top + m < I) {
                        scatter[((top + m) * I + c) * I + r] = sums[m].im;
                        scatter[((top + m) * I + r) * I + c] = sums[m].re; /* last, for the diagonal */
                    }
            }
}

/* A task is one frequency.
 *   tasks = B * F
 *   lanes = N
 *   work = 2 * J * I + Scatter * (I * I * I + 3 * I * DIAGONAL_HELD)
 *   variants: 2 3 4 6 8
 */
INLINE void diagonal_statistics(group g, idx task, IN spectrum, IN demixing, IN noise, IN gains, IN variance,
                                OUT numerator, OUT denominator, OUT gain_numerator, OUT gain_denominator,
                                OUT scatter_out, OUT terms, FIXED I, FIXED J, idx B, idx F, idx N, scalar tiny) {
    enum { MOST = FIXED_BOUND(DIAGONAL_CHANNELS) };
    idx b = task / F;
    idx f = task % F;
    idx plane = F * padded(N);
    idx stride = padded(F);
    idx waiting = 0;
    WORK real *gain_above = g.work;
    WORK real *gain_below = gain_above + J * I;
    WORK real *scatter = gain_below + J * I;
    WORK real *held = scatter + I * I * I;
    scalar q[2 * MOST * MOST], sensor[MOST * MOST]; /* the second is the noise's covariance in y, packed */
    for (idx e = 0; e < 2 * I * I; e++)
        q[e] = demixing[(b * 2 * I * I + e) * stride + f];
    for (idx r = 0; r < I; r++)
        for (idx c = scatter_out ? 0 : r; c <= r; c++) {
            scalar re = 0;
            scalar im = 0;
            for (idx i = 0; i < 2 * I; i += 2) {
                re += q[2 * c * I + i] * q[2 * r * I + i] + q[2 * c * I + i + 1] * q[2 * r * I + i + 1];
                im += q[2 * c * I + i] * q[2 * r * I + i + 1] - q[2 * c * I + i + 1] * q[2 * r * I + i];
            }
            sensor[c * I + r] = noise[b * stride + f] * im;
            sensor[r * I + c] = noise[b * stride + f] * re;
        }
    gains += b * J * padded(I);
    if (gain_numerator) fill(gain_above, 2 * J * I, 0);
    int first = 1;
    real ratios = splat(0);
    log_sum logs = log_zero();
    FOR_LANES(n, 0, N) {
        idx at = task * padded(N) + n;
        cplx x[MOST];
        real above[MOST], below[MOST];
        for (idx i = 0; i < I; i++) {
            x[i] = cload(spectrum + f * padded(N) + n, b * I + i, plane);
            below[i] = splat(tiny);
        }
        for (idx j = 0; j < J; j++)
            for (idx m = 0; m < I; m++)
                below[m] += gains[j * padded(I) + m] * load(variance + j * B * plane + at);
        for (idx m = 0; m < I && terms; m++)
            logs = log_add(logs, choose(inside(n, N), below[m], splat(1)));
        for (idx m = 0; m < I; m++) {
            /* Four chains of sums, where two would wait for each other. */
            cplx y = czero();
            cplx crossed = czero();
            for (idx i = 0; i < I; i++) {
                y = add_scaled(y, splat(q[2 * (m * I + i)]), x[i]);
                crossed = add_scaled(crossed, splat(q[2 * (m * I + i) + 1]), x[i]);
            }
            y = make(y.re - crossed.im, y.im + crossed.re);
            real inverse = choose(inside(n, N), 1 / below[m], splat(0));
            real ratio = add_abs2(splat(sensor[m * I + m]), y) * inverse;
            above[m] = ratio * inverse;
            below[m] = inverse;
            ratios += ratio;
            if (scatter_out) {
                cset(held + 3 * I * waiting, m, y);
                held[3 * I * waiting + 2 * I + m] = inverse;
            }
        }
        for (idx j = 0; j < J && numerator; j++) {
            real up = splat(0);
            real down = splat(0);
            for (idx m = 0; m < I; m++) {
                up += gains[j * padded(I) + m] * above[m];
                down += gains[j * padded(I) + m] * below[m];
            }
            store_all(numerator + j * B * plane + at, up);
            store_all(denominator + j * B * plane + at, down);
        }
        for (idx j = 0; j < J && gain_numerator; j++) {
            real v = load(variance + j * B * plane + at);
            for (idx m = 0; m < I; m++) {
                gain_above[j * I + m] += v * above[m];
                gain_below[j * I + m] += v * below[m];
            }
        }
        if (scatter_out) waiting++;
        if (waiting == DIAGONAL_HELD) {
            add_scatter(scatter, held, waiting, first, sensor, I);
            waiting = 0;
            first = 0;
        }
    }
    if (gain_numerator) {
        reduce(g, gain_above, J * I, 1, gain_numerator + b * J * I * stride + f, stride);
        reduce(g, gain_below, J * I, 1, gain_denominator + b * J * I * stride + f, stride);
    }
    if (scatter_out) {
        if (waiting || first) add_scatter(scatter, held, waiting, first, sensor, I);
        for (idx m = 0; m < I; m++)
            reduce(g, scatter + m * I * I, I * I, 1, scatter_out + (m * B + b) * I * I * stride + f, stride);
    }
    if (terms) {
        scalar sum = total(g, ratios + log_value(logs));
        if (LEADER) terms[b * stride + f] = -sum - (scalar)(N * I) * LOG_PI;
    }
}

/* A task is a span of one problem's frequencies.
 *   tasks = B * blocks(F, SPAN)
 *   work = 4 * I * I + 2 * I
 */
INLINE void demixing_update(group g, idx task, IN scatter, OUT demixing, OUT volume, FIXED I, idx B, idx F,
                            scalar frames, scalar tiny) {
    idx b = SPAN_ROW(task, F);
    idx stride = padded(F);
    WORK real *rows = g.work; /* row m is that of t, and then that of q = t Q */
    WORK real *steer = rows + 4 * I * I;
    FOR_SPAN(f, task, F) {
        real grown = load(volume + b * stride + f);
        for (idx m = 0; m < I; m++)
            for (idx i = 0; i < I; i++) {
                cset(rows, 2 * m * I + i, make(splat(m == i ? 1 : 0), splat(0)));
                cset(rows, (2 * m + 1) * I + i, cload(demixing + f, (b * I + m) * I + i, stride));
            }
        for (idx pivot = 0; pivot < I; pivot++) {
            for (idx m = 0; m < I; m++) {
                IN u = scatter + (m * B + b) * I * I * stride + f;
                cplx across = czero();
                real own = splat(0);
                for (idx r = 0; r < I; r++) {
                    cplx sum = czero();
                    const WORK real *along = rows + 4 * pivot * I;
                    WRITTEN_OUT(c, I, sum = add_dot(sum, cget(along, c), load_hermitian(u, I, r, c, stride)))
                    across = add_mul(across, cget(rows, 2 * m * I + r), sum);
                    own += cmul(cget(rows, 2 * pivot * I + r), sum).re;
                }
                real inverse = 1 / maximum(own, splat(tiny));
                cset(steer, m, m == pivot ? make(root(frames * inverse), splat(0)) : cscale(inverse, across));
                if (m == pivot) grown += frames * logarithm(frames * inverse);
            }
            for (idx i = 0; i < 2 * I; i++) {
                cplx along = cget(rows, 2 * pivot * I + i);
                WORK real *column = rows + 2 * i;
                WRITTEN_OUT(m, I, cset(column, 2 * m * I, sub_mul(cget(column, 2 * m * I), cget(steer, m), along)))
                cset(rows, 2 * pivot * I + i, cscale(steer[2 * pivot], along));
            }
        }
        for (idx m = 0; m < I; m++)
            for (idx i = 0; i < I; i++)
                cstore(demixing + f, (b * I + m) * I + i, stride, cget(rows, (2 * m + 1) * I + i), f, F);
        store(volume + b * stride + f, grown, f, F);
    }
}
