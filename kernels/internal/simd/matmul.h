/* kernels.MatMul. A task is a block of C; the depth is cut so that a block of B stays in the cache. */

#pragma once

#include "tiles.h"

#define MATMUL_ROWS 32
#define MATMUL_COLUMNS 64
#define MATMUL_DEPTH 128
#define MATMUL_DOT_DEPTH 1024

INLINE void matmul(group g, idx task, IN a, IN b, OUT c, idx transpose_a, idx transpose_b, idx M, idx K, idx N,
                   idx a_step, idx b_step) {
    (void)g;
    idx across = blocks(N, MATMUL_COLUMNS);
    idx down = blocks(M, MATMUL_ROWS);
    idx batch = task / (across * down);
    idx m = task / across % down * MATMUL_ROWS;
    idx rows = lesser(MATMUL_ROWS, M - m);
    idx n = task % across * MATMUL_COLUMNS;
    idx columns = lesser(MATMUL_COLUMNS, N - n);
    a += batch * a_step;
    b += batch * b_step;
    c += (batch * M + m) * padded(N) + n;
    if (!transpose_b) {
        idx row_step = transpose_a ? 1 : padded(K);
        idx column_step = transpose_a ? padded(M) : 1;
        for (idx k = 0; k < K; k += MATMUL_DEPTH) {
            operand left = {a + m * row_step + k * column_step, row_step, column_step, rows};
            block_product(c, padded(N), k > 0, left, b + k * padded(N) + n, padded(N), lesser(MATMUL_DEPTH, K - k),
                          columns);
        }
        return;
    }
    for (idx k = 0; k < K; k += MATMUL_DOT_DEPTH)
        for (idx q = 0; q < columns; q += 4)
            for (idx r = 0; r < rows; r += DOT_ROWS) {
                operand right = {b + (n + q) * padded(K) + k, padded(K), 1, columns - q};
                operand left = {a + (m + r) * padded(K) + k, padded(K), 1, rows - r};
                dots(c + r * padded(N) + q, padded(N), k > 0, right, left, lesser(MATMUL_DOT_DEPTH, K - k));
            }
}
