package kernels

// Scale sets Out to Gain·In, or adds that. With an order, source j of Out gets source Order[j] of In.
type Scale struct {
	In    *Buffer // [J I T]
	Order *Buffer // a permutation, [J]; may be nil
	Gain  float64
	Add   bool
	Out   *Buffer // [J I T]
}

func (k Scale) signature() signature {
	result := out("Out", k.Out, "JIT")
	result.Read = k.Add
	return signature{
		operands: []Operand{in("In", k.In, "JIT"), in("Order", k.Order, "J").orNil(), result},
		flops:    func(s Sizes) int { return 2 * s.of("JIT") },
	}
}

// ClampRows gives every row of Out the value of Gain·In, kept between Low·Bounds and High·Bounds.
type ClampRows struct {
	In, Bounds      *Buffer // [1 M]
	Gain, Low, High float64
	Out             *Buffer // [… M], written
}

func (k ClampRows) signature() signature {
	return signature{
		operands: []Operand{in("In", k.In, "1M"), in("Bounds", k.Bounds, "1M"), out("Out", k.Out, "*M")},
		flops:    func(s Sizes) int { return 5 * s.of("*M") },
	}
}
