/* kernels.Scale and kernels.ClampRows. */

#pragma once

#define SCALE_SPAN 2048 /* samples per task */

/* A task is a stretch of one signal. A wrong order gives a wrong source, and never one outside the buffer.
 *   tasks = J * I * blocks(T, SCALE_SPAN)
 *   lanes = T
 */
INLINE void scale(group g, idx task, IN in, IN order, OUT out, idx add, idx J, idx I, idx T, scalar gain) {
    (void)g;
    idx row = task / blocks(T, SCALE_SPAN);
    idx first = task % blocks(T, SCALE_SPAN) * SCALE_SPAN;
    idx source = order ? (idx)order[row / I] : row / I;
    in += ((source < 0 || source >= J ? 0 : source) * I + row % I) * padded(T);
    out += row * padded(T);
    FOR_LANES(t, first, lesser(first + SCALE_SPAN, T))
        store(out + t, add ? load(out + t) + gain * load(in + t) : gain * load(in + t), t, T);
}

/* A task is a span of one row.
 *   tasks = batch * blocks(M, SPAN)
 */
INLINE void clamp_rows(group g, idx task, IN in, IN bounds, OUT out, idx M, scalar gain, scalar low, scalar high) {
    FOR_SPAN(m, task, M) {
        real bound = load(bounds + m);
        real value = minimum(maximum(gain * load(in + m), low * bound), high * bound);
        store(out + SPAN_ROW(task, M) * padded(M) + m, value, m, M);
    }
}
