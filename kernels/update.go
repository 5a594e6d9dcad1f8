package kernels

// MultiplicativeUpdate sets Factor to Factor·Numerator/(Count·Denominator + Penalty).
type MultiplicativeUpdate struct {
	Numerator, Denominator *Buffer // [… M]
	Count, Penalty         float64
	Root                   bool    // take the ratio's square root, which majorisation calls for in some models
	Factor                 *Buffer // [… M], updated
	InParts                bool    // whether the Numerator and the Denominator are [… G M], and are first summed over G
}

// sumsOf declares the numerator and the denominator of an update, whose rows may come in parts.
func sumsOf(numerator, denominator *Buffer, rows string, inParts bool) []Operand {
	if inParts {
		rows += "G"
	}
	return []Operand{in("Numerator", numerator, rows+"M"), in("Denominator", denominator, rows+"M")}
}

// splitUnless is the letter M, unless a kernel needs whole rows.
func splitUnless(whole bool) rune {
	if whole {
		return 0
	}
	return 'M'
}

func (k MultiplicativeUpdate) signature() signature {
	return signature{
		operands: append(sumsOf(k.Numerator, k.Denominator, "*", k.InParts), inOut("Factor", k.Factor, "*M")),
		split:    splitUnless(k.InParts),
		check:    func(Sizes) error { return positive(k.Count) },
		flops:    func(s Sizes) int { return s.of("*M") * (5 + 2*s['G']) },
	}
}

// GIGUpdate replaces a factor's moments by those of the generalised inverse Gaussian of order 0 with
// ρ = Count·Denominator and τ = Harmonic²·Numerator (eqs. 25-27 and 50-51). With z = 2√(ρτ) and
// k = K1(z)/K0(z):
//
//	Mean = z·k/(2ρ)        Harmonic = Mean/k²
type GIGUpdate struct {
	Numerator, Denominator *Buffer // [… K M]
	Count                  float64
	LeastZ                 float64 // a positive floor on z, which otherwise underflows in entries that die
	Harmonic               *Buffer // [… K M], updated
	Mean                   *Buffer // [… K M], written
	Terms                  *Buffer // each row's part of the lower bound, Σ (z·k + log(2·K0(z))), [… K], written
	ByColumn               bool    // whether the Terms are each column's part instead, [… M]
	InParts                bool    // whether the Numerator and the Denominator are [… K G M], and are first summed over G
}

func (k GIGUpdate) signature() signature {
	terms := "*K"
	if k.ByColumn {
		terms = "*M"
	}
	return signature{
		operands: append(sumsOf(k.Numerator, k.Denominator, "*K", k.InParts),
			inOut("Harmonic", k.Harmonic, "*KM"), out("Mean", k.Mean, "*KM"), out("Terms", k.Terms, terms)),
		split: splitUnless(k.InParts || !k.ByColumn),
		check: func(Sizes) error { return positive(min(k.Count, k.LeastZ)) },
		flops: func(s Sizes) int { return s.of("*KM") * (130 + 2*s['G']) },
	}
}
