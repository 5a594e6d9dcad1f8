package kernels

// Covariance sums each frequency's outer products under masks: Σ_n Masks_j·x·xᴴ.
type Covariance struct {
	Spectrum *Buffer // x, [B I 2 F N]
	Masks    *Buffer // [J B F N]; nil is all ones
	Scatter  *Buffer // Hermitian [J B I I F], written
}

func (k Covariance) signature() signature {
	return signature{
		operands: []Operand{
			in("Spectrum", k.Spectrum, "BI2FN"), in("Masks", k.Masks, "JBFN").orNil(), out("Scatter", k.Scatter, "JBIIF"),
		},
		flops: func(s Sizes) int { return s.of("BFNII") * (3 + 2*s['J']) },
	}
}

// Directions applies a matrix per frequency and scales each bin to unit length: z = Q·x/‖Q·x‖. A bin too
// weak to have a direction, with ‖Q·x‖ under [Precision.Least], becomes zero.
type Directions struct {
	Spectrum   *Buffer // x, [B I 2 F N]
	Transform  *Buffer // Q, [B M I 2 F]
	Directions *Buffer // z, [B M 2 F N], written
	Power      *Buffer // ‖Q·x‖², [B F N], written; may be nil
}

func (k Directions) signature() signature {
	return signature{
		operands: []Operand{
			in("Spectrum", k.Spectrum, "BI2FN"), in("Transform", k.Transform, "BMI2F"),
			out("Directions", k.Directions, "BM2FN"), out("Power", k.Power, "BFN").orNil(),
		},
		flops: func(s Sizes) int { return s.of("BFNM") * (8*s['I'] + 6) },
	}
}

// Constants of the complex angular Gaussian mixture.
const (
	// ClusterRidge is added to a cluster's eigenvalues, whose mean is one. It bounds how narrow a cluster gets.
	ClusterRidge = 1e-4
	// ClusterFloor is the floor of a cluster's prior and of its quadratic form.
	ClusterFloor = 1e-6
)

// ClusterShapes is the M-step of a complex angular Gaussian mixture (Ito, Araki and Nakatani 2016). It scales
// each scatter matrix to a trace of I, adds [ClusterRidge]·Id, inverts it, and scales the inverse to a
// determinant of one.
type ClusterShapes struct {
	Scatter *Buffer // Hermitian [… I I F]
	Shapes  *Buffer // Hermitian [… I I F], written
}

func (k ClusterShapes) signature() signature {
	return signature{
		operands: []Operand{in("Scatter", k.Scatter, "*IIF"), out("Shapes", k.Shapes, "*IIF")},
		split:    'F',
		flops:    func(s Sizes) int { return s.of("*F") * (4*s['I']*s['I']*s['I'] + 40) },
	}
}

// ClusterPosterior is the mixture's E-step, with the statistics for the next M-step. With q_j = zᴴ·Shapes_j·z,
// the posterior γ_j of a bin is proportional to π_j/q_j^I, and the prior π_j to Mass_j or Activity_j.
type ClusterPosterior struct {
	Directions *Buffer // z, [B I 2 F N]
	Shapes     *Buffer // Hermitian [J B I I F]
	Activity   *Buffer // a prior per band and frame, [J B G N], f being in band ⌊f·G/F⌋. If nil, Mass is the prior.
	Mass       *Buffer // Σ_n γ_j, [J B F], updated
	Masks      *Buffer // γ, [J B F N], written
	Scatter    *Buffer // Σ_n (γ_j/q_j)·z·zᴴ, Hermitian [J B I I F], written
	Terms      *Buffer // the log-likelihood Σ_n log Σ_j π_j/q_j^I over the bins that are not zero, [B F]; may be nil
}

func (k ClusterPosterior) signature() signature {
	return signature{
		operands: []Operand{
			in("Directions", k.Directions, "BI2FN"), in("Shapes", k.Shapes, "JBIIF"),
			in("Activity", k.Activity, "JBGN").orNil(),
			inOut("Mass", k.Mass, "JBF"), out("Masks", k.Masks, "JBFN"), out("Scatter", k.Scatter, "JBIIF"),
			out("Terms", k.Terms, "BF").orNil(),
		},
		split: 'F',
		flops: func(s Sizes) int {
			return s.of("BFN") * (s['I']*s['I']*(3+4*s['J']) + s['J']*(s['I']+8))
		},
	}
}
