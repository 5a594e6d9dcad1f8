/* Products and inverses of packed Hermitian matrices in the workspace. */

#pragma once

#include "ldl.h"

INLINE cplx hermitian_entry(const WORK real *h, idx n, idx r, idx q) {
    if (r == q) return make(h[r * n + r], splat(0));
    return r > q ? lower(h, n, r, q) : cconj(lower(h, n, q, r));
}

/* Sets an entry on the diagonal or below it. */
INLINE void set_hermitian_entry(WORK real *h, idx n, idx r, idx q, cplx z) {
    h[q * n + r] = z.im;
    h[r * n + q] = z.re; /* last, for the diagonal */
}

/* Entry r of the matrix times a vector. */
INLINE cplx hermitian_row_times(const WORK real *h, idx n, idx r, const WORK real *v) {
    cplx sum = cscale(h[r * n + r], cget(v, r));
    FOR_FIXED(q, n) {
        if (q < r) sum = add_mul(sum, lower(h, n, r, q), cget(v, q));
        if (q > r) sum = add_dot(sum, lower(h, n, q, r), cget(v, q));
    }
    return sum;
}

/* Entry (r, q) of the Hermitian part of a b^H. */
INLINE cplx hermitian_part(const WORK real *a, const WORK real *b, idx r, idx q) {
    return cscale(splat(C(0.5)), add_dot(dot2(cget(b, q), cget(a, r)), cget(a, q), cget(b, r)));
}

INLINE void ldl_solve(const WORK real *factors, idx n, WORK real *v) {
    ldl_forward(factors, n, v);
    ldl_backward(factors, n, v);
}

/* Packs weight times the inverse of a decomposed matrix. The column is scratch. */
INLINE void ldl_inverse(const WORK real *factors, idx n, real weight, WORK real *inverse, WORK real *column) {
    KEEP_ROLLED
    for (idx q = 0; q < n; q++) {
        fill(column, 2 * n, 0);
        column[2 * q] = weight;
        ldl_solve(factors, n, column);
        for (idx r = q; r < n; r++)
            set_hermitian_entry(inverse, n, r, q, cget(column, r));
    }
}
