/* The kernels that index by the iteration's number. */

#pragma once

/* A task is a span of one row.
 *   tasks = batch * blocks(M, SPAN)
 *   grain = SPAN
 */
INLINE void schedule(group g, idx task, IN base, IN gains, OUT out, idx M) {
    FOR_SPAN(m, task, M) {
        idx at = SPAN_ROW(task, M) * padded(M) + m;
        store(out + at, gains[g.step] * load(base + at), m, M);
    }
}

/* A task is one problem of the batch.
 *   tasks = B
 *   lanes = M
 *   groups = batch
 *   steps = S
 */
INLINE void record(group g, idx task, IN terms, OUT history, idx groups, idx B, idx M, idx steps) {
    real sum = splat(0);
    for (idx i = 0; i < groups; i++)
        FOR_LANES(m, 0, M)
            sum += load(terms + (i * B + task) * padded(M) + m);
    scalar term = total(g, sum);
    if (LEADER) history[task * padded(steps) + g.step] += term;
}
