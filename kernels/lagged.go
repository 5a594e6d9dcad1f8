package kernels

// These kernels carry a real loss's gradient u back through a weighted prediction, in the terms of prediction.go. That
// is x = y − Gᴴ·ỹ, for the filter G that solves the normal equations of [LaggedCovariance].

// LaggedProducts gives the gradient in the filter: Products = −Σ_n ỹ(n)·u(n)ᴴ.
type LaggedProducts struct {
	Bands    *Buffer // y, [B I N 2 L]
	Upstream *Buffer // u, [B I N 2 L]
	Delay    int
	Products *Buffer // [B M I 2 L], written
}

func (k LaggedProducts) signature() signature {
	return signature{
		operands: []Operand{
			in("Bands", k.Bands, "BIN2L"), in("Upstream", k.Upstream, "BIN2L"), out("Products", k.Products, "BMI2L"),
		},
		check: func(s Sizes) error { return checkLags(s, k.Delay) },
		flops: func(s Sizes) int { return 8 * s.of("BNLMI") },
	}
}

// PredictionSlopes takes the filter Λ that solves the normal equations for those products. With q = Λᴴ·ỹ and w the
// weights:
//
//	∇w = Re(qᴴ·x)        Direct = u + w·q        Weighted = w·x
type PredictionSlopes struct {
	Bands, Upstream  *Buffer // y and u, [B I N 2 L]
	Left, Probed     *Buffer // x and y − q, which [PredictionError] gives for G and Λ, [B I N 2 L]
	Weights          *Buffer // [B P L], P ≥ N
	Direct, Weighted *Buffer // [B I N 2 L], written
	OfWeights        *Buffer // [B N L], written
}

func (k PredictionSlopes) signature() signature {
	return signature{
		operands: []Operand{
			in("Bands", k.Bands, "BIN2L"), in("Upstream", k.Upstream, "BIN2L"), in("Left", k.Left, "BIN2L"),
			in("Probed", k.Probed, "BIN2L"), in("Weights", k.Weights, "BPL"), out("Direct", k.Direct, "BIN2L"),
			out("Weighted", k.Weighted, "BIN2L"), out("OfWeights", k.OfWeights, "BNL"),
		},
		check: func(s Sizes) error { return require(s['P'] >= s['N'], "the weights are too short") },
		flops: func(s Sizes) int { return 12 * s.of("BINL") },
	}
}

// PredictionAdjoint gathers the gradient in y. With G_k and Λ_k the filters' rows for tap k, and m = n + Delay + k:
//
//	∇y(n) = Direct(n) + Σ_k (Λ_k·Weighted(m) − G_k·Direct(m))
type PredictionAdjoint struct {
	Direct, Weighted *Buffer // [B I N 2 L]
	Filter, Probe    *Buffer // G and Λ, [B M I 2 L]
	Delay            int
	OfBands          *Buffer // [B I N 2 L], written
}

func (k PredictionAdjoint) signature() signature {
	return signature{
		operands: []Operand{
			in("Direct", k.Direct, "BIN2L"), in("Weighted", k.Weighted, "BIN2L"),
			in("Filter", k.Filter, "BMI2L"), in("Probe", k.Probe, "BMI2L"), out("OfBands", k.OfBands, "BIN2L"),
		},
		check: func(s Sizes) error { return checkLags(s, k.Delay) },
		flops: func(s Sizes) int { return 16 * s.of("BNLMI") },
	}
}
