/* The NMF kernels, apart from the tiled loops of kernels.NMFProducts. */

#pragma once

enum { ITAKURA_SAITO, KULLBACK_LEIBLER, EUCLIDEAN, VARIATIONAL }; /* the last is Itakura-Saito with harmonic means */

/* The matrices behind the numerator and the denominator of kernels.NMFProducts, from C and from V. */
INLINE real numerator_part(idx kind, real c, real data) {
    if (kind == EUCLIDEAN) return data;
    real inverse = 1 / c;
    return kind == KULLBACK_LEIBLER ? data * inverse : data * inverse * inverse;
}
INLINE real denominator_part(idx kind, real v) {
    if (kind == EUCLIDEAN) return v;
    return kind == KULLBACK_LEIBLER ? splat(1) : 1 / v;
}

/* One entry's divergence. */
INLINE real cost_part(idx kind, real v, real data) {
    if (kind == EUCLIDEAN) return C(0.5) * (data - v) * (data - v);
    real ratio = data * (1 / v);
    real log_ratio = logarithm(maximum(ratio, splat(C(1e-30))));
    return kind == KULLBACK_LEIBLER ? data * log_ratio - data + v : ratio - log_ratio - 1;
}

/* The new value of a factor's entry: v within bounds, unless the old value was zero, as it is in the padding. */
INLINE real updated(real old, real v, scalar least) {
    return choose(old > 0, minimum(maximum(v, splat(least)), splat(1 / least)), splat(0));
}

#define VARIANCE_ROWS 4 /* frequencies per task: they share each load of H */

/* A task is VARIANCE_ROWS frequencies.
 *   tasks = batch * blocks(F, VARIANCE_ROWS)
 *   lanes = N
 *   grain = VARIANCE_ROWS
 *   variational = HarmonicW
 *   only: 0 1
 */
INLINE void nmf_variance(group g, idx task, IN w, IN harmonic_w, IN h, IN harmonic_h, IN power, OUT variance, OUT terms,
                         IN floors, FIXED variational, FIXED K, idx F, idx N, scalar count, scalar tiny) {
    idx b = task / blocks(F, VARIANCE_ROWS);
    idx f = task % blocks(F, VARIANCE_ROWS) * VARIANCE_ROWS;
    idx rows = lesser(VARIANCE_ROWS, F - f);
    idx w_at = b * K * padded(F) + f;
    idx h_at = b * K * padded(N);
    real sums[VARIANCE_ROWS], least[VARIANCE_ROWS];
    log_sum logs[VARIANCE_ROWS];
    FOR_UNROLLED(r, VARIANCE_ROWS) {
        least[r] = splat(floors ? tiny + floors[b * padded(F) + f + r] : tiny);
        sums[r] = splat(0);
        logs[r] = log_zero();
    }
    FOR_LANES(n, 0, N) {
        real v[VARIANCE_ROWS], c[VARIANCE_ROWS];
        FOR_UNROLLED(r, VARIANCE_ROWS)
            v[r] = c[r] = least[r];
        for (idx k = 0; k < K; k++) {
            idx left = w_at + k * padded(F);
            idx right = h_at + k * padded(N) + n;
            FOR_UNROLLED(r, VARIANCE_ROWS) {
                v[r] += w[left + r] * load(h + right);
                if (variational) c[r] += harmonic_w[left + r] * load(harmonic_h + right);
            }
        }
        FOR_UNROLLED(r, VARIANCE_ROWS)
            if (r < rows) {
                idx at = (b * F + f + r) * padded(N) + n;
                if (!variational) c[r] = v[r];
                store(variance + at, c[r], n, N);
                if (power) sums[r] += load(power + at) / c[r];
                if (terms) logs[r] = log_add(logs[r], choose(inside(n, N), v[r], splat(1)));
            }
    }
    if (!terms) return;
    FOR_UNROLLED(r, VARIANCE_ROWS)
        sums[r] += count * log_value(logs[r]);
    reduce(g, sums, rows, -1, terms + b * padded(F) + f, 1);
}

/* A task is a span of one row.
 *   tasks = batch * blocks(M, SPAN)
 *   grain = SPAN
 *   take_root = Root
 */
INLINE void multiplicative_update(group g, idx task, IN numerator, IN denominator, OUT factor, idx take_root, idx M,
                                  scalar count, scalar penalty, scalar least) {
    (void)g;
    FOR_SPAN(m, task, M) {
        idx at = SPAN_ROW(task, M) * padded(M) + m;
        real gain = load(numerator + at) / (count * load(denominator + at) + (penalty + least * least));
        real old = load(factor + at);
        store_all(factor + at, updated(old, old * (take_root ? root(gain) : gain), least));
    }
}

INLINE void rescale(idx task, OUT w, OUT h, idx by_column, idx K, idx F, idx N, scalar mean, scalar least) {
    h += task * padded(N);
    FOR_LANES(n, 0, N)
        store_all(h + n, updated(load(h + n), load(h + n) * (1 / mean), least));
    if (!by_column) {
        w += task * padded(F);
        FOR_LANES(f, 0, F)
            store_all(w + f, updated(load(w + f), load(w + f) * mean, least));
    } else if (LEADER) {
        w += task / K * F * padded(K) + task % K;
        for (idx f = 0; f < F; f++, w += padded(K))
            *w = first_lane(updated(splat(*w), splat(*w * mean), least));
    }
}

/* A task is one component.
 *   tasks = batch * K
 *   lanes = max(F, N)
 */
INLINE void balance(group g, idx task, OUT w, OUT harmonic_w, OUT h, OUT harmonic_h, idx by_column, idx K, idx F, idx N,
                    scalar least) {
    real sum = splat(0);
    FOR_LANES(n, 0, N)
        sum += load(h + task * padded(N) + n);
    scalar mean = total(g, sum) / (scalar)N;
    mean = mean > least ? mean : least;
    rescale(task, w, h, by_column, K, F, N, mean, least);
    if (harmonic_w) rescale(task, harmonic_w, harmonic_h, by_column, K, F, N, mean, least);
}
