/* kernels.Stress. A task is one row. */

#define STRESS_CHAINS 12

INLINE void stress(group g, idx task, IN in, OUT out, idx rounds, idx M) {
    (void)g;
    in += task * padded(M);
    out += task * padded(M);
    if (rounds == 0) FOR_LANES(m, 0, M) store_all(out + m, load(in + m));
    else FOR_LANES(m, 0, M) {
        real v = load(in + m), chains[STRESS_CHAINS], sum = splat(0);
        UNROLL for (idx c = 0; c < STRESS_CHAINS; c++) chains[c] = v + (scalar)c;
        for (idx r = 0; r < rounds; r++) UNROLL for (idx c = 0; c < STRESS_CHAINS; c++) chains[c] = chains[c] * C(0.5) + v;
        UNROLL for (idx c = 0; c < STRESS_CHAINS; c++) sum += chains[c];
        store(out + m, sum, m, M);
    }
}
