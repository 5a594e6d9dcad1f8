package kernels

// Diagonal is the jointly diagonalisable model of FastMNMF (Sekiguchi et al. 2020). The entries of a demixed bin
// y = Q·x are independent, with the variances Y_m = Σ_j Gains_jm·Variance_j. Kernels add the square of
// [Precision.Least] to those.
type Diagonal struct {
	Variance *Buffer // [J B F N]
	Gains    *Buffer // [B J I]
}

func (d Diagonal) signature(flops func(Sizes) int, others ...Operand) signature {
	return signature{
		operands: append([]Operand{in("Variance", d.Variance, "JBFN"), in("Gains", d.Gains, "BJI")}, others...),
		split:    'F',
		check:    func(s Sizes) error { return require(s['I'] <= 32, "it takes up to 32 channels") },
		flops:    flops,
	}
}

// Demixed is a spectrum after a matrix per frequency, with that matrix. Column i of Q is stored like a frame, since it
// is what a bin with a one in channel i would become.
type Demixed struct {
	Bins     *Buffer // y = Q·x, [B I 2 F N]
	Demixing *Buffer // Q, [B I 2 F I]
}

func (d Demixed) operands(use access) []Operand {
	return []Operand{use("Bins", d.Bins, "BI2FN"), use("Demixing", d.Demixing, "BI2FI")}
}

// Demix applies a matrix per frequency.
type Demix struct {
	Spectrum  *Buffer // x, [B I 2 F N]
	Transform *Buffer // Q by rows, [B I I 2 F]
	Demixed           // written
}

func (k Demix) signature() signature {
	return signature{
		operands: append([]Operand{in("Spectrum", k.Spectrum, "BI2FN"), in("Transform", k.Transform, "BII2F")},
			k.operands(out)...),
		flops: func(s Sizes) int { return 8 * s.of("BFNII") },
	}
}

// SourceSteering is one sweep of iterative source steering (Scheibler and Ono 2020), made on the demixed bins
// themselves, so that its work grows only with the square of the channels. With
//
//	U_m = Σ_n (y·yᴴ + Noise·Q·Qᴴ)/Y_m
//
// it takes for each k in turn U_m[m, k]/U_m[k, k] times row k from every other row m of y and of Q, and multiplies row
// k by √(N/U_k[k, k]). The sensor noise bounds the likelihood when channels are dependent.
type SourceSteering struct {
	Diagonal
	Noise   *Buffer // [B F]
	Demixed         // updated
	Volume  *Buffer // N·log|det Q|², [B F], updated
	Power   *Buffer // p_m = |y_m|² + Noise·‖q_m‖² after the sweep, [B I F N], written
}

func (k SourceSteering) signature() signature {
	flops := func(s Sizes) int { return s.of("BFI") * (s['N']*(2*s['J']+8) + (s['N']+s['I'])*20*s['I']) }
	return k.Diagonal.signature(flops, append(k.operands(inOut),
		in("Noise", k.Noise, "BF"), inOut("Volume", k.Volume, "BF"), out("Power", k.Power, "BIFN"))...)
}

// DiagonalGradient is the negative and the positive part of the likelihood's gradient for the sources' variances.
type DiagonalGradient struct {
	Diagonal
	Power        *Buffer // p, [B I F N]
	Above, Below *Buffer // Σ_m Gains_jm·p_m/Y_m² and Σ_m Gains_jm/Y_m, [J B F N], written
}

func (k DiagonalGradient) signature() signature {
	return k.Diagonal.signature(func(s Sizes) int { return s.of("BFNI") * (6*s['J'] + 3) },
		in("Power", k.Power, "BIFN"), out("Above", k.Above, "JBFN"), out("Below", k.Below, "JBFN"))
}

// DiagonalGains is the same for the gains, summed over the bins of each of the G = [Bands](F) bands.
type DiagonalGains struct {
	Diagonal
	Power                  *Buffer // p, [B I F N]
	Numerator, Denominator *Buffer // Σ Variance_j·p_m/Y_m² and Σ Variance_j/Y_m, [B J G I], written
	Terms                  *Buffer // −Σ Σ_m (p_m/Y_m + log πY_m), [B G], written; may be nil
}

func (k DiagonalGains) signature() signature {
	s := k.Diagonal.signature(func(s Sizes) int { return s.of("BFNI") * (6*s['J'] + 5) },
		in("Power", k.Power, "BIFN"), out("Numerator", k.Numerator, "BJGI"), out("Denominator", k.Denominator, "BJGI"),
		out("Terms", k.Terms, "BG").orNil())
	return s.inBands()
}

// DemixingInverse inverts each frequency's Q, by Gauss-Jordan elimination with partial pivoting.
type DemixingInverse struct {
	Demixing *Buffer // Q, [B I 2 F I]
	Frames   float64
	Mixing   *Buffer // Q⁻¹ by columns, [B I I 2 F], written
	Volume   *Buffer // Frames·log|det Q|², [B F], written
}

func (k DemixingInverse) signature() signature {
	return signature{
		operands: []Operand{
			in("Demixing", k.Demixing, "BI2FI"), out("Mixing", k.Mixing, "BII2F"), out("Volume", k.Volume, "BF"),
		},
		flops: func(s Sizes) int { return 16 * s.of("BFIII") },
	}
}

// DiagonalWiener is the posterior mean of some sources' images, Q⁻¹·diag(Gains_jm·Variance_j/Y_m)·y.
type DiagonalWiener struct {
	Diagonal
	Bins   *Buffer // y, [B I 2 F N]
	Mixing *Buffer // Q⁻¹ by columns, [B I I 2 F]
	First  int     // the source of the first image
	Images *Buffer // [O B I 2 F N], written
}

func (k DiagonalWiener) signature() signature {
	s := k.Diagonal.signature(func(s Sizes) int { return s.of("BFNI") * (2*s['J'] + s['O']*(8*s['I']+4)) },
		in("Bins", k.Bins, "BI2FN"), in("Mixing", k.Mixing, "BII2F"), out("Images", k.Images, "OBI2FN"))
	return s.provided(func(s Sizes) error { return sourcesExist(k.First, s) })
}
