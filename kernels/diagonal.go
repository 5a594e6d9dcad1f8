package kernels

// DiagonalStatistics serves the jointly diagonalisable model of FastMNMF (Sekiguchi et al. 2020), in which the
// entries of y = Q·x are independent with variances Y_m = Σ_j Gains_jm·Variance_j. The observed powers include a
// little sensor noise, p_m = |y_m|² + Noise·‖q_m‖², which bounds the likelihood when channels are dependent.
//
// Each result may be nil, but Numerator and Denominator come together, and so do those of the gains. The kernels
// of [Diagonal] do the same work in less time, from bins that stay demixed.
type DiagonalStatistics struct {
	Spectrum *Buffer // x, [B I 2 F N]
	Demixing *Buffer // Q by rows, [B I I 2 F]
	Noise    *Buffer // [B F]
	Gains    *Buffer // [B J I]
	Variance *Buffer // [J B F N]

	Numerator, Denominator         *Buffer // Σ_m Gains_jm·p_m/Y_m² and Σ_m Gains_jm/Y_m, [J B F N]
	GainNumerator, GainDenominator *Buffer // Σ_n Variance_j·p_m/Y_m² and Σ_n Variance_j/Y_m, [B J I F]
	Scatter                        *Buffer // U_m = Σ_n (y·yᴴ + Noise·Q·Qᴴ)/Y_m, Hermitian [I B I I F]
	Terms                          *Buffer // −Σ_n Σ_m (p_m/Y_m + log πY_m), [B F]
}

func (k DiagonalStatistics) signature() signature {
	return signature{
		operands: []Operand{
			in("Spectrum", k.Spectrum, "BI2FN"), in("Demixing", k.Demixing, "BII2F"), in("Noise", k.Noise, "BF"),
			in("Gains", k.Gains, "BJI"), in("Variance", k.Variance, "JBFN"),
			out("Numerator", k.Numerator, "JBFN").neededIf(k.Denominator != nil),
			out("Denominator", k.Denominator, "JBFN").neededIf(k.Numerator != nil),
			out("GainNumerator", k.GainNumerator, "BJIF").neededIf(k.GainDenominator != nil),
			out("GainDenominator", k.GainDenominator, "BJIF").neededIf(k.GainNumerator != nil),
			out("Scatter", k.Scatter, "IBIIF").orNil(),
			out("Terms", k.Terms, "BF").neededIf(k.Numerator == nil && k.GainNumerator == nil && k.Scatter == nil),
		},
		check: func(s Sizes) error { return require(s['I'] <= 32, "it takes up to 32 channels") },
		flops: func(s Sizes) int {
			I := s['I']
			perBin := I * (8*I + 6*s['J'] + 8)
			if k.Scatter != nil {
				perBin += I * I * (2*I + 3)
			}
			return s.of("BFN") * perBin
		},
	}
}

// DemixingUpdate is one sweep of iterative source steering (Scheibler and Ono 2020). For each k in turn it takes
// from every row of Q the multiple of row k, and gives row k the scale, that minimise
// Σ_m q_m·V_m·q_mᴴ − Frames·log|det Q|², where U_m = Q·V_m·Qᴴ for the Q that came in. It inverts nothing.
type DemixingUpdate struct {
	Scatter  *Buffer // U, Hermitian [I B I I F]
	Frames   float64
	Demixing *Buffer // Q, [B I I 2 F], updated
	Volume   *Buffer // Frames·log|det Q|², [B F], updated
}

func (k DemixingUpdate) signature() signature {
	return signature{
		operands: []Operand{
			in("Scatter", k.Scatter, "IBIIF"), inOut("Demixing", k.Demixing, "BII2F"), inOut("Volume", k.Volume, "BF"),
		},
		check: func(Sizes) error { return positive(k.Frames) },
		flops: func(s Sizes) int { return s.of("BFIII") * (8*s['I'] + 32) },
	}
}
