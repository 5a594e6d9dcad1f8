/* kernels.STFT and its inverse. A task is one frame, whose butterflies the work-items share. It lives in local
 * memory if 2L elements fit there, and otherwise in `spill`. Spectra are [... 2 N F] here, and are transposed
 * by another launch, so that all global accesses are coalesced. */

#include "fft.h"

#if FRAME_IS_LOCAL
#define FRAME_OF(task) g.shared
#else
#define FRAME_OF(task) (spill + (task) * 2 * L)
#endif

INLINE const FRAME real *fft(group g, FRAME real *from, idx M) {
    FRAME real *to = from + 2 * M;
    for (int stage = 0, done = 1; g.table[stage]; done *= g.table[stage++]) {
        int radix = g.table[stage];
        int span = (int)M / radix;
        int turn = 2 * span / done;
        SYNC;
        for (int j = get_local_id(0); j < span; j += GROUP)
            butterfly(g, from, to, radix, span, done, j, j % done, j % done * turn);
        FRAME real *result = to;
        to = from;
        from = result;
    }
    SYNC;
    return from;
}

INLINE scalar windowed(IN signal, IN window, idx start, idx t, idx T) {
    return start + t >= 0 && start + t < T ? window[t] * signal[start + t] : 0;
}

/* `parts` is 0 for the STFT, and otherwise that of kernels.Lapped. */
INLINE void analyse(group g, idx task, IN signal, IN window, OUT spectrum, OUT spill, idx parts, idx T, idx L, idx F,
                    idx N, idx hop, idx lead) {
    idx b = task / N;
    idx n = task % N;
    idx M = L / 2;
    idx start = n * hop - lead;
    idx stride = padded(F);
    FRAME real *frame = FRAME_OF(task);
    signal += b * padded(T);
    if (parts) {
        FOR_LANES(t, 0, M) {
            scalar first = windowed(signal, window, start, t, T);
            scalar second = windowed(signal, window, start, t + M, T);
            set_point(frame, t, fold_odd(g, first, second, M, t));
        }
    } else {
        FOR_LANES(t, 0, L)
            frame[t] = windowed(signal, window, start, t, T);
    }
    const FRAME real *z = fft(g, frame, M);
    if (parts) {
        FOR_LANES(f, 0, M)
            store_odd(g, spectrum + (b * parts * N + n) * stride + f, N * stride, parts, point(z, odd_place(M, f)), M,
                      f, f, M);
    } else {
        FOR_LANES(f, 0, F)
            cstore(spectrum + n * stride + f, b, N * stride, unpack_bin(g, z, M, f), f, F);
    }
}

INLINE void synthesise(group g, idx task, IN spectrum, IN window, OUT frames, OUT spill, idx parts, idx L, idx F,
                       idx N) {
    idx b = task / N;
    idx n = task % N;
    idx M = L / 2;
    idx stride = padded(F);
    idx plane = N * stride;
    FRAME real *frame = FRAME_OF(task);
    frames += task * padded(L);
    if (parts) {
        FOR_LANES(f, 0, M)
            load_odd(g, frame, spectrum + b * parts * plane + n * stride + f, plane, parts, M, f);
    } else {
        FOR_LANES(f, 0, M)
            set_point(frame, f, pack_bin(g, spectrum + b * 2 * plane + n * stride, M, F, f, 1, plane));
    }
    const FRAME real *z = fft(g, frame, M);
    if (parts) {
        FOR_LANES(t, 0, M) {
            cplx pair = unfolded(g, point(z, t), M, t);
            frames[t] = window[t] * pair.re;
            frames[t + M] = window[t + M] * pair.im;
        }
    } else {
        FOR_LANES(t, 0, L)
            frames[t] = (t % 2 ? -window[t] : window[t]) * z[t];
    }
}

/* Each sample gathers from the frames that cover it, so no two work-items write to one place. */
INLINE void overlap_add(group g, idx task, IN frames, OUT signal, idx T, idx L, idx N, idx hop, idx lead) {
    idx b = SPAN_ROW(task, T);
    FOR_SPAN(t, task, T) {
        scalar sum = 0;
        for (idx n = lesser((t + lead) / hop, N - 1); n >= 0 && t + lead - n * hop < L; n--)
            sum += frames[(b * N + n) * padded(L) + t + lead - n * hop];
        signal[b * padded(T) + t] = sum;
    }
}
