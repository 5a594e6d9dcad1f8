/* kernels.MatMul and a transposition, on square work-groups of SIDE x SIDE. */

#include "nmf.h"

#define SIDE (GROUP >= 256 ? 16 : GROUP >= 64 ? 8 : GROUP >= 16 ? 4 : GROUP >= 4 ? 2 : 1)
#define DEPTH 16
#define MOST 4 /* rows or columns of C per work-item */

/* Copies `count` lines of DEPTH into tile[k][line], with zeros past the edges. Successive work-items read along
 * whichever axis is contiguous. */
INLINE void stage(group g, __local scalar *tile, idx count, IN from, idx line_step, idx depth_step,
                  idx depth_is_contiguous, idx lines, idx depth) {
    FOR_LANES(e, 0, count * DEPTH) {
        idx line = depth_is_contiguous ? e / DEPTH : e % count;
        idx k = depth_is_contiguous ? e % DEPTH : e / count;
        tile[k * (count + 1) + line] = line < lines && k < depth ? from[line * line_step + k * depth_step] : 0;
    }
}

/* A task is a block of C and one part of its sums, and a work-item holds rows x columns of it in registers. The result
 * is [... M parts N]. g.shared: DEPTH ((rows + columns) SIDE + 2). */
INLINE void matmul(group g, idx task, IN a, IN b, OUT c, idx transpose_a, idx transpose_b, idx rows, idx columns, idx M,
                   idx K, idx N, idx a_step, idx b_step, idx part_length) {
    idx parts = blocks(K, part_length);
    idx part = task % parts;
    idx end = lesser((part + 1) * part_length, K);
    task /= parts;
    idx height = rows * SIDE;
    idx width = columns * SIDE;
    idx across = blocks(N, width);
    idx down = blocks(M, height);
    idx batch = task / (across * down);
    idx m = task / across % down * height;
    idx n = task % across * width;
    idx x = ITEM % SIDE;
    idx y = ITEM / SIDE % SIDE;
    idx a_line = transpose_a ? 1 : padded(K);
    idx a_depth = transpose_a ? padded(M) : 1;
    idx b_line = transpose_b ? padded(K) : 1;
    idx b_depth = transpose_b ? 1 : padded(N);
    __local scalar *left = g.shared;
    __local scalar *right = left + DEPTH * (height + 1);
    scalar sums[MOST][MOST] = {{0}};
    for (idx first = part * part_length; first < end; first += DEPTH) {
        SYNC;
        stage(g, left, height, a + batch * a_step + m * a_line + first * a_depth, a_line, a_depth, !transpose_a, M - m,
              end - first);
        stage(g, right, width, b + batch * b_step + n * b_line + first * b_depth, b_line, b_depth, transpose_b, N - n,
              end - first);
        SYNC;
        for (int k = 0; k < DEPTH; k++) {
            UNROLL
            for (int r = 0; r < rows; r++) {
                UNROLL
                for (int q = 0; q < columns; q++)
                    sums[r][q] += left[k * (height + 1) + r * SIDE + y] * right[k * (width + 1) + q * SIDE + x];
            }
        }
    }
    UNROLL
    for (int r = 0; r < rows; r++) {
        UNROLL
        for (int q = 0; q < columns; q++) {
            idx row = m + r * SIDE + y;
            idx column = n + q * SIDE + x;
            if (row < M && column < N && ITEM < SIDE * SIDE)
                c[((batch * M + row) * parts + part) * padded(N) + column] = sums[r][q];
        }
    }
}

INLINE void add_parts(group g, idx task, IN sums, OUT c, idx parts, idx N) {
    FOR_SPAN(n, task, N)
        c[SPAN_ROW(task, N) * padded(N) + n] = sum_of_parts(sums, SPAN_ROW(task, N), parts, N, n);
}

#define TRANSPOSE 32

/* [... M N] to [... N M], through local memory so that both sides are coalesced. g.shared: 32 x 33. */
INLINE void transpose(group g, idx task, IN from, OUT to, idx M, idx N) {
    idx across = blocks(N, TRANSPOSE);
    idx down = blocks(M, TRANSPOSE);
    idx batch = task / (across * down);
    idx m = task / across % down * TRANSPOSE;
    idx n = task % across * TRANSPOSE;
    FOR_LANES(e, 0, TRANSPOSE * TRANSPOSE) {
        idx r = e / TRANSPOSE;
        idx q = e % TRANSPOSE;
        if (m + r < M && n + q < N) g.shared[r * (TRANSPOSE + 1) + q] = from[(batch * M + m + r) * padded(N) + n + q];
    }
    SYNC;
    FOR_LANES(e, 0, TRANSPOSE * TRANSPOSE) {
        idx q = e / TRANSPOSE;
        idx r = e % TRANSPOSE;
        if (m + r < M && n + q < N) to[(batch * N + n + q) * padded(M) + m + r] = g.shared[r * (TRANSPOSE + 1) + q];
    }
}
