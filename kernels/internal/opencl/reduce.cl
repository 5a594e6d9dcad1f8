/* The sums over a team's lanes. They add in an order that only its width decides, and need SLOTS rows of g.shared. The
 * odd length of a row keeps the work-items that sum them in different banks. */

#define SLOTS 16 /* as in source.go */
#define SLOT(s) (g.shared + (s) * (g.width + 1))

INLINE scalar sum_of_slot(group g, idx s) {
    scalar sum = 0;
    for (int k = 0; k < g.width; k++)
        sum += SLOT(s)[k];
    return sum;
}

INLINE scalar total(group g, real v) {
    const idx ways = 16;
    SYNC;
    g.shared[g.item] = v;
    SYNC;
    if (g.width <= ways) return sum_of_slot(g, 0);
    if (g.item < ways) {
        scalar part = 0;
        for (int k = 0; k < g.width; k += ways)
            part += g.shared[k + g.item];
        SLOT(1)[g.item] = part;
    }
    SYNC;
    scalar sum = 0;
    for (int k = 0; k < ways; k++)
        sum += SLOT(1)[k];
    return sum;
}

/* SLOTS values share a pair of barriers: each is then summed by its own work-item. */
INLINE void reduce(group g, const WORK real *v, idx count, scalar gain, GLOBAL scalar *out, idx stride) {
    UNROLL_WORK
    for (idx first = 0; first < count; first += SLOTS) {
        idx slots = min((idx)SLOTS, count - first);
        SYNC;
        FOR_UNROLLED(s, SLOTS)
            if (s < slots) SLOT(s)[g.item] = v[first + s];
        SYNC;
        FOR_LANES(s, 0, slots)
            out[(first + s) * stride] = gain * sum_of_slot(g, s);
    }
    SYNC; /* Without it, if a barrier under a condition follows, PoCL 3.1 runs the loop above on every work-item. */
}

/* Sums so many slots, and leaves each sum at the end of its row. */
INLINE void sum_slots(group g, idx slots) {
    SYNC;
    FOR_LANES(s, 0, slots)
        SLOT(s)[g.width] = sum_of_slot(g, s);
    SYNC;
}

INLINE void reduce_four(group g, const real *v, idx count, GLOBAL scalar *out) {
    SYNC;
    FOR_UNROLLED(s, 4)
        SLOT(s)[g.item] = v[s];
    SYNC;
    FOR_LANES(s, 0, count)
        out[s] = sum_of_slot(g, s);
    SYNC;
}

INLINE void sum_lanes(group g, const real *v, idx count, scalar *sums) {
    UNROLL
    for (idx first = 0; first < count; first += SLOTS) {
        SYNC;
        FOR_UNROLLED(s, SLOTS)
            if (first + s < count) SLOT(s)[g.item] = v[first + s];
        sum_slots(g, min((idx)SLOTS, count - first));
        FOR_UNROLLED(s, SLOTS)
            if (first + s < count) sums[first + s] = SLOT(s)[g.width];
    }
}

INLINE void share_sums(group g, const WORK real *v, idx count, BOARD scalar *sums) {
    for (idx first = 0; first < count; first += SLOTS) {
        idx slots = min((idx)SLOTS, count - first);
        FOR_UNROLLED(s, SLOTS)
            if (s < slots) SLOT(s)[g.item] = v[first + s];
        sum_slots(g, slots);
        FOR_LANES(s, 0, slots)
            sums[first + s] = SLOT(s)[g.width];
        SYNC;
    }
}
