package kernels

// Uniform draws (Low + u)^Power for each element, with u uniform between 0 and 1. The draws depend only on the seed and
// on the element's place, so every backend and precision makes the same. Element e, in row-major order, has
// u = (h/2¹⁶ + ½)/2¹⁶ with the quotient rounded down, where h is Wellons's hash lowbias32 of Seed + e.
type Uniform struct {
	Seed     int // from 0 to 2³¹ − 1
	Low      float64
	Power    int     // from 1
	Multiply bool    // whether to multiply Out by the draws
	Out      *Buffer // [… N]
}

func (k Uniform) signature() signature {
	result := out("Out", k.Out, "*N")
	result.Read = k.Multiply
	return signature{
		operands: []Operand{result},
		check: func(Sizes) error {
			return require(k.Seed>>31 == 0 && k.Power >= 1, "its seed or power is out of range")
		},
		flops: func(s Sizes) int { return s.of("*N") * (12 + k.Power) },
	}
}
