/* The short-time transforms. Each lane transforms its own frame, so the butterflies need no shuffles and the spectrum
 * comes out with its frames contiguous. Workspace: 2L + LANES. */

#pragma once

#include "fourier.h"

#define ROWS_AHEAD 24 /* The spectrum is walked down a column, which hardware prefetchers follow poorly. */
#define SAMPLES_AHEAD 48 /* Nor do they follow a row for each lane. */

/* The frames of one group of lanes. */
typedef struct {
    scalar *signal;
    const scalar *window;
    idx start, hop, L, T; /* the first is that of lane 0 */
} framing;

/* The samples from `at` on, with zeros outside the signal. */
INLINE real read_samples(const scalar *signal, idx at, idx T) {
    if (at >= 0 && at + LANES <= T) return load_unaligned(signal + at);
    if (at <= -LANES || at >= T) return splat(0);
    return choose(lane_in(at, 0, T), load_clamped(signal, at, T), splat(0));
}

/* Sets LANES vectors to the windowed samples of the frames, from sample t on. */
static void read_block(real *restrict to, const framing *restrict s, idx t) {
    real window = read_samples(s->window, t, s->L);
    real v[LANES];
    const scalar *first = s->signal + s->start + t;
    if (s->start + t >= 0 && s->start + t + (LANES - 1) * s->hop + LANES <= s->T)
        FOR_UNROLLED(k, LANES) {
            fetch_ahead(first + k * s->hop + SAMPLES_AHEAD);
            v[k] = window * load_unaligned(first + k * s->hop);
        }
    else
        FOR_UNROLLED(k, LANES)
            v[k] = window * read_samples(s->signal, s->start + k * s->hop + t, s->T);
    turn(v);
    FOR_UNROLLED(k, LANES)
        to[k] = v[k];
}

static __attribute__((noinline)) void add_at_edge(scalar *signal, idx at, idx T, real v) {
    for (idx t = at < 0 ? 0 : at; t < lesser(at + LANES, T); t++)
        signal[t] += v[t - at];
}

/* The reverse: adds so many samples of the first `count` frames to the signal, through the window. */
INLINE void add_block(const framing *s, real *v, idx t, idx samples, idx count) {
    real window = choose(inside(0, samples), read_samples(s->window, t, s->L), splat(0));
    turn(v);
    FOR_UNROLLED(k, LANES) {
        idx at = s->start + k * s->hop + t;
        if (k >= count) continue;
        if (at >= 0 && at + LANES <= s->T) {
            real sum = load_unaligned(s->signal + at) + window * v[k];
            __builtin_memcpy(s->signal + at, &sum, sizeof sum);
        } else {
            add_at_edge(s->signal, at, s->T, window * v[k]);
        }
    }
}

INLINE void fetch_bins(IN bins, idx plane, idx row, idx M, idx F, idx f) {
    FOR_UNROLLED(part, 2) {
        if (f < F) fetch_ahead(bins + part * plane + (f + ROWS_AHEAD) * row);
        if (M - f - ROWS_AHEAD < F) fetch_ahead(bins + part * plane + (M - f - ROWS_AHEAD) * row);
    }
}

/* Writes the frequencies f and M - f together, since they come from the same two points. */
INLINE void write_bins(group g, OUT bins, idx plane, idx M, idx F, idx n, idx N) {
    idx row = padded(N);
    for (idx f = 0; 2 * f <= M && f < F; f++) {
        fetch_bins(bins, plane, row, M, F, f);
        cplx a = cscale(splat(C(0.5)), transformed(g, f));
        cplx b = cscale(splat(C(0.5)), cconj(transformed(g, f ? M - f : 0)));
        cplx odd = cmul(twiddle(g, f), times_minus_i(csub(a, b)));
        cstore(bins + f * row, 0, plane, cadd(cadd(a, b), odd), n, N);
        if (M - f < F) cstore(bins + (M - f) * row, 0, plane, cconj(csub(cadd(a, b), odd)), n, N);
    }
}

/* The reverse, as pack_bin in fft.h. */
INLINE void read_bins(group g, IN bins, idx plane, idx M, idx F, idx N) {
    idx row = padded(N);
    set_point(g.work, 0, pack_bin(g, bins, M, F, 0, row, plane));
    for (idx f = 1; 2 * f <= M; f++) {
        fetch_bins(bins, plane, row, M, F, f);
        cplx a = cconj(bin_or_zero(bins, F, f, row, plane));
        cplx b = bin_or_zero(bins, F, M - f, row, plane);
        cplx odd = cmul(twiddle(g, f), times_minus_i(csub(a, b)));
        set_point(g.work, f, cadd(cadd(a, b), odd));
        set_point(g.work, M - f, cconj(csub(cadd(a, b), odd)));
    }
}

