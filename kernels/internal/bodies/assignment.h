/* The assignment problem, by the Hungarian method with shortest augmenting paths. All lanes solve the same problem, so
 * it may branch on the scores. */

#pragma once

#define MATCHED_SOURCES 16 /* kernels.MostMatchedSources */

/* Sets columns[row] for the largest sum of n x n scores. Equal scores give the identity. Whatever they are, every path
 * ends, and the result is a permutation. */
INLINE void best_assignment(const scalar *scores, int n, int *columns) {
    enum { MOST = FIXED_BOUND(MATCHED_SOURCES) + 1 }; /* each path starts from a further column, n */
    scalar row_potential[MOST], column_potential[MOST], slack[MOST];
    int owner[MOST], previous[MOST];
    for (int c = 0; c <= n; c++) {
        row_potential[c] = column_potential[c] = 0;
        owner[c] = -1;
    }
    KEEP_ROLLED
    for (int row = 0; row < n; row++) {
        int at = n;
        int visited = 0; /* a bit for each column */
        owner[n] = row;
        while (owner[at] >= 0) {
            int from = owner[at];
            int next = -1;
            visited |= 1 << at;
            KEEP_ROLLED
            for (int c = 0; c < n; c++) {
                if (visited >> c & 1) continue;
                scalar reduced = -scores[from * n + c] - row_potential[from] - column_potential[c];
                if (at == n || reduced < slack[c]) {
                    slack[c] = reduced;
                    previous[c] = at;
                }
                if (next < 0 || slack[c] < slack[next] || (slack[c] == slack[next] && c == from)) next = c;
            }
            scalar least = slack[next];
            KEEP_ROLLED
            for (int c = 0; c <= n; c++)
                if (visited >> c & 1) {
                    row_potential[owner[c]] += least;
                    column_potential[c] -= least;
                } else {
                    slack[c] -= least;
                }
            at = next;
        }
        for (; at != n; at = previous[at])
            owner[at] = owner[previous[at]];
    }
    for (int c = 0; c < n; c++)
        columns[owner[c]] = c;
}
