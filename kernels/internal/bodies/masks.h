/* Masks and other work bin by bin. */

#pragma once

INLINE real bin_energy(IN x, idx I, idx plane) {
    real sum = splat(0);
    fetch_rows(x, 2 * I, plane);
    for (idx i = 0; i < I; i++)
        sum = add_abs2(sum, cload(x, i, plane));
    return sum;
}

/* A task is one frequency.
 *   tasks = B * F
 *   lanes = N
 */
INLINE void shares(group g, idx task, IN images, OUT masks, IN powers, idx I, idx J, idx B, idx F, idx N,
                   scalar tiny) {
    (void)g;
    idx plane = F * padded(N);
    idx row = task / F * I * 2 * plane + task % F * padded(N);
    masks += task * padded(N);
    FOR_LANES(n, 0, N) {
        real sum = splat(0);
        for (idx j = 0; j < J; j++) {
            real power = tiny + (powers ? load(powers + j * B * plane + task * padded(N) + n)
                                        : bin_energy(images + j * B * I * 2 * plane + row + n, I, plane));
            store_all(masks + j * B * plane + n, power);
            sum += power;
        }
        for (idx j = 0; j < J; j++)
            store(masks + j * B * plane + n, load(masks + j * B * plane + n) / sum, n, N);
    }
}

/* A task is one frequency.
 *   tasks = B * F
 *   lanes = N
 */
INLINE void mask(group g, idx task, IN spectrum, IN weights, OUT images, OUT magnitudes, idx I, idx J, idx O, idx first,
                 idx B, idx F, idx N, scalar leak, scalar tiny) {
    (void)g;
    idx plane = F * padded(N);
    idx row = task / F * I * 2 * plane + task % F * padded(N);
    FOR_LANES(n, 0, N) {
        idx at = task * padded(N) + n;
        real sum = splat(0);
        real magnitude = magnitudes ? root(bin_energy(spectrum + row + n, I, plane)) : splat(0);
        for (idx j = 0; j < J; j++)
            sum += load(weights + j * B * plane + at) + tiny;
        for (idx j = 0; j < J; j++) {
            real share = (load(weights + j * B * plane + at) + tiny) / sum;
            if (magnitudes) store_all(magnitudes + j * B * plane + at, (share + leak) * magnitude);
            if (j < first || j >= first + O) continue;
            OUT image = images + (j - first) * B * I * 2 * plane + row + n;
            fetch_rows(image, 2 * I, plane);
            for (idx part = 0; part < 2 * I; part++)
                store_all(image + part * plane, share * load(spectrum + part * plane + row + n));
        }
    }
}

/* A task is one frequency.
 *   tasks = B * F
 *   lanes = N
 *   least_mean = Floor
 */
INLINE void spectrogram(group g, idx task, IN spectrum, OUT power, OUT means, idx I, idx F, idx N, scalar least_mean) {
    idx plane = F * padded(N);
    idx row = task / F * I * 2 * plane + task % F * padded(N);
    real sum = splat(0);
    FOR_LANES(n, 0, N) {
        real own = bin_energy(spectrum + row + n, I, plane) * (1 / (scalar)I);
        if (power) store_all(power + task * padded(N) + n, own);
        sum += own;
    }
    if (!means) return;
    scalar mean = total(g, sum) / (scalar)N;
    if (LEADER) means[task / F * padded(F) + task % F] = mean < least_mean ? least_mean : mean;
}

/* A task is one frequency.
 *   tasks = F
 *   lanes = N
 */
INLINE void nearest_pan(group g, idx task, IN spectrum, IN pans, OUT masks, idx I, idx J, idx F, idx N) {
    (void)g;
    idx plane = F * padded(N);
    FOR_LANES(n, 0, N) {
        idx at = task * padded(N) + n;
        real most = splat(-1);
        real nearest = splat(0);
        for (idx j = 0; j < J; j++) {
            cplx along = czero();
            for (idx i = 0; i < I; i++)
                along = add_scaled(along, splat(pans[j * padded(I) + i]), cload(spectrum + at, i, plane));
            nearest = choose(abs2(along) > most, splat((scalar)j), nearest);
            most = maximum(abs2(along), most);
        }
        for (idx j = 0; j < J; j++)
            store(masks + j * plane + at, choose(nearest == (scalar)j, splat(1), splat(0)), n, N);
    }
}

enum { MULTIPLY, DIVIDE, BLEND, ADD, RAISE, LOGARITHM };

/* A task is a span of one row.
 *   tasks = batch * blocks(M, SPAN)
 */
INLINE void elementwise(group g, idx task, IN a, IN b, OUT out, idx operation, idx M, scalar share, scalar shift,
                        scalar tiny) {
    (void)g;
    FOR_SPAN(m, task, M) {
        idx at = SPAN_ROW(task, M) * padded(M) + m;
        real x = load(a + at);
        if (operation >= RAISE) {
            x = share * logarithm(maximum(x + shift, splat(tiny)));
            store(out + at, operation == RAISE ? bounded_exponential(x) : x, m, M);
            continue;
        }
        real y = load(b + at);
        if (operation == MULTIPLY)
            x *= y;
        else if (operation == DIVIDE)
            x /= y;
        else
            x += share * (operation == BLEND ? y - x : y);
        store(out + at, x, m, M);
    }
}

/* A task is a span of one row.
 *   tasks = batch * blocks(N, SPAN)
 */
INLINE void filter(group g, idx task, IN in, IN taps, OUT out, idx add, idx T, idx lead, idx N) {
    (void)g;
    idx row = SPAN_ROW(task, N) * padded(N);
    FOR_SPAN(n, task, N) {
        real sum = add ? load(out + row + n) : splat(0);
        for (idx t = 0; t < T; t++)
            sum += taps[t] * load_clamped(in + row, n + t - lead, N);
        store(out + row + n, sum, n, N);
    }
}
