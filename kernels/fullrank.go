package kernels

// FullRank is the local Gaussian model of a bin x whose source j has the covariance C_j = Variance_j·Covariance_j:
//
//	Σ = Σ_j C_j + Noise·Id        z = Σ⁻¹·x
//
// Σ is formed and then decomposed, which is much less work than a [Mixture] of full rank. But it rounds away whatever
// is weaker than the precision beside the strongest source, so real spectra need float64. A few roundings' worth of its
// diagonal are added to it.
type FullRank struct {
	Spectrum   *Buffer // x, [I 2 F N]
	Variance   *Buffer // [J F N]
	Covariance *Buffer // Hermitian and positive semidefinite, [J I I F]
	Noise      *Buffer // [F], positive
}

// RidgesOfLoading is the share of a [FullRank]'s diagonal that is added to it, in units of [Precision.Ridge].
const RidgesOfLoading = 10

func (m FullRank) operands(others ...Operand) []Operand {
	return append([]Operand{
		in("Spectrum", m.Spectrum, "I2FN"), in("Variance", m.Variance, "JFN"),
		in("Covariance", m.Covariance, "JIIF"), in("Noise", m.Noise, "F"),
	}, others...)
}

// FullRankFilter computes the sources' posterior means and each bin's log-likelihood. Either may be nil.
type FullRankFilter struct {
	FullRank
	Images     *Buffer // C_j·z, [J I 2 F N], written
	Likelihood *Buffer // −xᴴ·z − log det(π·Σ), [F N], written
}

func (k FullRankFilter) signature() signature {
	return signature{
		operands: k.operands(
			out("Images", k.Images, "JI2FN").neededIf(k.Likelihood == nil), out("Likelihood", k.Likelihood, "FN").orNil()),
		flops: func(s Sizes) int { return s.of("FNII") * (10*s['J'] + 2*s['I'] + 8) },
	}
}

// FullRankGradient carries a real loss's gradient back through [FullRankFilter], as [WienerGradient] does. With g_j
// that of the images and u that of the likelihood, h = Σ⁻¹·Σ_j C_j·g_j − u·z, and P_j the Hermitian part of (g_j −
// h)·zᴴ − u·Σ⁻¹:
//
//	∇x = h − u·z        ∇Variance_j = tr(P_j·Covariance_j)        ∇Covariance_j = Σ_n Variance_j·P_j
//	∇Noise = −Σ_n (Re hᴴ·z + u·tr Σ⁻¹)
type FullRankGradient struct {
	FullRank
	OfImages     *Buffer // g, [J I 2 F N]; nil is zero
	OfLikelihood *Buffer // u, [F N]; nil is zero
	OfSpectrum   *Buffer // [I 2 F N], written
	OfVariance   *Buffer // [J F N], written
	OfCovariance *Buffer // Hermitian [J I I F], written
	OfNoise      *Buffer // [F], written
}

func (k FullRankGradient) signature() signature {
	return signature{
		operands: k.operands(
			in("OfImages", k.OfImages, "JI2FN").orNil(), in("OfLikelihood", k.OfLikelihood, "FN").orNil(),
			out("OfSpectrum", k.OfSpectrum, "I2FN"), out("OfVariance", k.OfVariance, "JFN"),
			out("OfCovariance", k.OfCovariance, "JIIF"), out("OfNoise", k.OfNoise, "F")),
		flops: func(s Sizes) int { return s.of("FNII") * (18*s['J'] + 2*s['I'] + 16) },
	}
}
