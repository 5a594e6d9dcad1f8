/* kernels.Uniform. */

#pragma once

#define LOW_32 0xffffffffU /* a word has 64 bits in float64 */

INLINE words hashed(words x) {
    x &= LOW_32;
    x = (x ^ x >> 16) * 0x7feb352dU & LOW_32;
    x = (x ^ x >> 15) * 0x846ca68bU & LOW_32;
    return x ^ x >> 16;
}

/* A task is one row.
 *   tasks = batch
 *   lanes = N
 */
INLINE void uniform(group g, idx task, OUT out, idx seed, idx power, idx multiply, idx N, scalar low) {
    (void)g;
    out += task * padded(N);
    FOR_LANES(n, 0, N) {
        words h = hashed(lane_numbers(n) + ((word)seed + (word)task * (word)N));
        real base = low + (to_real((bits)(h >> 16)) + C(0.5)) * (1 / C(65536.0));
        real draw = multiply ? load(out + n) : splat(1);
        for (idx p = 0; p < power; p++)
            draw *= base;
        store(out + n, draw, n, N);
    }
}
