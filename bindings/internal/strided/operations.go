package strided

import (
	"slices"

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
	inBands  bool // whether the buffers' lanes are those lines, and not the frames
	build    func(b *builder)
}

var (
	spectrum = operand{name: "spectrum", axes: "BIFN", complex: true}
	sources  = []operand{
		{name: "variances", axes: "BJFN"},
		{name: "covariances", axes: "BJIIF", complex: true},
		{name: "noise", axes: "BF", positive: true},
	}
	mixture  = append([]operand{spectrum}, sources...)
	masked   = []operand{spectrum, {name: "target's mask", axes: "BFN"}, {name: "noise's mask", axes: "BFN"}}
	weighted = []operand{spectrum, {name: "weights", axes: "BFN"}}
)

var operations = map[string]*operation{}

func init() {
	define("wiener", mixture, operand{name: "images", axes: "BJIFN", complex: true}, images, imagesBackward)
	define("likelihood", mixture, operand{name: "likelihood", axes: "BFN"}, likelihood, likelihoodBackward)
	define("variance", sources, operand{name: "posterior variances", axes: "BJIFN"}, variance, varianceBackward)
	define("mvdr", masked, operand{name: "output", axes: "BFN", complex: true}, mvdr, mvdrBackward)
	define("wpe", weighted, operand{name: "output", axes: "BIFN", complex: true}, wpe, wpeBackward)
	operations["wpe"].inBands = true
	operations["wpe"+Backward].inBands = true
}

// Backward ends the name of an operation's gradient.
const Backward = "_backward"

// define adds an operation, which takes its inputs and its result. Its backward takes the inputs, the result's
// gradient, and the inputs' gradients.
func define(name string, inputs []operand, result operand, forward, backward func(*builder)) {
	written := result
	written.written = true
	operations[name] = &operation{operands: append(slices.Clone(inputs), written), build: forward}

	result.name = "gradient of the " + result.name
	all := append(slices.Clone(inputs), result)
	for _, o := range inputs {
		all = append(all, operand{name: "gradient of the " + o.name, axes: o.axes, complex: o.complex, written: true})
	}
	operations[name+Backward] = &operation{operands: all, build: backward}
}

// fullRank takes three buffers from one on.
func (b *builder) fullRank(first int) kernels.FullRank {
	return kernels.FullRank{Variance: b.buffers[first], Covariance: b.buffers[first+1], Noise: b.buffers[first+2]}
}

func images(b *builder) {
	b.Add("the images", kernels.FullRankFilter{Spectrum: b.buffers[0], FullRank: b.fullRank(1), Images: b.buffers[4]})
}

func likelihood(b *builder) {
	b.Add("the likelihood", kernels.FullRankFilter{
		Spectrum: b.buffers[0], FullRank: b.fullRank(1), Likelihood: b.buffers[4],
	})
}

func (b *builder) fullRankGradient(ofImages, ofLikelihood *kernels.Buffer) {
	b.Add("the gradients", kernels.FullRankGradient{
		Spectrum: b.buffers[0], FullRank: b.fullRank(1), OfImages: ofImages, OfLikelihood: ofLikelihood,
		OfSpectrum: b.buffers[5], Of: b.fullRank(6),
	})
}

func imagesBackward(b *builder)     { b.fullRankGradient(b.buffers[4], nil) }
func likelihoodBackward(b *builder) { b.fullRankGradient(nil, b.buffers[4]) }

func variance(b *builder) {
	b.Add("the posterior variances", kernels.FullRankSpread{FullRank: b.fullRank(0), Spread: b.buffers[3]})
}

func varianceBackward(b *builder) {
	b.Add("the gradients", kernels.FullRankSpreadGradient{
		FullRank: b.fullRank(0), OfSpread: b.buffers[3], Of: b.fullRank(4),
	})
}

func (b *builder) beam() kernels.MaskedBeam {
	return kernels.MaskedBeam{
		Spectrum: b.buffers[0], Target: b.buffers[1], Noise: b.buffers[2], Reference: b.Reference, Loading: b.Loading,
	}
}

func mvdr(b *builder) {
	b.Add("the beamformer", kernels.BeamFilter{MaskedBeam: b.beam(), Out: b.buffers[3]})
}

func mvdrBackward(b *builder) {
	b.Add("the gradients", kernels.BeamGradient{
		MaskedBeam: b.beam(), OfOut: b.buffers[3], OfSpectrum: b.buffers[4], OfTarget: b.buffers[5], OfNoise: b.buffers[6],
	})
}
