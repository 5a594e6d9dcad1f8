package kernels

// These kernels match whole groups of rows with the sources, by the assignment that has the largest sum of scores. Each
// takes inner products shaped [J J P P]. Entry (k, j, p, q) is that of row p of source j with row q of source k, which
// is what [MatMul] gives for [J·P N] times the transposes of [J P N].

// Limits of the kernels that match.
const (
	MostMatchedSources = 16
	MostMatchedParts   = 32
)

func matching(products *Buffer, flops func(Sizes) int, others ...Operand) signature {
	return signature{
		operands: append([]Operand{in("Products", products, "JJPP")}, others...),
		check: func(s Sizes) error {
			return require(s['J'] <= MostMatchedSources && s['P'] <= MostMatchedParts, "it has too many sources or parts")
		},
		flops: flops,
	}
}

func partsFit(s Sizes, step int) error {
	return require(step >= 1 && s['P'] == (s['F']+step-1)/step, "its parts do not fit the frequencies")
}

// PairSources gives each source j the source Order[j] of another separation. The score of a pair is Σ_p Products[k j p
// p].
type PairSources struct {
	Products *Buffer // with j from the one separation, k from the other, and a row for each channel
	Order    *Buffer // [J], written
}

func (k PairSources) signature() signature {
	return matching(k.Products, func(s Sizes) int { return s.of("JJ") * (s['P'] + 4*s['J']) }, out("Order", k.Order, "J"))
}

// JoinParts permutes the order in each part of Step frequencies, from the lowest up, to match the sum of the parts
// below it. That sum is multiplied by Fading from one part to the next.
type JoinParts struct {
	Products *Buffer // of each part's sum, in the order as it stands
	Step     int
	Fading   float64
	Order    *Buffer // [J F], updated
}

func (k JoinParts) signature() signature {
	return matching(k.Products, func(s Sizes) int { return s.of("JJPP") + s.of("JPF") }, inOut("Order", k.Order, "JF")).
		provided(func(s Sizes) error { return partsFit(s, k.Step) })
}

// StretchMoves finds, for each stretch of the parts from low to high − 1, the permutation that best matches it with all
// the other parts. Its gain is by how much that raises the inner product of the two. The gain is set to zero unless it
// is more than LeastGain times the product of their norms, and unless low < high.
type StretchMoves struct {
	Products  *Buffer // of each part's sum, and so symmetric
	LeastGain float64
	Gains     *Buffer // high × low, [P P], written
	Moves     *Buffer // which source's rows each source would get, or the identity for no gain, [P P J], written
}

func (k StretchMoves) signature() signature {
	flops := func(s Sizes) int { return s.of("JPPPP") * (s['J'] + 3) / 6 }
	return matching(k.Products, flops, out("Gains", k.Gains, "PP"), out("Moves", k.Moves, "PPJ"))
}

// MoveStretch makes the first of the [StretchMoves] that has the largest gain, if that is positive.
type MoveStretch struct {
	Gains *Buffer // [P P]
	Moves *Buffer // [P P J]
	Step  int     // frequencies per part
	Order *Buffer // [J F], updated
}

func (k MoveStretch) signature() signature {
	return signature{
		operands: []Operand{in("Gains", k.Gains, "PP"), in("Moves", k.Moves, "PPJ"), inOut("Order", k.Order, "JF")},
		check:    func(s Sizes) error { return require(s['J'] <= MostMatchedSources, "it has too many sources") },
		flops:    func(s Sizes) int { return s.of("PP") + s.of("JF") },
	}.provided(func(s Sizes) error { return partsFit(s, k.Step) })
}
