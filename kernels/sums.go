package kernels

// FactorSums turns the two parts of a gradient for V = Wᵀ·H into those for one factor, by multiplying each by the other
// factor. It suits few components. For SideH it leaves a sum for each of the G = [Bands](F) bands.
type FactorSums struct {
	Side                   Side
	Other                  *Buffer // H, [… K N], for SideW; W, [… K F], for SideH
	Above, Below           *Buffer // [… F N]
	Numerator, Denominator *Buffer // [… K F] for SideW, and [… K G N] for SideH; written
}

func (k FactorSums) signature() signature {
	other, own := "*KN", "*KF"
	if k.Side == SideH {
		other, own = "*KF", "*KGN"
	}
	s := signature{
		operands: []Operand{
			in("Other", k.Other, other), in("Above", k.Above, "*FN"), in("Below", k.Below, "*FN"),
			out("Numerator", k.Numerator, own), out("Denominator", k.Denominator, own),
		},
		split: 'F',
		check: func(Sizes) error { return require(k.Side == SideW || k.Side == SideH, "unknown side") },
		flops: func(s Sizes) int { return 4 * s.of("*KFN") },
	}
	if k.Side == SideH {
		return s.inBands()
	}
	return s
}
