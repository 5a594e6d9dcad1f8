/* A positive definite n x n matrix as L diag(d) L^H, packed like a Hermitian one: d on the diagonal, and
 * the unit lower triangular L around it. */

#pragma once

/* Decomposes h + diag(ridge * h_rr + shift) in place. No pivot is below what was added. */
INLINE void ldl_factor(WORK real *h, idx n, scalar ridge, scalar shift) {
    FOR_WORK(r, n) {
        real added = ridge * h[r * n + r] + shift;
        real pivot = h[r * n + r] + added;
        FOR_WORK(q, r) {
            cplx sum = lower(h, n, r, q);
            FOR_WORK(k, q)
                sum = sub_dot(sum, cscale(h[k * n + k], lower(h, n, q, k)), lower(h, n, r, k));
            cplx entry = cscale(1 / h[q * n + q], sum);
            set_lower(h, n, r, q, entry);
            pivot -= h[q * n + q] * abs2(entry);
        }
        h[r * n + r] = maximum(pivot, added);
    }
}

/* One over the mean of the diagonal of a packed Hermitian buffer. */
INLINE real inverse_mean_diagonal(IN h, idx n, idx stride, scalar tiny) {
    real trace = splat(tiny);
    for (idx i = 0; i < n; i++)
        trace += load(h + (i * n + i) * stride);
    return (scalar)n / trace;
}

/* Decomposes a buffer's matrix, scaled to a mean diagonal of one and with a loading added to that. */
INLINE void ldl_factor_scaled(WORK real *h, IN from, idx n, idx stride, scalar loading, scalar tiny) {
    real gain = inverse_mean_diagonal(from, n, stride, tiny);
    for (idx e = 0; e < n * n; e++)
        h[e] = gain * load(from + e * stride);
    ldl_factor(h, n, 0, loading);
}

/* Decomposes Id + sum_r weights_r v_r v_r^H by square-root-free Givens rotations (Gentleman 1973), and destroys the
 * weights and the vectors. Forming the sum first would round the noise away beside a strong source. It finishes one
 * column of L at a time, since a column's divisions do not wait for each other. */
INLINE void ldl_of_sum(WORK real *h, idx n, idx count, WORK real *weights, WORK real *vectors) {
    FOR_FIXED(j, n) {
        real pivot = splat(1);
        UNROLL_WORK
        for (idx i = j + 1; i < n; i++)
            set_lower(h, n, i, j, czero());
        FOR_WORK(r, count) {
            WORK real *v = vectors + 2 * r * n;
            cplx p = cget(v, j);
            real before = pivot;
            pivot += weights[r] * abs2(p);
            if (j + 1 == n) continue;
            real inverse = 1 / pivot;
            real kept = before * inverse;
            cplx gain = cscale(weights[r] * inverse, p);
            weights[r] *= kept;
            UNROLL_WORK
            for (idx i = j + 1; i < n; i++) {
                cplx entry = lower(h, n, i, j);
                cplx old = cget(v, i);
                cset(v, i, sub_mul(old, p, entry));
                set_lower(h, n, i, j, add_scaled(dot2(gain, old), kept, entry));
            }
        }
        h[j * n + j] = pivot;
    }
}

/* v = L^-1 v */
INLINE void ldl_forward(const WORK real *h, idx n, WORK real *v) {
    UNROLL_WORK
    for (idx i = 1; i < n; i++) {
        cplx sum = cget(v, i);
        FOR_WORK(j, i)
            sum = sub_mul(sum, lower(h, n, i, j), cget(v, j));
        cset(v, i, sum);
    }
}

/* v = L^-H diag(d)^-1 v, which after ldl_forward completes a solve. */
INLINE void ldl_backward(const WORK real *h, idx n, WORK real *v) {
    UNROLL_WORK
    for (idx i = n - 1; i >= 0; i--) {
        cplx sum = cscale(1 / h[i * n + i], cget(v, i));
        UNROLL_WORK
        for (idx j = i + 1; j < n; j++)
            sum = sub_dot(sum, lower(h, n, j, i), cget(v, j));
        cset(v, i, sum);
    }
}
