/* kernels.NMFProducts. */

#include "nmf.h"

#define FUSED_COMPONENTS 32
#define CHUNK 16
#define PRODUCTS_ROWS 2 /* frequencies that share each load of H */

/* One lane of a factor, and of its two results. */
typedef struct {
    scalar mean[FUSED_COMPONENTS], harmonic[FUSED_COMPONENTS], above[FUSED_COMPONENTS], below[FUSED_COMPONENTS];
} factor_lane;

/* Reads lane `at` of a factor whose rows are `stride` apart, and clears its results. */
INLINE void read_lane(factor_lane *l, IN mean, IN harmonic, idx kind, idx K, idx at, idx stride) {
    FOR_UNROLLED(k, K) {
        l->mean[k] = mean[at + k * stride];
        l->harmonic[k] = kind == VARIATIONAL ? harmonic[at + k * stride] : l->mean[k];
        l->above[k] = l->below[k] = 0;
    }
}

/* Adds the terms of the entry where a lane meets one of the other factor. */
INLINE void add_entry(factor_lane *own, const factor_lane *other, idx kind, idx K, scalar value, scalar tiny) {
    scalar v = tiny;
    scalar c = tiny;
    FOR_UNROLLED(k, K) {
        v += own->mean[k] * other->mean[k];
        c += own->harmonic[k] * other->harmonic[k];
    }
    scalar up = numerator_part(kind, c, value);
    scalar down = denominator_part(kind, v);
    FOR_UNROLLED(k, K) {
        own->above[k] += up * other->harmonic[k];
        own->below[k] += down * other->mean[k];
    }
}

/* For W, with few components and frames. A task is PRODUCTS_ROWS frequencies, and rows past the last repeat it. */
INLINE void products_of_rows(group g, idx task, IN w, IN harmonic_w, IN h, IN harmonic_h, IN data, OUT numerator,
                             OUT denominator, idx kind, idx K, idx F, idx N, scalar tiny) {
    idx b = task / blocks(F, PRODUCTS_ROWS);
    idx f = task % blocks(F, PRODUCTS_ROWS) * PRODUCTS_ROWS;
    factor_lane rows[PRODUCTS_ROWS];
    FOR_UNROLLED(r, PRODUCTS_ROWS)
        read_lane(&rows[r], w, harmonic_w, kind, K, b * K * padded(F) + lesser(f + r, F - 1), padded(F));
    FOR_LANES(n, 0, N) {
        factor_lane frame;
        read_lane(&frame, h, harmonic_h, kind, K, b * K * padded(N) + n, padded(N));
        FOR_UNROLLED(r, PRODUCTS_ROWS)
            add_entry(&rows[r], &frame, kind, K, data[(b * F + lesser(f + r, F - 1)) * padded(N) + n], tiny);
    }
    /* Sum e belongs to the denominator if it is odd, and then to a row and a component. */
    UNROLL
    for (idx first = 0; first < 2 * PRODUCTS_ROWS * K; first += SLOTS) {
        SYNC;
        FOR_UNROLLED(s, SLOTS) {
            idx r = (first + s) / 2 % PRODUCTS_ROWS;
            idx k = (first + s) / 2 / PRODUCTS_ROWS;
            if (k < K) SLOT(s)[g.item] = s % 2 ? rows[r].below[k] : rows[r].above[k];
        }
        SYNC;
        FOR_LANES(s, 0, SLOTS) {
            idx r = (first + s) / 2 % PRODUCTS_ROWS;
            idx k = (first + s) / 2 / PRODUCTS_ROWS;
            OUT result = s % 2 ? denominator : numerator;
            if (k < K && f + r < F) result[(b * K + k) * padded(F) + f + r] = sum_of_slot(g, s);
        }
    }
    SYNC;
}

/* For H in bands. A task is one band. */
INLINE void products_in_bands(group g, idx task, IN w, IN harmonic_w, IN h, IN harmonic_h, IN data, OUT numerator,
                              OUT denominator, idx kind, idx K, idx F, idx N, scalar tiny) {
    idx G = blocks(F, BAND_WIDTH);
    idx b = task / G;
    idx band = task % G;
    FOR_LANES(n, 0, N) {
        factor_lane frame;
        read_lane(&frame, h, harmonic_h, kind, K, b * K * padded(N) + n, padded(N));
        for (idx f = band * BAND_WIDTH; f < lesser((band + 1) * BAND_WIDTH, F); f++) {
            factor_lane row;
            read_lane(&row, w, harmonic_w, kind, K, b * K * padded(F) + f, padded(F));
            add_entry(&frame, &row, kind, K, data[(b * F + f) * padded(N) + n], tiny);
        }
        FOR_UNROLLED(k, K) {
            numerator[((b * K + k) * G + band) * padded(N) + n] = frame.above[k];
            denominator[((b * K + k) * G + band) * padded(N) + n] = frame.below[k];
        }
    }
}

