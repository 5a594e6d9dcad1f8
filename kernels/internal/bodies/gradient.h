/* kernels.WienerGradient, in the terms of posterior.h. Workspace: I*I + 6I + R + 2RI. */

INLINE void wiener_gradient(group g, idx task, IN spectrum, IN mixing, IN noise, IN variance, IN upstream, OUT of_spectrum,
                            OUT of_variance, OUT of_mixing, idx I, idx R, idx B, idx F, idx N, scalar max_ratio) {
    band m = band_of(task, spectrum, mixing, 0, 0, noise, variance, I, 0, R, B, F, N, max_ratio);
    WORK real *ldl = g.work, *z = ldl + I * I, *h = z + 2 * I, *e = h + 2 * I, *t = e + 2 * I, *sums = t + R;
    idx row = m.x - spectrum, image_step = 2 * I * m.source_step;
    fill(sums, 2 * R * I, 0);
    FOR_LANES(n, 0, N) {
        ldl_identity(ldl, I);
        fill(h, 2 * I, 0);
        for (idx r = 0; r < R; r++) {
            real c = load(m.variance + g.table[r] * m.source_step + n);
            t[r] = c / (m.noise + m.least_limit * c);
            cplx along = czero();
            for (idx i = 0; i < I; i++) {
                cset(e, i, band_entry(m, r, i));
                along = add_dot(along, cget(e, i), cload(upstream + g.table[r] * image_step + row + n, i, m.plane));
            }
            for (idx i = 0; i < I; i++) cset(h, i, add_mul(cget(h, i), cscale(t[r], along), cget(e, i)));
            ldl_add_outer(ldl, I, t[r], e);
        }
        for (idx i = 0; i < I; i++) cset(z, i, cload(m.x + n, i, m.plane));
        for (WORK real *v = z; v < e; v += 2 * I) {
            ldl_forward(ldl, I, v);
            ldl_backward(ldl, I, v);
        }
        for (idx i = 0; i < I; i++) cstore(of_spectrum + row + n, i, m.plane, cget(h, i), n, N);
        for (idx r = 0; r < R; r++) {
            cplx along_e = czero(), along_z = czero();
            for (idx i = 0; i < I; i++) {
                cset(e, i, csub(cload(upstream + g.table[r] * image_step + row + n, i, m.plane), cget(h, i)));
                along_e = add_dot(along_e, cget(e, i), band_entry(m, r, i));
                along_z = add_dot(along_z, cget(z, i), band_entry(m, r, i));
            }
            OUT slope = of_variance + g.table[r] * m.source_step + task * padded(N) + n;
            real own = dot2(along_z, along_e).re / m.noise;
            store(slope, r > 0 && g.table[r] == g.table[r - 1] ? own + load(slope) : own, n, N);
            for (idx i = 0; i < I; i++)
                cset(sums, r * I + i, add_scaled(cget(sums, r * I + i), t[r], add_mul(cmul(cget(e, i), along_z), cget(z, i), along_e)));
        }
    }
    reduce(g, sums, 2 * R * I, 1, of_mixing + (m.mixing - mixing), m.stride);
}
