package kernels

import "math/bits"

// Eigen decomposes positive semidefinite matrices, by [JacobiSweeps] rounds of cyclic Jacobi rotations. The values
// fall, and each vector has unit length and a first entry that is real and not negative. A value's error is a few
// roundings of the largest.
type Eigen struct {
	Matrix  *Buffer // Hermitian [… I I F]
	Values  *Buffer // [… I F], written
	Vectors *Buffer // one to a row, [… I I 2 F], written
}

// JacobiSweeps is enough for a matrix of so many rows. The error is squared in each of the last few.
func JacobiSweeps(rows int, p Precision) int {
	if rows <= 2 {
		return 1
	}
	return bits.Len(uint(rows-1)) + 1 + p.Bytes()/2
}

func (k Eigen) signature() signature {
	return signature{
		operands: []Operand{
			in("Matrix", k.Matrix, "*IIF"), out("Values", k.Values, "*IF"), out("Vectors", k.Vectors, "*II2F"),
		},
		flops: func(s Sizes) int {
			return s.of("*FI") * (s['I'] - 1) * (20*s['I'] + 10) * JacobiSweeps(s['I'], k.Matrix.precision)
		},
	}
}
