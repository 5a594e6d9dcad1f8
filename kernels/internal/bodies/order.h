/* The kernels that put clusters in the sources' order. */

#pragma once

/* A task is one row.
 *   tasks = batch
 *   lanes = N
 *   least_energy = Floor
 */
INLINE void standardise(group g, idx task, IN in, OUT out, idx N, scalar least_energy) {
    in += task * padded(N);
    real sum = splat(0);
    FOR_LANES(n, 0, N)
        sum += load(in + n);
    scalar mean = total(g, sum) / (scalar)N;
    real energy = splat(0);
    FOR_LANES(n, 0, N) {
        real centred = choose(inside(n, N), load(in + n) - mean, splat(0));
        energy += centred * centred;
    }
    real gain = 1 / root(splat(total(g, energy) + least_energy));
    FOR_LANES(n, 0, N)
        store(out + task * padded(N) + n, gain * (load(in + n) - mean), n, N);
}

/* The row of source j at frequency f. A wrong order gives a wrong row, and never one outside the buffer. */
INLINE IN ordered_row(IN rows, IN order, idx J, idx F, idx N, idx j, idx f) {
    idx cluster = order ? (idx)order[j * padded(F) + f] : j;
    return rows + ((cluster < 0 || cluster >= J ? 0 : cluster) * F + f) * padded(N);
}

/* A task is one window of one source.
 *   tasks = J * G
 *   lanes = N
 */
INLINE void window_sums(group g, idx task, IN in, IN order, OUT out, idx J, idx G, idx F, idx N, idx step, idx reach) {
    (void)g;
    idx start = task % G * step;
    idx first = start > reach ? start - reach : 0;
    out += task * padded(N);
    for (idx f = first; f < lesser(start + step + reach, F); f++) {
        IN row = ordered_row(in, order, J, F, N, task / G, f);
        FOR_LANES(n, 0, N)
            store_all(out + n, f == first ? load(row + n) : load(out + n) + load(row + n));
    }
}

/* A task is one frequency.
 *   tasks = F
 *   lanes = N
 *   work = J * J + J
 *   grain = 1
 *   variants: 2 3 4
 */
INLINE void cluster_scores(group g, idx task, IN rows, IN order, IN sums, OUT scores, FIXED J, idx G, idx F, idx N,
                           idx step) {
    WORK real *own = g.work + J * J;
    sums += task / step * padded(N);
    fill(g.work, J * J, 0);
    FOR_LANES(n, 0, N) {
        FOR_WORK(j, J)
            own[j] = load(ordered_row(rows, order, J, F, N, j, task) + n);
        FOR_WORK(j, J) {
            real others = load(sums + j * G * padded(N) + n) - own[j];
            FOR_WORK(k, J)
                g.work[j * J + k] += others * own[k];
        }
    }
    reduce(g, g.work, J * J, 1, scores + task, padded(F));
}

/* A task is a span of frequencies. The workspace holds the scores, with the order as one more row.
 *   tasks = blocks(F, SPAN)
 *   work = J * J + J
 *   grain = SPAN
 *   variants: 3 4
 */
INLINE void improve_order(group g, idx task, IN scores, OUT order, FIXED J, idx F) {
    WORK real *table = g.work;
    FOR_SPAN(f, task, F) {
        FOR_WORK(e, J * J)
            table[e] = load(scores + e * padded(F) + f);
        FOR_WORK(j, J)
            table[J * J + j] = load(order + j * padded(F) + f);
        UNROLL_WORK
        for (idx round = 1; round < J; round++)
            UNROLL_WORK
            for (idx a = 1; a < J; a++)
                FOR_WORK(b, a) {
                    real gain = (table[a * J + b] + table[b * J + a]) - (table[a * J + a] + table[b * J + b]);
                    UNROLL_WORK
                    for (idx row = 0; row <= J; row++) {
                        real first = table[row * J + a];
                        table[row * J + a] = choose(gain > 0, table[row * J + b], first);
                        table[row * J + b] = choose(gain > 0, first, table[row * J + b]);
                    }
                }
        FOR_WORK(j, J)
            store_all(order + j * padded(F) + f, table[J * J + j]);
    }
}
