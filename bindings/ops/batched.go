package ops

import (
	"slices"

	"github.com/unbraid/unbraid/bindings/internal/strided"
	"github.com/unbraid/unbraid/tensorops"
	"gorgonia.org/gorgonia"
	"gorgonia.org/tensor"
)

// An input is a node with the place of its axis for the real and the imaginary parts, or 0 if it is real.
type input struct {
	*gorgonia.Node
	name  string
	axes  int
	parts int
}

func spectrumInput(n *gorgonia.Node) input { return input{n, "spectrum", 5, 2} }

func modelInputs(variances, covariances, noise *gorgonia.Node) []input {
	return []input{{variances, "variances", 4, 0}, {covariances, "covariances", 6, 4}, {noise, "noise", 2, 0}}
}

// checkAxes leaves the lengths to the engine.
func checkAxes(op string, inputs []input) error {
	for _, in := range inputs {
		wanted := make([]int, in.axes)
		if in.parts != 0 {
			wanted[in.parts] = 2
		}
		if err := shaped(op, in.name, in.Node, wanted...); err != nil {
			return err
		}
	}
	return nil
}

// batched applies one of the engine's operations. The result gives its shape, and the place of its parts.
func (o *Ops) batched(
	name string, settings strided.Settings, inputs []input, result func() (shape []int, parts int),
) (*gorgonia.Node, error) {
	if err := checkAxes(name, inputs); err != nil {
		return nil, err
	}
	shape, parts := result()
	views := func(values [][]float64) (arrays []strided.Array) {
		for k, in := range inputs {
			arrays = append(arrays, strided.Planar(values[k], in.Shape(), in.parts))
		}
		return arrays
	}
	forward := func(w *tensorops.Workspace, in [][]float64) []float64 {
		out := make([]float64, tensor.Shape(shape).TotalSize())
		w.Fail(o.engine.Apply(name, settings, append(views(in), strided.Planar(out, shape, parts))))
		return out
	}
	jointly := func(w *tensorops.Workspace, in [][]float64, upstream []float64) (gradients [][]float64) {
		for _, values := range in {
			gradients = append(gradients, make([]float64, len(values)))
		}
		arrays := slices.Concat(views(in), []strided.Array{strided.Planar(upstream, shape, parts)}, views(gradients))
		w.Fail(o.engine.Apply(name+strided.Backward, settings, arrays))
		return gradients
	}
	var nodes gorgonia.Nodes
	for _, in := range inputs {
		nodes = append(nodes, in.Node)
	}
	return o.apply(function{name: name, shape: shape, forward: forward, jointly: jointly}, nodes...)
}

// FullRankWiener filters spectra [B I 2 F N] into each source's image, [B J I 2 F N]. Source j has its variances,
// [B J F N], times the Hermitian part of its spatial covariances, [B J I I 2 F]. The noise is a positive variance,
// [B F].
func (o *Ops) FullRankWiener(spectrum, variances, covariances, noise *gorgonia.Node) (*gorgonia.Node, error) {
	inputs := append([]input{spectrumInput(spectrum)}, modelInputs(variances, covariances, noise)...)
	return o.batched("wiener", strided.Settings{}, inputs, func() ([]int, int) {
		return slices.Concat(variances.Shape()[:2], spectrum.Shape()[1:]), 3
	})
}

// LogLikelihood is that of each bin under the model of [Ops.FullRankWiener], [B F N], in nats.
func (o *Ops) LogLikelihood(spectrum, variances, covariances, noise *gorgonia.Node) (*gorgonia.Node, error) {
	inputs := append([]input{spectrumInput(spectrum)}, modelInputs(variances, covariances, noise)...)
	return o.batched("likelihood", strided.Settings{}, inputs, func() ([]int, int) {
		return slices.Concat(spectrum.Shape()[:1], spectrum.Shape()[3:]), 0
	})
}

// PosteriorVariance is that of each of [Ops.FullRankWiener]'s images, [B J I F N].
func (o *Ops) PosteriorVariance(variances, covariances, noise *gorgonia.Node) (*gorgonia.Node, error) {
	return o.batched("variance", strided.Settings{}, modelInputs(variances, covariances, noise), func() ([]int, int) {
		return slices.Concat(covariances.Shape()[:3], variances.Shape()[2:]), 0
	})
}

// MVDR beamforms spectra [B I 2 F N] into the target as one channel hears it, [B 2 F N]. The masks of the target and of
// the noise are [B F N], and channels count from 0. It is the form of Souden, Benesty and Affes (2010).
func (o *Ops) MVDR(spectrum, target, noise *gorgonia.Node, reference int) (*gorgonia.Node, error) {
	inputs := []input{spectrumInput(spectrum), {target, "target's mask", 3, 0}, {noise, "noise's mask", 3, 0}}
	return o.batched("mvdr", strided.Settings{Reference: reference}, inputs, func() ([]int, int) {
		return slices.Concat(spectrum.Shape()[:1], spectrum.Shape()[2:]), 1
	})
}

// WPE takes from spectra [B I 2 F N] what so many earlier frames predict, from a delay on. The frames' weights,
// [B F N], are one over the dry sound's power. Taps and a delay of 0 stand for 10 and 3.
func (o *Ops) WPE(spectrum, weights *gorgonia.Node, taps, delay int) (*gorgonia.Node, error) {
	inputs := []input{spectrumInput(spectrum), {weights, "weights", 3, 0}}
	return o.batched("wpe", strided.Settings{Taps: taps, Delay: delay}, inputs, func() ([]int, int) {
		return spectrum.Shape().Clone(), 2
	})
}
