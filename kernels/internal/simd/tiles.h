/* Register tiles for matrix products. Half of the registers accumulate, so that a multiply-add needs well under one
 * load. */

#pragma once

#define TILE_ROWS (REGISTERS / 4)
#define TILE_VECTORS 2
#define TILE_WIDTH (TILE_VECTORS * LANES)
#define DOT_ROWS (REGISTERS / 8) /* of a tile of dot products, whose other side is four */
#define FOR_TILE(r, v, vectors) \
    FOR_UNROLLED(r, TILE_ROWS) \
        FOR_UNROLLED(v, vectors)

/* Runs a statement for each tile of so many columns, with `vectors` a constant. Only the widest vectors can find a row
 * ending in half a tile. */
#define FOR_TILES(n, vectors, columns, statement) \
    for (idx n = 0; n < (columns); n += TILE_WIDTH) \
        if (TILE_WIDTH <= PADDING || n + LANES < (columns)) { \
            enum { vectors = TILE_VECTORS }; \
            statement; \
        } else { \
            enum { vectors = 1 }; \
            statement; \
        }

typedef struct {
    real at[TILE_ROWS][TILE_VECTORS];
} tile;

/* A strided matrix. Rows past the last repeat it, so that tiles need no tail code. */
typedef struct {
    const scalar *data;
    idx row_step, column_step, rows;
} operand;

/* start + a b, with the lanes along b's rows. */
INLINE tile tile_product(scalar start, operand a, const scalar *b, idx b_step, idx depth, idx vectors) {
    tile t;
    const scalar *rows[TILE_ROWS];
    FOR_UNROLLED(r, TILE_ROWS)
        rows[r] = a.data + lesser(r, a.rows - 1) * a.row_step;
    FOR_TILE(r, v, TILE_VECTORS)
        t.at[r][v] = splat(start);
    _Pragma("GCC unroll 1")
    for (idx k = 0; k < depth; k++)
        FOR_TILE(r, v, vectors)
            t.at[r][v] += rows[r][k * a.column_step] * load(b + k * b_step + v * LANES);
    return t;
}

/* Sets out[q][r] to the dot product of row r < 4 of a and row q < DOT_ROWS of b, or adds that. The lanes run along
 * both. */
INLINE void dots(scalar *out, idx out_step, int add, operand a, operand b, idx length) {
    real sums[DOT_ROWS][4];
    FOR_UNROLLED(q, DOT_ROWS)
        FOR_UNROLLED(r, 4)
            sums[q][r] = splat(0);
    FOR_LANES(n, 0, length) {
        real own[4];
        FOR_UNROLLED(r, 4)
            own[r] = load_once(a.data + lesser(r, a.rows - 1) * a.row_step + n);
        FOR_UNROLLED(q, DOT_ROWS) {
            real other = load_once(b.data + lesser(q, b.rows - 1) * b.row_step + n);
            FOR_UNROLLED(r, 4)
                sums[q][r] += own[r] * other;
        }
    }
    quad totals[DOT_ROWS];
    sum_fours((scalar *)totals, sums[0], DOT_ROWS);
    FOR_UNROLLED(q, DOT_ROWS)
        if (q < b.rows) {
            quad *to = (quad *)(out + q * out_step);
            quad sum = add ? *to + totals[q] : totals[q];
            *to = a.rows >= 4 ? sum : (quad){sum[0], a.rows > 1 ? sum[1] : 0, a.rows > 2 ? sum[2] : 0, 0};
        }
}

INLINE void product_tile(scalar *out, idx out_step, int add, operand a, const scalar *b, idx b_step, idx depth, idx n,
                         idx valid, idx vectors) {
    tile t = tile_product(0, a, b + n, b_step, depth, vectors);
    FOR_TILE(r, v, vectors)
        if (r < a.rows) {
            scalar *p = out + r * out_step + n + v * LANES;
            store(p, add ? load(p) + t.at[r][v] : t.at[r][v], n + v * LANES, valid);
        }
}

/* Adds a b to a block of out, or sets it. Columns from `valid` on are padding, and become zero. */
INLINE void block_product(scalar *out, idx out_step, int add, operand a, const scalar *b, idx b_step, idx depth,
                          idx valid) {
    for (idx m = 0; m < a.rows; m += TILE_ROWS) {
        operand part = {a.data + m * a.row_step, a.row_step, a.column_step, a.rows - m};
        FOR_TILES(n, vectors, valid,
                  product_tile(out + m * out_step, out_step, add, part, b, b_step, depth, n, valid, vectors));
    }
}
