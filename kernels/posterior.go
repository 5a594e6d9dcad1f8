package kernels

import (
	"slices"
)

// MaxSignalToNoise caps a column's variance over the noise variance, so that determinants stay in range.
const MaxSignalToNoise = 1e15

// Mixture is the local Gaussian model x = A·s + noise of each time-frequency bin. Column r of source j has
// the variance c_r = 1/(1/Variance_j + Spread_r), and with Σ = A·diag(c)·Aᴴ + Noise·Id its posterior is
//
//	μ = diag(c)·Aᴴ·Σ⁻¹·x        Rss = diag(c) − diag(c)·Aᴴ·Σ⁻¹·A·diag(c)
//
// which is the Woodbury form of eqs. 28-29 in Adiloğlu and Vincent (2016). Where their D is not diagonal, the
// rest of it is Gᴴ·G, and G's rows join A's as further channels that hear nothing.
type Mixture struct {
	Spectrum *Buffer // x, [B I 2 F N]
	Mixing   *Buffer // A, [B R I 2 F]; a source's columns are adjacent
	Spread   *Buffer // the diagonal of D, [B R F]: the uncertainty of A over the noise variance. Nil is zero.
	Coupling *Buffer // G, [B R V 2 F], or nil
	Noise    *Buffer // σ², [B F], positive
	Variance *Buffer // C, [J B F N]
	Ranks    []int   // columns per source
}

func (m Mixture) signature(results ...Operand) signature {
	return signature{
		operands: append([]Operand{
			in("Spectrum", m.Spectrum, "BI2FN"), in("Mixing", m.Mixing, "BRI2F"), in("Spread", m.Spread, "BRF").orNil(),
			in("Coupling", m.Coupling, "BRV2F").orNil(), in("Noise", m.Noise, "BF"), in("Variance", m.Variance, "JBFN"),
		}, results...),
		split: 'F',
		sizes: Sizes{'J': len(m.Ranks), 'R': sum(m.Ranks)},
		check: func(Sizes) error { return require(slices.Min(m.Ranks) >= 1, "every rank must be at least 1") },
		flops: func(s Sizes) int { return s.of("BFN") * solveFlops(s) },
	}
}

// solveFlops is the arithmetic of one bin's posterior means.
func solveFlops(s Sizes) int {
	channels := s['I'] + s['V']
	return s['R'] * (12*channels*channels + 20*channels + 10)
}

// Posterior computes the posterior of every bin and keeps its sufficient statistics.
type Posterior struct {
	Mixture
	Power *Buffer // P = Σ_r (|μ_r|² + Rss_rr) over a source's columns, [J B F N], written
	Cross *Buffer // Rxs = Σ_n x·μᴴ, [B R I 2 F], written
	Gram  *Buffer // Rs = Σ_n (μ·μᴴ + Rss), Hermitian [B R R F], written
	// Terms, [B F], receives the part of the lower bound that depends on neither the variances nor D:
	// Σ_n (R + log det Rss − I·log(πσ²) − E‖x − A·s‖²/σ²).
	Terms *Buffer
}

func (k Posterior) signature() signature {
	s := k.Mixture.signature(out("Power", k.Power, "JBFN"), out("Cross", k.Cross, "BRI2F"),
		out("Gram", k.Gram, "BRRF"), out("Terms", k.Terms, "BF"))
	s.flops = func(s Sizes) int {
		channels, R := s['I']+s['V'], s['R']
		perBin := solveFlops(s) + R*R*(4*channels+4)
		if channels == 2 { // the closed form, where that takes less
			perBin = min(perBin, 16+70*R+R*(R-1)*(83+8*R)/6)
		}
		return s.of("BFN") * perBin
	}
	return s
}

// Wiener computes the posterior of each spatial image y = Σ_r a_r·s_r, summed over a group j of columns. The
// covariance is eq. 33, restricted to the group's own block:
//
//	A_j·Rss_jj·A_jᴴ + (σ²/I)·tr(D_jj·(μ·μᴴ + Rss)_jj)·Id
type Wiener struct {
	Mixture
	Groups      []int   // columns per image; nil is one image per source
	Images      *Buffer // the means, [O B I 2 F N], written
	Covariances *Buffer // Hermitian [O B I I F N], written; may be nil
}

// Columns is the number of columns of each image.
func (k Wiener) Columns() []int {
	if k.Groups == nil {
		return k.Ranks
	}
	return k.Groups
}

func (k Wiener) signature() signature {
	s := k.Mixture.signature(out("Images", k.Images, "OBI2FN"), out("Covariances", k.Covariances, "OBIIFN").orNil())
	s.sizes['O'] = len(k.Columns())
	s.check = func(sizes Sizes) error {
		fewest := min(slices.Min(k.Ranks), slices.Min(k.Columns()))
		return require(fewest >= 1 && sum(k.Columns()) == sizes['R'],
			"the ranks and the groups must each divide the columns")
	}
	return s
}

func sum(counts []int) (total int) {
	for _, n := range counts {
		total += n
	}
	return total
}