/* Fills the workspace with the points whose transform has the odd frequencies. */
INLINE void fold_frames(group g, const framing *s, idx M) {
    for (idx t = 0; t < M; t += LANES) {
        real first[LANES], second[LANES];
        read_block(first, s, t);
        read_block(second, s, t + M);
        for (idx k = 0; k < lesser(LANES, M - t); k++)
            set_point(g.work, t + k, fold_odd(g, first[k], second[k], M, t + k));
    }
}

/* `parts` is 0 for the STFT, and otherwise that of kernels.Lapped. A task is PADDING frames of one signal. */
INLINE void stft(group g, idx task, IN signal, IN window, OUT spectrum, idx parts, idx T, idx L, idx F, idx N,
                 idx hop, idx lead) {
    idx b = task / blocks(N, PADDING);
    idx first = task % blocks(N, PADDING) * PADDING;
    idx M = L / 2;
    idx plane = F * padded(N);
    FOR_LANES(n, first, lesser(first + PADDING, N)) {
        framing s = {(scalar *)signal + b * padded(T), window, n * hop - lead, hop, L, T};
        if (parts) fold_frames(g, &s, M);
        for (idx t = 0; t < L && !parts; t += LANES)
            read_block(g.work + t, &s, t);
        fft(g, M);
        if (!parts) write_bins(g, spectrum + b * 2 * plane + n, plane, M, F, n, N);
        for (idx f = 0; f < M && parts; f++) {
            OUT to = spectrum + b * parts * plane + f * padded(N) + n;
            fetch_ahead(to + ROWS_AHEAD * padded(N));
            fetch_ahead(to + ROWS_AHEAD * padded(N) + (parts - 1) * plane);
            store_odd(g, to, plane, parts, transformed(g, odd_place(M, f)), M, f, n, N);
        }
    }
}

/* Adds the frames of the inverse STFT. It skips a window's leading zeros, as in a partitioned convolution. */
INLINE void add_frames(group g, const framing *s, idx count) {
    idx t = 0;
    while (t + 2 <= s->L && s->window[t] == 0 && s->window[t + 1] == 0)
        t += 2;
    for (; t < s->L; t += LANES) {
        real v[LANES];
        FOR_UNROLLED(k, LANES / 2) {
            cplx pair = transformed(g, lesser(t + 2 * k, s->L - 2) / 2);
            v[2 * k] = pair.re;
            v[2 * k + 1] = -pair.im;
        }
        add_block(s, v, t, s->L - t, count);
    }
}

INLINE void add_unfolded(group g, const framing *s, idx M, idx count) {
    for (idx t = 0; t < M; t += LANES) {
        real halves[2][LANES];
        FOR_UNROLLED(k, LANES) {
            idx at = lesser(t + k, M - 1);
            cplx pair = unfolded(g, transformed(g, at), M, at);
            halves[0][k] = pair.re;
            halves[1][k] = pair.im;
        }
        for (idx half = 0; half < 2; half++)
            add_block(s, halves[half], t + half * M, M - t, count);
    }
}

/* A task is one signal, since its frames overlap. */
INLINE void inverse_stft(group g, idx task, IN spectrum, IN window, OUT signal, idx parts, idx T, idx L, idx F, idx N,
                         idx hop, idx lead) {
    idx M = L / 2;
    idx plane = F * padded(N);
    signal += task * padded(T);
    idx cleared = 0; /* just before the frames reach them, while the samples stay in the cache */
    FOR_LANES(n, 0, N) {
        if (!parts) read_bins(g, spectrum + task * 2 * plane + n, plane, M, F, N);
        for (idx f = 0; f < M && parts; f++) {
            IN from = spectrum + task * parts * plane + f * padded(N) + n;
            fetch_ahead(from + ROWS_AHEAD * padded(N));
            fetch_ahead(from + ROWS_AHEAD * padded(N) + (parts - 1) * plane);
            load_odd(g, g.work, from, plane, parts, M, f);
        }
        fft(g, M);
        framing s = {signal, window, n * hop - lead, hop, L, T};
        for (; cleared < (n + LANES < N ? lesser(s.start + LANES * hop + L + LANES, T) : T); cleared += LANES) {
            fetch_ahead(signal + cleared + ROWS_AHEAD * PADDING);
            store_all(signal + cleared, splat(0));
        }
        if (parts)
            add_unfolded(g, &s, M, lesser(LANES, N - n));
        else
            add_frames(g, &s, lesser(LANES, N - n));
    }
}
