/* Masked covariances and the complex angular Gaussian mixture. */

#pragma once

#include "ldl.h"

INLINE void pack_outer(WORK real *outer, const WORK real *v, idx I) {
    FOR_WORK(r, I) {
        outer[r * I + r] = abs2(cget(v, r));
        FOR_WORK(q, r)
            set_lower(outer, I, r, q, dot2(cget(v, q), cget(v, r)));
    }
}

/* Packs x x^H for the bins at x. Workspace: I*I + 2I. */
INLINE void outer_product(WORK real *outer, IN x, idx I, idx plane) {
    if (I > 2) fetch_rows(x, 2 * I, plane);
    FOR_WORK(r, I)
        cset(outer + I * I, r, cload(x, r, plane));
    pack_outer(outer, outer + I * I, I);
}

/* A task is one frequency of one source.
 *   tasks = J * B * F
 *   lanes = N
 *   work = 2 * I * I + 2 * I
 *   variants: 2 4 8
 */
INLINE void covariance(group g, idx task, IN spectrum, IN masks, OUT scatter, FIXED I, idx B, idx F, idx N) {
    idx b = task / F % B;
    idx f = task % F;
    idx plane = F * padded(N);
    WORK real *sum = g.work;
    WORK real *outer = sum + I * I;
    fill(sum, I * I, 0);
    FOR_LANES(n, 0, N) {
        real weight = masks ? load(masks + task * padded(N) + n) : splat(1);
        outer_product(outer, spectrum + b * I * 2 * plane + f * padded(N) + n, I, plane);
        FOR_WORK(e, I * I)
            sum[e] += weight * outer[e];
    }
    reduce(g, sum, I * I, 1, scatter + task / F * I * I * padded(F) + f, padded(F));
}

/* A task is one frequency.
 *   tasks = B * F
 *   lanes = N
 *   work = 2 * M
 */
INLINE void directions(group g, idx task, IN spectrum, IN transform, OUT out, OUT power, FIXED I, FIXED M, idx F, idx N,
                       scalar tiny) {
    idx b = task / F;
    idx f = task % F;
    idx plane = F * padded(N);
    IN q = transform + b * M * I * 2 * padded(F) + f;
    FOR_LANES(n, 0, N) {
        idx at = f * padded(N) + n;
        real energy = splat(0);
        for (idx m = 0; m < M; m++) {
            cplx z = czero();
            for (idx i = 0; i < I; i++)
                z = add_mul(z, csplat(q, m * I + i, padded(F)), cload(spectrum + at, b * I + i, plane));
            cset(g.work, m, z);
            energy = add_abs2(energy, z);
        }
        if (power) store(power + b * plane + at, energy, n, N);
        real gain = choose(energy > tiny, 1 / root(energy), splat(0));
        for (idx m = 0; m < M; m++)
            cstore(out + at, b * M + m, plane, cscale(gain, cget(g.work, m)), n, N);
    }
}

/* A task is a span of one matrix's frequencies.
 *   tasks = batch * blocks(F, SPAN)
 *   work = I * I + 2 * I
 *   grain = SPAN
 *   variants: 2
 */
INLINE void cluster_shapes(group g, idx task, IN scatter, OUT shapes, FIXED I, idx F, scalar cluster_ridge,
                           scalar tiny) {
    idx stride = padded(F);
    WORK real *h = g.work;
    WORK real *column = h + I * I;
    FOR_SPAN(f, task, F) {
        idx at = SPAN_ROW(task, F) * I * I * stride + f;
        real trace = splat(tiny);
        FOR_WORK(i, I)
            trace += load(scatter + at + (i * I + i) * stride);
        FOR_WORK(e, I * I)
            h[e] = (scalar)I / trace * load(scatter + at + e * stride);
        ldl_factor(h, I, 0, cluster_ridge);
        log_sum log_det = log_zero();
        FOR_WORK(i, I)
            log_det = log_add(log_det, h[i * I + i]);
        real gain = exponential(log_value(log_det) / (scalar)I);
        FOR_WORK(q, I) {
            fill(column, 2 * I, 0);
            column[2 * q] = gain;
            ldl_forward(h, I, column);
            ldl_backward(h, I, column);
            UNROLL_WORK
            for (idx r = q; r < I; r++) {
                store(shapes + at + (r * I + q) * stride, column[2 * r], f, F);
                if (r > q) store(shapes + at + (q * I + r) * stride, column[2 * r + 1], f, F);
            }
        }
    }
}