/* For few components otherwise. A work-item keeps one lane of the factor and of both results in registers, and the
 * group walks over one part of the other factor, CHUNK lanes at a time, through local memory. The parts exist so that a
 * short lane axis still fills a device; sum_parts adds them up. g.shared: CHUNK 2K + GROUP (CHUNK + 1). */
INLINE void products(group g, idx task, IN own_mean, IN own_harmonic, IN other, IN other_harmonic, IN data,
                     OUT numerators, OUT denominators, idx kind, idx side_w, idx K, idx lanes, idx others,
                     idx part_length, scalar tiny) {
    idx parts = blocks(others, part_length);
    idx part = task % parts;
    idx top = task / parts % blocks(lanes, GROUP) * GROUP;
    idx b = task / parts / blocks(lanes, GROUP);
    idx lane = lesser(top + ITEM, lanes - 1);
    idx end = lesser((part + 1) * part_length, others);
    __local scalar *means = g.shared;
    __local scalar *harmonics = kind == VARIATIONAL ? means + CHUNK * K : means;
    __local scalar *block = means + 2 * CHUNK * K;
    factor_lane own;
    read_lane(&own, own_mean, own_harmonic, kind, K, b * K * padded(lanes) + lane, padded(lanes));
    for (idx first = part * part_length; first < end; first += CHUNK) {
        SYNC;
        /* A chunk never leaves its padded row. */
        FOR_LANES(e, 0, K * CHUNK) {
            idx at = (b * K + e / CHUNK) * padded(others) + first + e % CHUNK;
            idx to = e % CHUNK * K + e / CHUNK;
            means[to] = other[at];
            if (kind == VARIATIONAL) harmonics[to] = other_harmonic[at];
        }
        /* For W the work-items are rows of the data, so a block is turned round to keep the reads coalesced. */
        if (side_w)
            FOR_LANES(e, 0, GROUP * CHUNK) {
                idx row = lesser(top + e / CHUNK, lanes - 1);
                block[e / CHUNK * (CHUNK + 1) + e % CHUNK] =
                    data[(b * lanes + row) * padded(others) + first + e % CHUNK];
            }
        SYNC;
        for (int o = 0; o < lesser(CHUNK, end - first); o++) {
            factor_lane met;
            FOR_UNROLLED(k, K) {
                met.mean[k] = means[o * K + k];
                met.harmonic[k] = harmonics[o * K + k];
            }
            scalar value =
                side_w ? block[ITEM * (CHUNK + 1) + o] : data[(b * others + first + o) * padded(lanes) + lane];
            add_entry(&own, &met, kind, K, value, tiny);
        }
    }
    if (top + ITEM >= lanes) return;
    UNROLL
    for (int k = 0; k < K; k++) {
        idx at = ((b * K + k) * parts + part) * padded(lanes) + lane;
        numerators[at] = own.above[k];
        denominators[at] = own.below[k];
    }
}

INLINE void sum_parts(group g, idx task, IN numerators, IN denominators, OUT numerator, OUT denominator, idx parts,
                      idx lanes) {
    idx row = SPAN_ROW(task, lanes);
    FOR_SPAN(n, task, lanes) {
        scalar above = 0;
        scalar below = 0;
        for (idx part = 0; part < parts; part++) {
            above += numerators[(row * parts + part) * padded(lanes) + n];
            below += denominators[(row * parts + part) * padded(lanes) + n];
        }
        numerator[row * padded(lanes) + n] = above;
        denominator[row * padded(lanes) + n] = below;
    }
}

/* For many components, where tiled products are bound by arithmetic and fusing gains nothing: turns C (unless
 * it is V) into the matrix behind the numerator, and V into the one behind the denominator. */
INLINE void gradient_parts(group g, idx task, IN data, OUT c, OUT v, idx kind, idx N, scalar tiny) {
    FOR_SPAN(n, task, N) {
        idx at = SPAN_ROW(task, N) * padded(N) + n;
        c[at] = numerator_part(kind, (kind == VARIATIONAL ? c[at] : v[at]) + tiny, data[at]);
        v[at] = denominator_part(kind, v[at] + tiny);
    }
}

INLINE void column_costs(group g, idx task, IN data, IN v, OUT costs, idx kind, idx F, idx N, scalar tiny) {
    idx b = SPAN_ROW(task, N);
    FOR_SPAN(n, task, N) {
        scalar sum = 0;
        for (idx at = b * F * padded(N) + n; at < (b + 1) * F * padded(N); at += padded(N))
            sum += cost_part(kind, v[at] + tiny, data[at]);
        costs[b * padded(N) + n] = sum;
    }
}
