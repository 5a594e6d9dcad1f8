package strided

import (
	"maps"
	"slices"
	"strings"

	"github.com/unbraid/unbraid/internal/leaf/fault"
	"github.com/unbraid/unbraid/kernels"
)

// An operand is one of an operation's arrays. Its axes start with the batch B, and end in the frequencies F or in F and
// the frames N. A complex one without frames is Hermitian in its last two axes before F.
type operand struct {
	name, axes string
	complex    bool
	written    bool
	positive   bool
}

// An operation has a buffer for each operand, in which the lines of several items' frequencies lie along F.
type operation struct {
	operands []operand
	kernel   func(b []*kernels.Buffer) kernels.Kernel
}

var (
	model = []operand{
		{name: "spectrum", axes: "BIFN", complex: true},
		{name: "variances", axes: "BJFN"},
		{name: "covariances", axes: "BJIIF", complex: true},
		{name: "noise", axes: "BF", positive: true},
	}
	images     = operand{name: "images", axes: "BJIFN", complex: true}
	likelihood = operand{name: "likelihood", axes: "BFN"}
)

func fullRank(b []*kernels.Buffer) kernels.FullRank {
	return kernels.FullRank{Spectrum: b[0], Variance: b[1], Covariance: b[2], Noise: b[3]}
}

func fullRankGradient(b []*kernels.Buffer) kernels.FullRankGradient {
	return kernels.FullRankGradient{
		FullRank: fullRank(b), OfSpectrum: b[5], OfVariance: b[6], OfCovariance: b[7], OfNoise: b[8],
	}
}

// forward lists the inputs and then the result.
func forward(inputs []operand, result operand) []operand {
	result.written = true
	return append(slices.Clone(inputs), result)
}

// backward lists the inputs, the result's gradient, and then the inputs' gradients.
func backward(inputs []operand, result operand) []operand {
	result.name = "gradient of the " + result.name
	all := append(slices.Clone(inputs), result)
	for _, o := range inputs {
		all = append(all, operand{name: "gradient of the " + o.name, axes: o.axes, complex: o.complex, written: true})
	}
	return all
}

var operations = map[string]*operation{
	"wiener": {forward(model, images), func(b []*kernels.Buffer) kernels.Kernel {
		return kernels.FullRankFilter{FullRank: fullRank(b), Images: b[4]}
	}},
	"wiener_backward": {backward(model, images), func(b []*kernels.Buffer) kernels.Kernel {
		k := fullRankGradient(b)
		k.OfImages = b[4]
		return k
	}},
	"likelihood": {forward(model, likelihood), func(b []*kernels.Buffer) kernels.Kernel {
		return kernels.FullRankFilter{FullRank: fullRank(b), Likelihood: b[4]}
	}},
	"likelihood_backward": {backward(model, likelihood), func(b []*kernels.Buffer) kernels.Kernel {
		k := fullRankGradient(b)
		k.OfLikelihood = b[4]
		return k
	}},
}

// sizes gives each axis's length, by its letter.
type sizes ['Z' + 1]int32

// The limits are far above real use. A workspace grows with J·I².
var limits = map[rune]int{'I': 64, 'J': 1024, 'N': 1 << 24, 'F': 1 << 24, 'B': 1 << 24}

// match finds an operation, and checks that the arrays are its operands.
func match(name string, arrays []Array) (op *operation, s sizes, err error) {
	op = operations[name]
	if op == nil {
		known := strings.Join(slices.Sorted(maps.Keys(operations)), ", ")
		return nil, s, fault.Optionf("unknown operation %q: use %s", name, known)
	}
	if len(arrays) != len(op.operands) {
		return nil, s, fault.Optionf("%s takes %d arrays, not %d", name, len(op.operands), len(arrays))
	}
	for k, o := range op.operands {
		if err := s.bind(o, arrays[k]); err != nil {
			return nil, s, err
		}
	}
	return op, s, nil
}

func (s *sizes) bind(o operand, a Array) error {
	if a.Type.Complex != o.complex {
		return fault.Optionf("the %s must be %s", o.name, map[bool]string{false: "real", true: "complex"}[o.complex])
	}
	if len(a.Shape) != len(o.axes) {
		return fault.Optionf("the %s must have the axes %s, and not the shape %v", o.name, o.axes, a.Shape)
	}
	for k, letter := range o.axes {
		length := a.Shape[k]
		if length < 1 || length > limits[letter] {
			return fault.Optionf("the axis %c of the %s has the length %d: use 1 to %d", letter, o.name, length, limits[letter])
		}
		if s[letter] != 0 && int(s[letter]) != length {
			return fault.Optionf("the %s must have the axes %s with %c = %d, and not the shape %v",
				o.name, o.axes, letter, s[letter], a.Shape)
		}
		s[letter] = int32(length)
	}
	return nil
}
