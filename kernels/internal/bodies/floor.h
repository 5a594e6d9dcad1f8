/* kernels.NoiseFloor and kernels.Hush. */

#pragma once

INLINE scalar row_mean(group g, IN row, idx N) {
    real sum = splat(0);
    FOR_LANES(n, 0, N)
        sum += load(row + n);
    return total(g, sum) / (scalar)N;
}

INLINE idx count_below(group g, IN row, idx N, real limit) {
    real count = splat(0);
    FOR_LANES(n, 0, N)
        count += choose(inside(n, N) & (load(row + n) < limit), splat(1), splat(0));
    return (idx)total(g, count);
}

/* The value that would have a place in the sorted row. Numbers that are not negative are in the order of their bits, so
 * it is found bit by bit. */
INLINE real ranked(group g, IN row, idx N, idx place) {
    bits found = as_bits(splat(0));
    bits bit = as_bits(splat(2)); /* the highest below the sign */
    for (idx left = 8 * (idx)sizeof(scalar) - 1; left > 0; left--) {
        bits trial = found | bit;
        found = count_below(g, row, N, as_real(trial)) <= place ? trial : found;
        bit >>= 1;
    }
    return as_real(found);
}

/* A task is one window.
 *   tasks = G
 *   lanes = N
 */
INLINE void noise_floor(group g, idx task, IN sums, OUT floors, OUT ratios, idx F, idx N, idx step, idx quantiles,
                        scalar silence, scalar tiny) {
    idx width = lesser(step, F - task * step);
    sums += task * padded(N);
    idx silent = count_below(g, sums, N, splat(silence * row_mean(g, sums, N)));
    scalar level = first_lane(ranked(g, sums, N, silent + (N - silent) / quantiles)) / (scalar)width;
    for (idx f = 0; f < width && LEADER; f++)
        floors[task * step + f] = level;
    if (!ratios) return;
    FOR_LANES(n, 0, N)
        store_all(ratios + task * padded(N) + n, load(sums + n) / ((scalar)width * (level + tiny)));
}

/* A task is one window of one plane.
 *   tasks = batch * G
 *   lanes = N
 */
INLINE void hush(group g, idx task, IN ratios, IN totals, OUT bins, idx G, idx F, idx N, idx step, scalar over_floor,
                 scalar faint_window, scalar faint_frame) {
    idx first = task % G * step;
    ratios += task % G * padded(N);
    bins += task / G * F * padded(N);
    real least_ratio = minimum(splat(over_floor), splat(faint_window * row_mean(g, ratios, N)));
    real least_total = minimum(splat(over_floor * (scalar)G), splat(faint_frame * row_mean(g, totals, N)));
    FOR_LANES(n, 0, N) {
        real kept = choose((load(ratios + n) >= least_ratio) & (load(totals + n) >= least_total), splat(1), splat(0));
        for (idx f = first; f < lesser(first + step, F); f++)
            store_all(bins + f * padded(N) + n, kept * load(bins + f * padded(N) + n));
    }
}
