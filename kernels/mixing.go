package kernels

// MixingStep is what both updates of the mixing work on. They solve for the step, (Rxs − A·Rs)·Rs⁻¹ over the
// free columns, so that rounding and the ridge on Rs slow the step and leave its fixed point alone.
type MixingStep struct {
	Cross  *Buffer // Rxs, [B R I 2 F]
	Gram   *Buffer // Rs, Hermitian [B R R F]
	Noise  *Buffer // σ², [B F]
	Free   []bool  // which columns to update; the others' entries of Mixing and Spread are left alone
	Mixing *Buffer // A, [B R I 2 F], updated
	Spread *Buffer // [B R F], updated: q(A) factorised over columns. Nil for a point estimate.
}

func (k MixingStep) signature(results ...Operand) signature {
	return signature{
		operands: append([]Operand{
			in("Cross", k.Cross, "BRI2F"), in("Gram", k.Gram, "BRRF"), in("Noise", k.Noise, "BF"),
			inOut("Mixing", k.Mixing, "BRI2F"), inOut("Spread", k.Spread, "BRF").orNil(),
		}, results...),
		sizes: Sizes{'R': len(k.Free), '1': 1},
		flops: func(s Sizes) int { return s.of("BFRR") * (2*s['R'] + 16*s['I']) },
	}
}

// MixingUpdate updates convolutive columns, each frequency alone (eqs. 30-31). Their Spread is I/Rs_rr.
type MixingUpdate struct {
	MixingStep
	// Coupling, [B R R 2 F], asks for a joint q(A) over the free columns in place of their Spread. With
	// Rs = L·diag(d)·Lᴴ there, it receives G = √I·diag(d)^-½·L⁻¹, and zeros elsewhere.
	Coupling *Buffer
	// Terms, [B F], receives what the step adds to Posterior's terms, and those of q(A): I·Σ_r log(πσ²/Rs_rr),
	// with d_r for Rs_rr in the joint form.
	Terms *Buffer
}

func (k MixingUpdate) signature() signature {
	s := k.MixingStep.signature(out("Coupling", k.Coupling, "BRR2F").orNil(), out("Terms", k.Terms, "BF"))
	s.split = 'F'
	return s
}

// InstantMixingUpdate updates instantaneous columns, which are real and shared by all frequencies, from the real
// parts of Σ_f Rxs/σ² and Σ_f Rs/σ². With p_r = Σ_f Rs_rr/σ², their Spread is I/(2·p_r·σ²).
type InstantMixingUpdate struct {
	MixingStep
	Unweighted bool    // leave σ² out of the sums that give the step, as the FASST 2 toolbox does
	Terms      *Buffer // what the step adds, and for q(A) (I/2)·Σ_r log(π/p_r), [B 1], written
}

func (k InstantMixingUpdate) signature() signature {
	return k.MixingStep.signature(out("Terms", k.Terms, "B1"))
}
