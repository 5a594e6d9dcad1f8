package kernels

// Magnitudes gives the mean and the variance of |y|, where y is a circular Gaussian around μ with the variance σ².
// Those are the Rice distribution's, with x = |μ|²/σ²:
//
//	Mean = σ·(√π/2)·e^(−x/2)·((1 + x)·I0(x/2) + x·I1(x/2))        Spread = |μ|² + σ² − Mean²
//
// Linear takes the first-order expansion at μ instead: |μ| and σ²/2.
type Magnitudes struct {
	Spectrum *Buffer // μ, [… 2 F N]
	Variance *Buffer // σ², [… F N]; nil is zero
	Linear   bool
	Mean     *Buffer // [… F N], written
	Spread   *Buffer // [… F N], written; needed with Variance
}

func (k Magnitudes) signature() signature {
	return signature{
		operands: []Operand{
			in("Spectrum", k.Spectrum, "*2FN"), in("Variance", k.Variance, "*FN").neededIf(k.Spread != nil),
			out("Mean", k.Mean, "*FN"), out("Spread", k.Spread, "*FN").neededIf(k.Variance != nil),
		},
		flops: func(s Sizes) int {
			if k.Variance == nil || k.Linear {
				return 5 * s.of("*FN")
			}
			return 60 * s.of("*FN")
		},
	}
}

// LogMoments takes the moments of D positive variables, of which only neighbours are correlated, to those of their
// logarithms. With m = Mean + Floor and ρ_ik = Σ_ik/(m_i·m_k), it assumes that they are log-normal:
//
//	Σ'_ik = log(1 + ρ_ik)        m'_i = log m_i − Σ'_ii/2
//
// Linear takes the first-order expansion instead: ρ_ik and log m_i.
type LogMoments struct {
	Mean          *Buffer // [… D N]
	Covariance    *Buffer // [… 2 D N]: Σ_ii, and then Σ_i,i+1, whose last is ignored
	Floor         float64 // positive
	Linear        bool
	LogMean       *Buffer // [… D N], written
	LogCovariance *Buffer // [… 2 D N], written, with a zero last
}

func (k LogMoments) signature() signature {
	return signature{
		operands: []Operand{
			in("Mean", k.Mean, "*DN"), in("Covariance", k.Covariance, "*2DN"),
			out("LogMean", k.LogMean, "*DN"), out("LogCovariance", k.LogCovariance, "*2DN"),
		},
		check: func(Sizes) error { return positive(k.Floor) },
		flops: func(s Sizes) int {
			if k.Linear { // which takes one logarithm, and not three
				return 26 * s.of("*DN")
			}
			return 70 * s.of("*DN")
		},
	}
}

// UncertainScores is uncertainty decoding: the log-density of each frame under each diagonal Gaussian, whose
// covariance has the frame's own added.
//
//	Scores[g, n] = Offsets[g] + log N(Data[:, n]; Means[g], diag(Variances[g]) + Σ_n)
//
// Σ_n is zero, or one of Diagonal and Full, and must be positive semi-definite.
type UncertainScores struct {
	Means, Variances *Buffer // [G D]; the variances are positive
	Offsets          *Buffer // [G]
	Data             *Buffer // [D N]
	Diagonal         *Buffer // [D N], or nil
	Full             *Buffer // [D D N], of which the lower triangle is read; or nil
	Scores           *Buffer // [G N], written
}

func (k UncertainScores) signature() signature {
	return signature{
		operands: []Operand{
			in("Means", k.Means, "GD"), in("Variances", k.Variances, "GD"), in("Offsets", k.Offsets, "G"),
			in("Data", k.Data, "DN"), in("Diagonal", k.Diagonal, "DN").orNil(), in("Full", k.Full, "DDN").orNil(),
			out("Scores", k.Scores, "GN"),
		},
		check: func(Sizes) error {
			return require(k.Diagonal == nil || k.Full == nil, "the uncertainty is diagonal or full, not both")
		},
		flops: func(s Sizes) int {
			D := s['D']
			each := 6*D + 24
			if k.Full != nil {
				each += D*D*D/3 + 2*D*D
			}
			return s.of("GN") * each
		},
	}
}
