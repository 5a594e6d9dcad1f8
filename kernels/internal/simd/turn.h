/* Square blocks of vectors, turned so that a lane becomes a vector. The names for the bodies are in package bodies. */

/* Transposes LANES vectors in place. */
INLINE void turn(real *v) {
#if (defined(AVX2) || defined(AVX512)) && !DOUBLE
    FOR_UNROLLED(four, LANES / 4) { /* first the 4 x 4 blocks */
        real *w = v + 4 * four;
        real a = INTRINSIC(unpacklo)(w[0], w[1]);
        real b = INTRINSIC(unpackhi)(w[0], w[1]);
        real c = INTRINSIC(unpacklo)(w[2], w[3]);
        real d = INTRINSIC(unpackhi)(w[2], w[3]);
        w[0] = INTRINSIC(shuffle)(a, c, 0x44);
        w[1] = INTRINSIC(shuffle)(a, c, 0xEE);
        w[2] = INTRINSIC(shuffle)(b, d, 0x44);
        w[3] = INTRINSIC(shuffle)(b, d, 0xEE);
    }
    FOR_UNROLLED(i, 4) { /* and then their places */
#if defined(AVX512)
        real a = _mm512_shuffle_f32x4(v[i], v[i + 4], 0x44);
        real b = _mm512_shuffle_f32x4(v[i], v[i + 4], 0xEE);
        real c = _mm512_shuffle_f32x4(v[i + 8], v[i + 12], 0x44);
        real d = _mm512_shuffle_f32x4(v[i + 8], v[i + 12], 0xEE);
        v[i] = _mm512_shuffle_f32x4(a, c, 0x88);
        v[i + 4] = _mm512_shuffle_f32x4(a, c, 0xDD);
        v[i + 8] = _mm512_shuffle_f32x4(b, d, 0x88);
        v[i + 12] = _mm512_shuffle_f32x4(b, d, 0xDD);
#else
        real low = _mm256_permute2f128_ps(v[i], v[i + 4], 0x20);
        v[i + 4] = _mm256_permute2f128_ps(v[i], v[i + 4], 0x31);
        v[i] = low;
#endif
    }
#else
    for (idx r = 1; r < LANES; r++)
        for (idx c = 0; c < r; c++) {
            scalar below = v[r][c];
            v[r][c] = v[c][r];
            v[c][r] = below;
        }
#endif
}

#define RUN LANES

/* Lanes past the count repeat the last. */
INLINE void read_run(real *run, const scalar *p, idx stride, idx n, idx count) {
    real v[LANES];
    FOR_UNROLLED(i, LANES)
        v[i] = load(p + (n + i < count ? n + i : count - 1) * stride);
    turn(v);
    FOR_UNROLLED(i, LANES)
        run[i] = v[i];
}

INLINE void write_run(scalar *p, idx stride, const real *run, idx valid, idx n, idx count) {
    real v[LANES];
    FOR_UNROLLED(i, LANES)
        v[i] = run[i];
    turn(v);
    FOR_UNROLLED(i, LANES)
        if (n + i < count) store(p + (n + i) * stride, v[i], 0, valid);
}
