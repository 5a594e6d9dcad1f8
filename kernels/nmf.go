package kernels

import "cmp"

// Factors is a non-negative matrix V = Wᵀ·H. W is stored transposed, so that both factors have a long lane
// axis. Under variational Bayes W and H are posterior means, and C = HarmonicWᵀ·HarmonicH is built from the
// harmonic means 1/E[1/w]. Without those, C = V. Kernels add the square of [Precision.Least] to both.
//
// The updates keep an entry within Least and its inverse, except that an exact zero stays zero.
type Factors struct {
	W, HarmonicW *Buffer // [… K F]
	H, HarmonicH *Buffer // [… K N]
}

func (f Factors) operands(use access) []Operand {
	return []Operand{
		use("W", f.W, "*KF"), use("HarmonicW", f.HarmonicW, "*KF").neededIf(f.HarmonicH != nil),
		use("H", f.H, "*KN"), use("HarmonicH", f.HarmonicH, "*KN").neededIf(f.HarmonicW != nil),
	}
}

// products is the number of matrix products that give V and C.
func (f Factors) products() int {
	if f.HarmonicW != nil {
		return 2
	}
	return 1
}

// Divergence is the cost that an NMF minimises.
type Divergence int

// The β-divergences for β = 0, 1 and 2.
const (
	ItakuraSaito Divergence = iota
	KullbackLeibler
	Euclidean
)

// Side names one factor.
type Side int

// The two factors.
const (
	SideW Side = iota
	SideH
)

// NMFProducts computes the negative and positive parts of the divergence's gradient for one factor, without
// storing V. It multiplies two matrices by the other factor, summing over n for SideW and over f for SideH:
//
//	                  for Numerator   for Denominator
//	ItakuraSaito      Data/C²         1/V
//	KullbackLeibler   Data/V          1
//	Euclidean         Data            V
//
// With harmonic means, which only ItakuraSaito takes, the numerator is multiplied by the harmonic factor.
// That gives the products in eqs. 25-26 of Adiloğlu and Vincent (2016).
type NMFProducts struct {
	Factors
	Data                   *Buffer // [… F N]
	Divergence             Divergence
	Side                   Side
	Floor                  float64 // added to V and C
	Numerator, Denominator *Buffer // shaped like the factor, written
	// Costs, [… N], receives each column's divergence from V. It may be nil, and otherwise needs SideH and no
	// harmonic means.
	Costs *Buffer
	// Variance, [… F N], is C without the Floor, where the caller has that from [NMFVariance]. It may be nil, and
	// otherwise needs SideW. A backend reads it only where that is faster than computing it.
	Variance *Buffer
	// InBands leaves a sum for each of the G = [Bands](F) bands, in results shaped [… K G N]. It needs SideH, no Costs
	// and at most [FewComponents].
	InBands bool
}

// FewComponents is the most for which a band's sums are much smaller than its data.
const FewComponents = 16

func (k NMFProducts) signature() signature {
	shape, split := "*KF", 'F'
	if k.InBands {
		shape = "*KGN"
	} else if k.Side == SideH {
		shape, split = "*KN", 0
	}
	return signature{
		operands: append(k.operands(in), in("Data", k.Data, "*FN"),
			out("Numerator", k.Numerator, shape), out("Denominator", k.Denominator, shape),
			out("Costs", k.Costs, "*N").orNil(), in("Variance", k.Variance, "*FN").orNil()),
		split: split,
		check: func(s Sizes) error {
			banded := k.Side == SideH && k.Costs == nil && s['K'] <= FewComponents && s['G'] == Bands(s['F'])
			known := ItakuraSaito <= k.Divergence && k.Divergence <= Euclidean && SideW <= k.Side && k.Side <= SideH
			point := k.HarmonicW == nil
			return cmp.Or(
				require(known, "unknown divergence or side"),
				require(point || k.Divergence == ItakuraSaito, "harmonic means need the Itakura-Saito divergence"),
				require(!k.InBands || banded, "sums in bands need the side of H, no costs, few components and a row per band"),
				require(k.Variance == nil || k.Side == SideW, "a variance needs the side of W"),
				require(k.Costs == nil || k.Side == SideH && point, "costs need the side of H, and no harmonic means"))
		},
		flops: func(s Sizes) int {
			products := 2 + k.products()
			if k.Divergence == KullbackLeibler { // whose denominator is only a sum
				products--
			}
			if k.Variance != nil {
				products--
			}
			return s.of("*FN") * (2*s['K']*products + 4)
		},
	}
}

// NMFVariance computes C, and the spectral model's terms of the lower bound.
type NMFVariance struct {
	Factors
	Floor    *Buffer // added to V and C, [… F]; nil is zero
	Power    *Buffer // P, [… F N]; nil is zero
	Count    float64 // the number of columns whose power P sums
	Variance *Buffer // C, [… F N], written
	Terms    *Buffer // −Σ_n (Count·log V + P/C), [… F], written; may be nil
}

func (k NMFVariance) signature() signature {
	return signature{
		operands: append(k.operands(in), in("Power", k.Power, "*FN").orNil(),
			out("Variance", k.Variance, "*FN"), out("Terms", k.Terms, "*F").neededIf(k.Power != nil),
			in("Floor", k.Floor, "*F").orNil()),
		split: 'F',
		flops: func(s Sizes) int { return s.of("*FN") * (2*s['K']*k.products() + 4) },
	}
}

// Balance scales each row of H to a mean of one, and the same row of W by the inverse. V and C stay as they
// are. Without it the two factors of a dying component drift apart geometrically.
type Balance struct {
	Factors // updated
	// ByColumn says that W is [… F K], not transposed, so that its columns are scaled. That suits small matrices.
	ByColumn bool
}

func (k Balance) signature() signature {
	operands := k.operands(inOut)
	if k.ByColumn {
		operands[0].shape, operands[1].shape = "*FK", "*FK"
	}
	return signature{
		operands: operands,
		flops:    func(s Sizes) int { return s.of("*K") * (s['N'] + k.products()*(s['F']+s['N'])) },
	}
}
