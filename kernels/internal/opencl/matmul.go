package opencl

import (
	"cmp"
	"math/bits"

	"github.com/unbraid/unbraid/kernels"
	"github.com/unbraid/unbraid/kernels/internal/bodies"
)

// These mirror definitions in matmul.cl.
const (
	matMulDepth   = 16
	transposeSide = 32
)

// matMul cuts a long sum into parts if C is too small to fill a device. The batch plays no part in that, so that it
// changes no result.
func (l *launch) matMul(k kernels.MatMul) []plan {
	const wantedElements, leastPart = 1 << 20, 16 * matMulDepth
	d, err := kernels.Describe(k)
	l.err = cmp.Or(l.err, err)
	if err != nil {
		return nil
	}
	batch, M, K, N := d.Sizes['*'], d.Sizes['M'], d.Sizes['K'], d.Sizes['N']
	partLength := max(leastPart, kernels.Padded(bodies.Blocks(K, bodies.Blocks(wantedElements, M*N))))
	parts := bodies.Blocks(K, partLength)
	sums := k.C
	if parts > 1 {
		sums = l.temporary("partial sums", batch*M*parts, N)
	}
	tiles := func(limit int) call {
		// The work-group is a square. Along a long axis, each work-item takes four elements of C.
		group := groupFor(M*N/16, limit)
		side := 1 << (bits.TrailingZeros(uint(group)) / 2)
		rows := 1 + 3*bodies.Flag(M > 2*side)
		columns := 1 + 3*bodies.Flag(N > 2*side)
		stepA, stepB := k.Steps()
		return call{group: side * side, teams: 1, shared: matMulDepth * ((rows+columns)*side + 2), Call: bodies.Call{
			Body:    "matmul",
			Tasks:   batch * bodies.Blocks(M, rows*side) * bodies.Blocks(N, columns*side) * parts,
			Buffers: buffers{k.A, k.B, sums},
			Fixed:   []int{bodies.Flag(k.TransposeA), bodies.Flag(k.TransposeB), rows, columns},
			Sizes:   []int{M, K, N, stepA, stepB, partLength},
		}}
	}
	if parts == 1 {
		return []plan{tiles}
	}
	return []plan{tiles, asIs(bodies.Call{
		Body:    "add_parts",
		Tasks:   batch * M * bodies.Spans(N),
		Buffers: buffers{sums, k.C},
		Sizes:   []int{parts, N},
	})}
}

// transpose plans a copy from [… M N] to [… N M].
func transpose(from, to *kernels.Buffer) plan {
	shape := from.Shape()
	M, N := shape[len(shape)-2], shape[len(shape)-1]
	return call{shared: transposeSide * (transposeSide + 1), Call: bodies.Call{
		Body:    "transpose",
		Tasks:   from.Len() / (M * N) * bodies.Blocks(M, transposeSide) * bodies.Blocks(N, transposeSide),
		Lanes:   transposeSide * transposeSide,
		Buffers: buffers{from, to},
		Sizes:   []int{M, N},
	}}.plan
}