/* A task is one frequency.
 *   tasks = B * F
 *   lanes = N
 *   work = (2 * J + 1) * I * I + 2 * I + 4 * J
 *   grain = 1
 *   variants: 2/2 2/3 2/4 2 3/3 3 4/4 4
 */
INLINE void cluster_posterior(group g, idx task, IN dirs, IN shapes_in, IN activity, OUT mass, OUT masks,
                              OUT scatter_out, OUT terms, FIXED I, FIXED J, idx B, idx G, idx F, idx N,
                              scalar cluster_floor) {
    idx b = task / F;
    idx f = task % F;
    idx plane = F * padded(N);
    idx stride = padded(F);
    idx size = I * I;
    idx in_band = f * G / F;
    WORK real *shapes = g.work; /* with the elements off the diagonal doubled, so that a form is a dot product */
    WORK real *scatter = shapes + J * size;
    WORK real *sums = scatter + J * size;
    WORK real *prior = sums + J;
    WORK real *inverse = prior + J;
    WORK real *weight = inverse + J;
    WORK real *outer = weight + J;
    FOR_WORK(j, J) {
        FOR_WORK(r, I)
            FOR_WORK(q, I)
                shapes[j * size + r * I + q] =
                    splat((r == q ? 1 : 2) * shapes_in[(((j * B + b) * I + r) * I + q) * stride + f]);
        prior[j] = splat(mass[(j * B + b) * stride + f]);
    }
    fill(scatter, J * size + J, 0);
    log_sum likelihood = log_zero();
    FOR_LANES(n, 0, N) {
        outer_product(outer, dirs + b * I * 2 * plane + f * padded(N) + n, I, plane);
        real energy = splat(0);
        real priors = splat(0);
        real sum = splat(0);
        real smallest = splat(1 / (cluster_floor * cluster_floor));
        FOR_WORK(i, I)
            energy += outer[i * I + i];
        FOR_FIXED(j, J) {
            real form = splat(0);
            FOR_WORK(e, size)
                form += shapes[j * size + e] * outer[e];
            form = maximum(form, splat(cluster_floor));
            smallest = minimum(smallest, form);
            inverse[j] = 1 / form;
        }
        /* Forms are taken relative to the smallest, so that their powers cannot overflow. */
        FOR_WORK(j, J) {
            real w =
                (activity ? load(activity + ((j * B + b) * G + in_band) * padded(N) + n) : prior[j]) + cluster_floor;
            real ratio = smallest * inverse[j];
            priors += w;
            FOR_WORK(i, I)
                w *= ratio;
            weight[j] = w;
            sum += w;
        }
        if (terms) {
            real largest = choose(energy > 0, 1 / smallest, splat(1));
            likelihood = log_add(likelihood, choose(energy > 0, sum / priors, splat(1)));
            UNROLL_WORK
            for (idx i = 0; i + 1 < I; i += 2)
                likelihood = log_add(likelihood, largest * largest);
            if (I % 2) likelihood = log_add(likelihood, largest);
        }
        real share = choose(inside(n, N), 1 / sum, splat(0));
        FOR_FIXED(j, J) {
            real mask = share * weight[j];
            store_all(masks + (j * B + b) * plane + f * padded(N) + n, mask);
            sums[j] += mask;
            real pull = mask * inverse[j];
            FOR_WORK(e, size)
                scatter[j * size + e] += pull * outer[e];
        }
    }
    FOR_WORK(j, J)
        reduce(g, scatter + j * size, size, 1, scatter_out + (j * B + b) * size * stride + f, stride);
    reduce(g, sums, J, 1, mass + b * stride + f, B * stride);
    if (!terms) return;
    scalar term = total(g, log_value(likelihood));
    if (LEADER) terms[b * stride + f] = term;
}
