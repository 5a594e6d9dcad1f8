/* The NMF kernels, apart from the tiled loops of kernels.NMFProducts. */

#pragma once

enum { ITAKURA_SAITO, KULLBACK_LEIBLER, EUCLIDEAN, VARIATIONAL }; /* the last is Itakura-Saito with harmonic means */

/* The matrices behind the numerator and the denominator of kernels.NMFProducts, from C and from V. */
INLINE real numerator_part(idx kind, real c, real data) {
    if (kind == EUCLIDEAN) return data;
    real inverse = multiplied_inverse(c); /* the divider is busy with the denominator's part */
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

/* The frequencies of one task, with their sums for the lower bound. */
typedef struct {
    IN w;
    IN harmonic_w;
    IN h;
    IN harmonic_h;
    idx K, F, N;
    scalar least[VARIANCE_ROWS];
    real ratios[VARIANCE_ROWS];
    log_sum logs[VARIANCE_ROWS];
} variance_rows;

/* Writes so many rows. `power` and `terms` say which sums are wanted. */
INLINE void write_variances(group g, variance_rows *s, OUT variance, IN powers, idx variational, idx rows, int power,
                            int terms) {
    (void)g;
    idx N = s->N;
    FOR_LANES(n, 0, N) {
        /* The padding starts from one, and stays there. */
        real within = choose(inside(n, N), splat(1), splat(0));
        real v[VARIANCE_ROWS], c[VARIANCE_ROWS];
        FOR_UNROLLED(r, VARIANCE_ROWS)
            v[r] = c[r] = s->least[r] * within + (1 - within);
        UNROLL_PARTLY
        for (idx k = 0; k < s->K; k++)
            FOR_UNROLLED(r, VARIANCE_ROWS) {
                v[r] += s->w[k * padded(s->F) + r] * load(s->h + k * padded(N) + n);
                if (variational) c[r] += s->harmonic_w[k * padded(s->F) + r] * load(s->harmonic_h + k * padded(N) + n);
            }
        FOR_UNROLLED(r, VARIANCE_ROWS)
            if (r < rows) {
                if (!variational) c[r] = v[r];
                store_all(variance + r * padded(N) + n, c[r] * within);
                if (power) s->ratios[r] += load(powers + r * padded(N) + n) / c[r];
                if (terms) s->logs[r] = log_add(s->logs[r], v[r]);
            }
    }
}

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
    variance_rows s;
    s.w = w + b * K * padded(F) + f;
    s.h = h + b * K * padded(N);
    s.harmonic_w = variational ? harmonic_w + b * K * padded(F) + f : s.w;
    s.harmonic_h = variational ? harmonic_h + b * K * padded(N) : s.h;
    s.K = K;
    s.F = F;
    s.N = N;
    FOR_UNROLLED(r, VARIANCE_ROWS) {
        s.least[r] = floors ? tiny + floors[b * padded(F) + f + r] : tiny;
        s.ratios[r] = splat(0);
        s.logs[r] = log_zero();
    }
    variance += (b * F + f) * padded(N);
    if (power) power += (b * F + f) * padded(N);
    /* The usual cases have loops without a test. */
    if (rows == VARIANCE_ROWS && power)
        write_variances(g, &s, variance, power, variational, VARIANCE_ROWS, 1, 1);
    else if (rows == VARIANCE_ROWS && !terms)
        write_variances(g, &s, variance, power, variational, VARIANCE_ROWS, 0, 0);
    else
        write_variances(g, &s, variance, power, variational, rows, power != 0, terms != 0);
    if (!terms) return;
    FOR_UNROLLED(r, VARIANCE_ROWS)
        s.ratios[r] = -s.ratios[r] - count * log_value(s.logs[r]);
    reduce_four(g, s.ratios, rows, terms + b * padded(F) + f);
}

/* The lanes at m of a row of M that comes in so many parts, summed over those. */
INLINE real sum_of_parts(IN sums, idx row, idx parts, idx M, idx m) {
    sums += row * parts * padded(M) + m;
    real sum = load(sums);
    for (idx part = 1; part < parts; part++)
        sum += load(sums + part * padded(M));
    return sum;
}

/* A task is a span of one row.
 *   tasks = batch * blocks(M, SPAN)
 *   grain = SPAN
 *   take_root = Root
 *   parts = max(G, 1)
 */
INLINE void multiplicative_update(group g, idx task, IN numerator, IN denominator, OUT factor, idx take_root,
                                  idx parts, idx M, scalar count, scalar penalty, scalar least) {
    (void)g;
    idx row = SPAN_ROW(task, M);
    FOR_SPAN(m, task, M) {
        idx at = row * padded(M) + m;
        real below = count * sum_of_parts(denominator, row, parts, M, m) + (penalty + least * least);
        real gain = sum_of_parts(numerator, row, parts, M, m) / below;
        real old = load(factor + at);
        store_all(factor + at, updated(old, old * (take_root ? root(gain) : gain), least));
    }
}

INLINE void rescale(group g, idx row, OUT w, OUT h, idx by_column, idx K, idx F, idx N, scalar mean, scalar least) {
    (void)g;
    h += row * padded(N);
    FOR_LANES(n, 0, N)
        store_all(h + n, updated(load(h + n), load(h + n) * (1 / mean), least));
    if (!by_column) {
        w += row * padded(F);
        FOR_LANES(f, 0, F)
            store_all(w + f, updated(load(w + f), load(w + f) * mean, least));
    } else if (LEADER) {
        w += row / K * F * padded(K) + row % K;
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
    rescale(g, task, w, h, by_column, K, F, N, mean, least);
    if (harmonic_w) rescale(g, task, harmonic_w, harmonic_h, by_column, K, F, N, mean, least);
}
