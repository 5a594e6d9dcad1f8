package kernels

import (
	"cmp"
	"slices"
)

// A Cubature is a rule for the standard normal whose points have at most five distinct coordinates, so that five
// evaluations of a link serve all of them.
type Cubature struct {
	Levels [5]float64
	Points [][]int // point × dimension: indices of Levels
	Masses []float64
}

// Modulation is the signal of Wilkinson et al. (2019), eqs. 7-8: Σ_d a_d·z_d over D subbands, whose amplitudes follow
// N modulators by a_d² = Σ_n Weights_dn·log(1 + exp(g_n − LinkShift)). The cubature integrates over g.
type Modulation struct {
	Weights   *Buffer // [B D N]
	LinkShift float64
	Cubature
}

func (m Modulation) weights() []Operand { return []Operand{in("Weights", m.Weights, "BDN")} }

func (m Modulation) check(s Sizes) error {
	outside := func(point []int) bool {
		return len(point) != s['N'] || slices.Min(point) < 0 || slices.Max(point) >= len(m.Levels)
	}
	fits := len(m.Points) > 0 && len(m.Points) == len(m.Masses) && !slices.ContainsFunc(m.Points, outside)
	return require(fits, "the cubature does not fit the modulators")
}

func (m Modulation) flops(s Sizes) int {
	return s.of("BT") * (len(m.Points)*(s['D']*(2*s['N']+4)+8*s['N']+32) + s['D']*(4*s['N']+30) + 280*s['N'])
}

// Observations are the signal in white noise.
type Observations struct {
	Data     *Buffer // y, [B T]
	Observed *Buffer // 1 or 0, [B T]
	Noise    *Buffer // σ², [B]
}

func (o Observations) operands() []Operand {
	return []Operand{in("Data", o.Data, "BT"), in("Observed", o.Observed, "BT"), in("Noise", o.Noise, "B")}
}

// Marginals are independent Gaussians, [B latents T].
type Marginals struct{ Mean, Variance *Buffer }

func (m Marginals) operands(prefix, shape string) []Operand {
	return []Operand{in(prefix+"Mean", m.Mean, shape), in(prefix+"Variance", m.Variance, shape)}
}

// Sites are the marginals of some latents, and their sites, which are updated.
type Sites struct {
	Marginals
	Precision, Shift *Buffer
}

func (s Sites) operands(prefix, shape string) []Operand {
	return append(s.Marginals.operands(prefix, shape),
		inOut(prefix+"Precision", s.Precision, shape), inOut(prefix+"Shift", s.Shift, shape))
}

// Guards of the site updates.
const (
	// LeastEvidence is the floor of Z. A sample that the cavity cannot explain then moves nothing.
	LeastEvidence = 1e-10
	// LeastShrinkage is the least ratio of two variances that counts: of the marginal's to the cavity's, which is
	// floored, and of the tilted one to the cavity's, under which the cubature has collapsed and a site is left alone.
	LeastShrinkage = 1e-4
)

// SiteUpdate is a step of damped power EP (eqs. 16-18) at every observed sample from From to To − 1. The cavity
// N(μ, v) is the marginal without the power Removed of its site. With the moments of the cavity times the likelihood
// to the Power, a site moves the share Damping of the way to
//
//	τ = (1/variance − 1/v)/Power        ν = (mean/variance − μ/v)/Power
//
// and then τ is raised to zero if it is negative.
type SiteUpdate struct {
	Modulation
	Observations
	Subbands, Modulators    Sites
	Removed, Power, Damping float64
	From, To                int
	Evidence                *Buffer // log Z, [B T], updated
}

func (k SiteUpdate) signature() signature {
	return signature{
		operands: slices.Concat(k.weights(), k.operands(),
			k.Subbands.operands("Subband", "BDT"), k.Modulators.operands("Modulator", "BNT"),
			[]Operand{inOut("Evidence", k.Evidence, "BT")}),
		check: func(s Sizes) error {
			inside := 0 <= k.From && k.From < k.To && k.To <= s['T']
			return cmp.Or(require(inside, "its range is empty or outside the signal"), k.check(s), positive(k.Power))
		},
		flops: func(s Sizes) int { return k.flops(s) / s['T'] * (k.To - k.From) },
	}
}

// AssumedDensity is EP's first sweep: a filter that sets each sample's sites, from zero and with a power of one, as
// SiteUpdate does with the prediction as its cavity. Time is serial, so only the signals run in parallel.
type AssumedDensity struct {
	Modulation
	Observations
	Subbands, Modulators Chains // [B D …] and [B N …]; their sites are written
	Damping              float64
	Evidence             *Buffer // log Z, and 0 where nothing was observed: [B T], written
}

func (k AssumedDensity) signature() signature {
	sizes := Sizes{}
	return signature{
		sizes: sizes,
		operands: slices.Concat(k.weights(), k.operands(),
			k.Subbands.operands("Subband", "BD", 'E', 'H', out, sizes),
			k.Modulators.operands("Modulator", "BN", 'F', 'G', out, sizes),
			[]Operand{out("Evidence", k.Evidence, "BT")}),
		check: func(s Sizes) error { return cmp.Or(k.check(s), k.Subbands.check(), k.Modulators.check()) },
		flops: k.flops,
	}
}

// Demodulation gives the mean and the variance of the signal, without noise, from the latents' marginals.
type Demodulation struct {
	Modulation
	Subbands, Modulators Marginals
	Mean, Variance       *Buffer // [B T], written
}

func (k Demodulation) signature() signature {
	return signature{
		operands: slices.Concat(k.weights(), k.Subbands.operands("Subband", "BDT"),
			k.Modulators.operands("Modulator", "BNT"),
			[]Operand{out("Mean", k.Mean, "BT"), out("Variance", k.Variance, "BT")}),
		check: k.check,
		flops: k.flops,
	}
}
