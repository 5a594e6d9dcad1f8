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

// Whitener turns the decomposition of Σ_n x·xᴴ into a matrix that decorrelates the channels, and gives each the energy
// E = Frames·Power. Row m is the conjugate of vector m, times √(E/max(λ_m, LeastShare·max(λ_0, E))).
type Whitener struct {
	Values             *Buffer // λ, [1 I F]
	Vectors            *Buffer // [1 I I 2 F]
	Power              *Buffer // positive, [1 F]
	Frames, LeastShare float64
	Transform          *Buffer // the first M rows, [1 M I 2 F], written
}

func (k Whitener) signature() signature {
	return signature{
		operands: []Operand{
			in("Values", k.Values, "1IF"), in("Vectors", k.Vectors, "1II2F"), in("Power", k.Power, "1F"),
			out("Transform", k.Transform, "1MI2F"),
		},
		check: func(s Sizes) error { return require(s['M'] <= s['I'], "it has more rows than there are vectors") },
		flops: func(s Sizes) int { return s.of("MF") * (2*s['I'] + 6) },
	}
}

// PrincipalColumns is the first R vectors of a decomposition, each times √max(λ_r/λ_0, LeastShare), or as they are
// where λ_0 is not positive.
type PrincipalColumns struct {
	Values     *Buffer // λ, [… I F]
	Vectors    *Buffer // [… I I 2 F]
	LeastShare float64
	Columns    *Buffer // [… R I 2 F], written
}

func (k PrincipalColumns) signature() signature {
	return signature{
		operands: []Operand{
			in("Values", k.Values, "*IF"), in("Vectors", k.Vectors, "*II2F"), out("Columns", k.Columns, "*RI2F"),
		},
		check: func(s Sizes) error { return require(s['R'] <= s['I'], "it has more columns than there are vectors") },
		flops: func(s Sizes) int { return s.of("*RF") * (2*s['I'] + 4) },
	}
}
