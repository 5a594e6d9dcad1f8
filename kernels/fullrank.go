package kernels

// FullRank is the local Gaussian model of a bin whose source j has the covariance C_j = Variance_j·Covariance_j:
//
//	Σ = Σ_j C_j + Noise·Id
//
// Σ is formed and then decomposed, which is much less work than a [Mixture] of full rank. But it rounds away whatever
// is weaker than the precision beside the strongest source, so real spectra need float64. Ten times [Precision.Ridge]
// of its diagonal is added to it.
//
// The same type holds a real loss's gradients in those three. With P_j its gradient in C_j, and P that in Σ alone:
//
//	∇Variance_j = tr(P_j·Covariance_j)        ∇Covariance_j = Σ_n Variance_j·P_j        ∇Noise = Σ_n tr P
type FullRank struct {
	Variance   *Buffer // [J F N]
	Covariance *Buffer // Hermitian and positive semidefinite, [J I I F]
	Noise      *Buffer // [F], positive
}

// operands lists the model's, then some others, and then the gradients unless those are nil.
func (m FullRank) operands(gradients *FullRank, others ...Operand) []Operand {
	all := []Operand{in("Variance", m.Variance, "JFN"), in("Covariance", m.Covariance, "JIIF"), in("Noise", m.Noise, "F")}
	all = append(all, others...)
	if g := gradients; g != nil {
		all = append(all,
			out("OfVariance", g.Variance, "JFN"), out("OfCovariance", g.Covariance, "JIIF"), out("OfNoise", g.Noise, "F"))
	}
	return all
}

// FullRankFilter computes the sources' posterior means and each bin's log-likelihood, from z = Σ⁻¹·x. Either may be
// nil.
type FullRankFilter struct {
	FullRank
	Spectrum   *Buffer // x, [I 2 F N]
	Images     *Buffer // C_j·z, [J I 2 F N], written
	Likelihood *Buffer // −xᴴ·z − log det(π·Σ), [F N], written
}

func (k FullRankFilter) signature() signature {
	return signature{
		operands: k.operands(nil, in("Spectrum", k.Spectrum, "I2FN"),
			out("Images", k.Images, "JI2FN").neededIf(k.Likelihood == nil), out("Likelihood", k.Likelihood, "FN").orNil()),
		flops: func(s Sizes) int { return s.of("FNII") * (10*s['J'] + 2*s['I'] + 8) },
	}
}

// FullRankGradient carries a real loss's gradient back through [FullRankFilter], as [WienerGradient] does. With g_j
// that of the images, u that of the likelihood, and Hermitian parts taken:
//
//	h = Σ⁻¹·Σ_j C_j·g_j − u·z        ∇x = h − u·z        P = −h·zᴴ − u·Σ⁻¹        P_j = P + g_j·zᴴ
type FullRankGradient struct {
	FullRank
	Spectrum     *Buffer  // x, [I 2 F N]
	OfImages     *Buffer  // g, [J I 2 F N]; nil is zero
	OfLikelihood *Buffer  // u, [F N]; nil is zero
	OfSpectrum   *Buffer  // [I 2 F N], written
	Of           FullRank // written
}

func (k FullRankGradient) signature() signature {
	return signature{
		operands: k.operands(&k.Of, in("Spectrum", k.Spectrum, "I2FN"), in("OfImages", k.OfImages, "JI2FN").orNil(),
			in("OfLikelihood", k.OfLikelihood, "FN").orNil(), out("OfSpectrum", k.OfSpectrum, "I2FN")),
		flops: func(s Sizes) int { return s.of("FNII") * (18*s['J'] + 2*s['I'] + 16) },
	}
}

// FullRankSpread computes each image's posterior variance in each channel: the diagonal of C_j − C_j·Σ⁻¹·C_j.
type FullRankSpread struct {
	FullRank
	Spread *Buffer // [J I F N], written
}

func (k FullRankSpread) signature() signature {
	return signature{
		operands: k.operands(nil, out("Spread", k.Spread, "JIFN")),
		flops:    func(s Sizes) int { return s.of("FNIII") * (8*s['J'] + 2) },
	}
}

// FullRankSpreadGradient carries a gradient d back through [FullRankSpread]. With e_i a channel's unit vector, and
// Hermitian parts taken:
//
//	b_ji = Σ⁻¹·C_j·e_i        P = Σ_ji d_ji·b_ji·b_jiᴴ        P_j = P + Σ_i d_ji·(e_i − 2·b_ji)·e_iᴴ
type FullRankSpreadGradient struct {
	FullRank
	OfSpread *Buffer  // d, [J I F N]
	Of       FullRank // written
}

func (k FullRankSpreadGradient) signature() signature {
	return signature{
		operands: k.operands(&k.Of, in("OfSpread", k.OfSpread, "JIFN")),
		flops:    func(s Sizes) int { return s.of("FNIII") * (12*s['J'] + 2) },
	}
}
