package kernels

// MaskedBeam is the MVDR beamformer of Souden, Benesty and Affes (2010) for each frequency, from two masks:
//
//	S = Σ_n Target·x·xᴴ        Q = Σ_n Noise·x·xᴴ, with Loading times its trace added to its diagonal
//	w = column Reference of Q⁻¹·S, over the trace of that
type MaskedBeam struct {
	Spectrum      *Buffer // x, [I 2 F N]
	Target, Noise *Buffer // the masks, [F N], not negative
	Reference     int     // the channel, from 0
	Loading       float64
}

func (b MaskedBeam) provide(flops int, others ...Operand) signature {
	return signature{
		operands: append([]Operand{
			in("Spectrum", b.Spectrum, "I2FN"), in("Target", b.Target, "FN"), in("Noise", b.Noise, "FN"),
		}, others...),
		check: func(s Sizes) error {
			return require(b.Loading > 0 && b.Reference >= 0 && b.Reference < s['I'], "it needs a loading, and a channel")
		},
		flops: func(s Sizes) int { return s.of("FNI") * (flops*s['I'] + 8) },
	}
}

// BeamFilter applies a [MaskedBeam]: Out = wᴴ·x.
type BeamFilter struct {
	MaskedBeam
	Out *Buffer // [2 F N], written
}

func (k BeamFilter) signature() signature { return k.provide(7, out("Out", k.Out, "2FN")) }

// BeamGradient carries a real loss's gradient g back through [BeamFilter], as [WienerGradient] does. With τ the trace,
// e the reference's unit vector, and Hermitian parts taken:
//
//	d = Σ_n x·conj(g)        a = Q⁻¹·d/τ        c = Re(dᴴ·w)/τ
//	∇S = a·eᴴ − c·Q⁻¹        ∇Q = c·Q⁻¹·S·Q⁻¹ − τ·a·wᴴ, with Loading times its trace added to its diagonal
//	∇Target = xᴴ·∇S·x        ∇Noise = xᴴ·∇Q·x        ∇x = g·w + 2·(Target·∇S + Noise·∇Q)·x
type BeamGradient struct {
	MaskedBeam
	OfOut             *Buffer // g, [2 F N]
	OfSpectrum        *Buffer // [I 2 F N], written
	OfTarget, OfNoise *Buffer // [F N], written
}

func (k BeamGradient) signature() signature {
	return k.provide(23, in("OfOut", k.OfOut, "2FN"),
		out("OfSpectrum", k.OfSpectrum, "I2FN"), out("OfTarget", k.OfTarget, "FN"), out("OfNoise", k.OfNoise, "FN"))
}
