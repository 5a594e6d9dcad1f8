package kernels

// Shares gives each image's share of a bin's power: (‖y_j‖² + tiny)/Σ_k (‖y_k‖² + tiny), where tiny is the square
// of [Precision.Least].
type Shares struct {
	Images *Buffer // y, [J B I 2 F N]
	Masks  *Buffer // [J B F N], written
	Powers *Buffer // ‖y‖², [J B F N], which may stand in for the Images
}

func (k Shares) signature() signature {
	return signature{
		operands: []Operand{
			in("Images", k.Images, "JBI2FN").neededIf(k.Powers == nil), out("Masks", k.Masks, "JBFN"),
			in("Powers", k.Powers, "JBFN").orNil(),
		},
		flops: func(s Sizes) int { return s.of("JBFN") * (4*s['I'] + 2) },
	}
}

// Spectrogram is each bin's power, averaged over the channels.
type Spectrogram struct {
	Spectrum *Buffer // [B I 2 F N]
	Power    *Buffer // [B F N], written; may be nil if there are Means
	Means    *Buffer // over the frames, and no less than Floor, [B F], written; may be nil
	Floor    float64
}

func (k Spectrogram) signature() signature {
	return signature{
		operands: []Operand{
			in("Spectrum", k.Spectrum, "BI2FN"), out("Power", k.Power, "BFN").neededIf(k.Means == nil),
			out("Means", k.Means, "BF").orNil(),
		},
		flops: func(s Sizes) int { return 4 * s.of("BFNI") },
	}
}

// Mask divides a spectrum among sources in the proportions m_j = Weights_j/Σ_k Weights_k, so that the images add
// up to it. Either result may be nil.
type Mask struct {
	Spectrum   *Buffer // x, [B I 2 F N]
	Weights    *Buffer // [J B F N], not negative; the square of Least is added
	Leak       float64
	Images     *Buffer // m_j·x for the sources from First on, [O B I 2 F N], written
	Magnitudes *Buffer // (m_j + Leak)·‖x‖, [J B F N], written
	First      int
}

func (k Mask) signature() signature {
	return signature{
		operands: []Operand{
			in("Spectrum", k.Spectrum, "BI2FN"), in("Weights", k.Weights, "JBFN"),
			out("Images", k.Images, "OBI2FN").neededIf(k.Magnitudes == nil), out("Magnitudes", k.Magnitudes, "JBFN").orNil(),
		},
		check: func(s Sizes) error { return sourcesExist(k.First, s) },
		flops: func(s Sizes) int { return s.of("BFN") * (4*s['I'] + 4*s['J'] + 2*s.of("OI")) },
	}
}

// NearestPan gives each bin to the first source for which |Σ_i Pans_ji·x_i| is largest.
type NearestPan struct {
	Spectrum *Buffer // x, [1 I 2 F N]
	Pans     *Buffer // [J I]
	Masks    *Buffer // ones and zeros, [J 1 F N], written
}

func (k NearestPan) signature() signature {
	return signature{
		operands: []Operand{in("Spectrum", k.Spectrum, "1I2FN"), in("Pans", k.Pans, "JI"), out("Masks", k.Masks, "J1FN")},
		flops:    func(s Sizes) int { return s.of("JFN") * (4*s['I'] + 5) },
	}
}

// sourcesExist checks O images from a first source on.
func sourcesExist(first int, s Sizes) error {
	return require(first >= 0 && first+s['O'] <= s['J'], "it has images of sources that do not exist")
}

// Operation is what Elementwise does.
type Operation int

// The operations.
const (
	Multiply  Operation = iota // A·B
	Divide                     // A/B
	Blend                      // A + Share·(B − A)
	Add                        // A + Share·B
	Raise                      // (A + Shift)^Share, with the base at least the square of Least and the result within e^±80
	Logarithm                  // Share·log(A + Shift), with the same floor
)

// Elementwise combines two arrays, element by element.
type Elementwise struct {
	Operation    Operation
	Share, Shift float64
	A, B         *Buffer // [… M]; Raise and Logarithm take no B
	Out          *Buffer // [… M], written
}

func (k Elementwise) signature() signature {
	return signature{
		operands: []Operand{in("A", k.A, "*M"), in("B", k.B, "*M").neededIf(k.Operation < Raise), out("Out", k.Out, "*M")},
		check: func(Sizes) error {
			return require(Multiply <= k.Operation && k.Operation <= Logarithm, "unknown operation")
		},
		flops: func(s Sizes) int { return s.of("*M") },
	}
}
