/* kernels.Eigen. The lanes are frequencies. */

#pragma once

/* Zeroes entry (p, q) of the whole matrix h by a rotation with the tangent t, the cosine c and the complex sine s. */
INLINE void jacobi_rotation(WORK real *h, WORK real *vectors, idx I, idx p, idx q, scalar tiny) {
    cplx entry = cget(h, p * I + q);
    real first = h[2 * (p * I + p)];
    real second = h[2 * (q * I + q)];
    real gap = C(0.5) * (second - first);
    real square = abs2(entry);
    real reach = maximum(gap, -gap) + root(gap * gap + square);
    real ratio = choose(square > tiny, choose(gap < 0, splat(-1), splat(1)) / reach, splat(0)); /* t / |entry| */
    real c = 1 / root(ratio * ratio * square + 1);
    cplx s = cscale(c * ratio, entry);
    for (idx k = 0; k < I; k++) {
        if (k != p && k != q) {
            cplx a = cget(h, p * I + k);
            cplx b = cget(h, q * I + k);
            cplx upper = sub_mul(cscale(c, a), s, b);
            cplx under = add_dot(cscale(c, b), s, a);
            cset(h, p * I + k, upper);
            cset(h, q * I + k, under);
            cset(h, k * I + p, cconj(upper));
            cset(h, k * I + q, cconj(under));
        }
        cplx a = cget(vectors, p * I + k);
        cplx b = cget(vectors, q * I + k);
        cset(vectors, p * I + k, sub_dot(cscale(c, a), s, b));
        cset(vectors, q * I + k, add_mul(cscale(c, b), s, a));
    }
    h[2 * (p * I + p)] = first - ratio * square;
    h[2 * (q * I + q)] = second + ratio * square;
    cset(h, p * I + q, czero());
    cset(h, q * I + p, czero());
}

/* A task is a span of one matrix's frequencies. The workspace holds the matrix, at a trace of one, and the vectors.
 *   tasks = batch * blocks(F, SPAN)
 *   work = 4 * I * I
 *   variants: 2
 */
INLINE void eigen(group g, idx task, IN matrix, OUT values, OUT vectors_out, FIXED I, idx F, idx sweeps, scalar tiny) {
    idx b = SPAN_ROW(task, F);
    idx stride = padded(F);
    WORK real *h = g.work;
    WORK real *vectors = h + 2 * I * I;
    matrix += b * I * I * stride;
    FOR_SPAN(f, task, F) {
        real trace = splat(tiny);
        for (idx i = 0; i < I; i++)
            trace += load(matrix + (i * I + i) * stride + f);
        for (idx r = 0; r < I; r++)
            for (idx q = 0; q < I; q++) {
                cset(h, r * I + q, cscale(1 / trace, load_hermitian(matrix + f, I, r, q, stride)));
                cset(vectors, r * I + q, make(splat(r == q ? 1 : 0), splat(0)));
            }
        for (idx sweep = 0; sweep < sweeps; sweep++)
            for (idx p = 1; p < I; p++)
                for (idx q = 0; q < p; q++)
                    jacobi_rotation(h, vectors, I, p, q, tiny);
        for (idx r = 0; r < I; r++) {
            real value = h[2 * (r * I + r)];
            for (idx q = r + 1; q < I; q++) {
                real other = h[2 * (q * I + q)];
                for (idx e = 0; e < 2 * I; e++) {
                    real own = vectors[2 * r * I + e];
                    vectors[2 * r * I + e] = choose(other > value, vectors[2 * q * I + e], own);
                    vectors[2 * q * I + e] = choose(other > value, own, vectors[2 * q * I + e]);
                }
                h[2 * (q * I + q)] = minimum(value, other);
                value = maximum(value, other);
            }
            store(values + (b * I + r) * stride + f, value * trace, f, F);
            cplx first = cget(vectors, r * I);
            real square = abs2(first);
            cplx phase = cscale(choose(square > tiny, 1 / root(square), splat(0)), first);
            phase.re = choose(square > tiny, phase.re, splat(1));
            for (idx i = 0; i < I; i++)
                cstore(vectors_out + f, (b * I + r) * I + i, stride, dot2(phase, cget(vectors, r * I + i)), f, F);
        }
    }
}

/* A task is a span of one row.
 *   tasks = M * blocks(F, SPAN)
 */
INLINE void whitener(group g, idx task, IN values, IN vectors, IN power, OUT transform, idx I, idx F, scalar frames,
                     scalar least_share) {
    idx m = SPAN_ROW(task, F);
    FOR_SPAN(f, task, F) {
        real energy = frames * load(power + f);
        real least_value = least_share * maximum(load(values + f), energy);
        real gain = root(energy / maximum(load(values + m * padded(F) + f), least_value));
        for (idx e = m * I; e < (m + 1) * I; e++)
            cstore(transform + f, e, padded(F), cscale(gain, cconj(cload(vectors + f, e, padded(F)))), f, F);
    }
}

/* A task is a span of one column.
 *   tasks = batch * R * blocks(F, SPAN)
 */
INLINE void principal_columns(group g, idx task, IN values, IN vectors, OUT columns, idx R, idx I, idx F,
                              scalar least_share) {
    idx column = SPAN_ROW(task, F);
    idx first = column / R * I; /* of this matrix's vectors */
    idx own = first + column % R;
    FOR_SPAN(f, task, F) {
        real largest = load(values + first * padded(F) + f);
        real share = maximum(load(values + own * padded(F) + f) / largest, splat(least_share));
        real gain = choose(largest > 0, root(share), splat(1));
        for (idx i = 0; i < I; i++)
            cstore(columns + f, column * I + i, padded(F), cscale(gain, cload(vectors + f, own * I + i, padded(F))), f,
                   F);
    }
}
