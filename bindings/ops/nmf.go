package ops

import (
	"math"

	"github.com/unbraid/unbraid/tensorops"
	"gonum.org/v1/gonum/mat"
	"gorgonia.org/gorgonia"
)

// NMFUpdate is one multiplicative update of positive activations [B K N], for data [B F N] and bases [B F K], under the
// divergence that [Ops.BetaDivergence] has for that beta. Transposing all three, with the factors exchanged, updates
// the bases. It is a few matrix products, and so runs on the host.
func (o *Ops) NMFUpdate(data, bases, activations *gorgonia.Node, beta float64) (*gorgonia.Node, error) {
	if err := shaped("NMFUpdate", "data", data, 0, 0, 0); err != nil {
		return nil, err
	}
	B, F, N := data.Shape()[0], data.Shape()[1], data.Shape()[2]
	if err := shaped("NMFUpdate", "bases", bases, B, F, 0); err != nil {
		return nil, err
	}
	K := bases.Shape()[2]
	if err := shaped("NMFUpdate", "activations", activations, B, K, N); err != nil {
		return nil, err
	}
	item := func(in [][]float64, b int) nmfUpdate {
		part := func(k, rows, columns int) *mat.Dense {
			return mat.NewDense(rows, columns, in[k][b*rows*columns:][:rows*columns])
		}
		return newNMFUpdate(part(0, F, N), part(1, F, K), part(2, K, N), beta)
	}
	forward := func(_ *tensorops.Workspace, in [][]float64) (out []float64) {
		for b := range B {
			out = append(out, item(in, b).result().RawMatrix().Data...)
		}
		return out
	}
	jointly := func(_ *tensorops.Workspace, in [][]float64, upstream []float64) [][]float64 {
		gradients := make([][]float64, len(in))
		for b := range B {
			for k, g := range item(in, b).gradients(mat.NewDense(K, N, upstream[b*K*N:][:K*N])) {
				gradients[k] = append(gradients[k], g.RawMatrix().Data...)
			}
		}
		return gradients
	}
	f := function{name: "NMFUpdate", shape: []int{B, K, N}, forward: forward, jointly: jointly}
	return o.apply(f, data, bases, activations)
}

// An nmfUpdate is H·(Wᵀ·above)/(Wᵀ·below), with the model M = W·H, above = V·M^(β−2) and below = M^(β−1).
type nmfUpdate struct {
	v, w, h, model, above, below, numerator, denominator *mat.Dense
	beta                                                 float64
}

func product(a, b mat.Matrix) *mat.Dense {
	var c mat.Dense
	c.Mul(a, b)
	return &c
}

func mapped(a *mat.Dense, f func(i, j int, v float64) float64) *mat.Dense {
	var b mat.Dense
	b.Apply(f, a)
	return &b
}

func newNMFUpdate(v, w, h *mat.Dense, beta float64) nmfUpdate {
	u := nmfUpdate{v: v, w: w, h: h, beta: beta, model: product(w, h)}
	u.below = mapped(u.model, func(_, _ int, m float64) float64 { return math.Pow(m, beta-1) })
	u.above = mapped(u.below, func(i, j int, below float64) float64 { return v.At(i, j) * below / u.model.At(i, j) })
	u.numerator, u.denominator = product(w.T(), u.above), product(w.T(), u.below)
	return u
}

func (u nmfUpdate) gain(i, j int) float64 { return u.numerator.At(i, j) / u.denominator.At(i, j) }

func (u nmfUpdate) result() *mat.Dense {
	return mapped(u.h, func(i, j int, h float64) float64 { return h * u.gain(i, j) })
}

// gradients are those of V, W and H.
func (u nmfUpdate) gradients(upstream *mat.Dense) [3]*mat.Dense {
	ofNumerator := mapped(upstream, func(i, j int, g float64) float64 { return g * u.h.At(i, j) / u.denominator.At(i, j) })
	ofDenominator := mapped(ofNumerator, func(i, j int, g float64) float64 { return -g * u.gain(i, j) })
	ofAbove, ofBelow := product(u.w, ofNumerator), product(u.w, ofDenominator)
	ofModel := mapped(u.model, func(i, j int, m float64) float64 {
		return ((u.beta-2)*ofAbove.At(i, j)*u.above.At(i, j) + (u.beta-1)*ofBelow.At(i, j)*u.below.At(i, j)) / m
	})
	ofV := mapped(ofAbove, func(i, j int, g float64) float64 { return g * u.below.At(i, j) / u.model.At(i, j) })
	ofW := product(ofModel, u.h.T())
	ofW.Add(ofW, product(u.above, ofNumerator.T()))
	ofW.Add(ofW, product(u.below, ofDenominator.T()))
	ofH := mapped(product(u.w.T(), ofModel), func(i, j int, g float64) float64 {
		return g + upstream.At(i, j)*u.gain(i, j)
	})
	return [3]*mat.Dense{ofV, ofW, ofH}
}
