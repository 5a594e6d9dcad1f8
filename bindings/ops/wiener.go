package ops

import (
	"gorgonia.org/gorgonia"

	"github.com/unbraid/unbraid/bindings/internal/wiener"
	"github.com/unbraid/unbraid/tensorops"
)

// Wiener filters a spectrum [I 2 F N] into each source's image, [J I 2 F N]. Source j has the covariance
// variances[j, f, n]·A_j·A_jᴴ, where A_j is its R/J adjacent columns of the mixing, [R I 2 F]. The mixture also has
// white noise of a positive variance, which keeps the filter defined. All three inputs get gradients.
func (o *Ops) Wiener(spectrum, variances, mixing *gorgonia.Node, noise float64) (*gorgonia.Node, error) {
	if err := shaped("Wiener", "spectrum", spectrum, 0, 2, 0, 0); err != nil {
		return nil, err
	}
	I, F, N := spectrum.Shape()[0], spectrum.Shape()[2], spectrum.Shape()[3]
	if err := shaped("Wiener", "variances", variances, 0, F, N); err != nil {
		return nil, err
	}
	if err := shaped("Wiener", "mixing", mixing, 0, I, 2, F); err != nil {
		return nil, err
	}
	p := wiener.Problem{I: I, F: F, N: N, J: variances.Shape()[0], R: mixing.Shape()[0], Noise: noise}
	if err := p.Check(); err != nil {
		return nil, err
	}
	return o.apply(function{
		name: "Wiener", shape: []int{p.J, I, 2, F, N},
		forward: func(w *tensorops.Workspace, in [][]float64) []float64 {
			return p.Images(w, in[0], in[1], in[2])
		},
		jointly: func(w *tensorops.Workspace, in [][]float64, upstream []float64) [][]float64 {
			gradients := p.Gradients(w, in[0], in[1], in[2], upstream)
			return gradients[:]
		},
	}, spectrum, variances, mixing)
}
