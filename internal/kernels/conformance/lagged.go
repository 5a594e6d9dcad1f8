package conformance

import (
	"math/cmplx"

	"github.com/unbraid/unbraid/kernels"
)

// The sizes are as for the predictions.
func init() {
	check(predictionGradients, "B=2 I=2 M=14 N=133 P=144 L=5 D=2")
	check(predictionGradients, "B=1 I=3 M=6 N=3 P=9 L=19 D=2")
	benchmark(predictionGradients, "B=17 I=4 M=40 N=250 P=262 L=16 D=3")
}

func predictionGradients(g *group) {
	g.show("I M N L")
	p := prediction{
		I: g.sizes["I"], M: g.sizes["M"], N: g.sizes["N"], P: g.sizes["P"], L: g.sizes["L"], delay: g.sizes["D"],
	}
	g.add("LaggedProducts", func(b *builder) kernels.Kernel {
		return kernels.LaggedProducts{
			Bands: b.normal("BIN2L"), Upstream: b.normal("BIN2L"), Delay: p.delay, Products: b.result("BMI2L"),
		}
	})
	g.define(p.products)
	g.add("PredictionSlopes", func(b *builder) kernels.Kernel {
		return kernels.PredictionSlopes{
			Bands: b.normal("BIN2L"), Upstream: b.normal("BIN2L"), Left: b.normal("BIN2L"), Probed: b.normal("BIN2L"),
			Weights: b.between("BPL", 0.1, 2),
			Direct:  b.result("BIN2L"), Weighted: b.result("BIN2L"), OfWeights: b.result("BNL"),
		}
	})
	g.define(p.slopes)
	g.add("PredictionAdjoint", func(b *builder) kernels.Kernel {
		return kernels.PredictionAdjoint{
			Direct: b.normal("BIN2L"), Weighted: b.normal("BIN2L"), Filter: b.normal("BMI2L"), Probe: b.normal("BMI2L"),
			Delay: p.delay, OfBands: b.result("BIN2L"),
		}
	})
	g.define(p.adjoint)
}

func (p prediction) products(v Values) Values {
	products := make([]float64, len(v["Products"]))
	for e := range products {
		b, m, i, l := e/(p.M*p.I*2*p.L), e/(p.I*2*p.L)%p.M, e/(2*p.L)%p.I, e%p.L
		for n := range p.N {
			u := complexAt(v["Upstream"], (b*p.I+i)*p.N+n, l, p.L)
			products[e] -= partOf(p.stacked(v, b, m, n, l)*cmplx.Conj(u), e/p.L)
		}
	}
	return Values{"Products": products}
}

func (p prediction) slopes(v Values) Values {
	direct, weighted := make([]float64, len(v["Bands"])), make([]float64, len(v["Bands"]))
	ofWeights := make([]float64, len(v["OfWeights"]))
	for e, y := range v["Bands"] {
		b, n, l := e/(p.I*p.N*2*p.L), e/(2*p.L)%p.N, e%p.L
		weight, q := v["Weights"][(b*p.P+n)*p.L+l], y-v["Probed"][e]
		direct[e], weighted[e] = v["Upstream"][e]+weight*q, weight*v["Left"][e]
		ofWeights[(b*p.N+n)*p.L+l] += q * v["Left"][e]
	}
	return Values{"Direct": direct, "Weighted": weighted, "OfWeights": ofWeights}
}

// adjoint hands each frame's terms back to the frames that predicted it.
func (p prediction) adjoint(v Values) Values {
	sums := append([]float64(nil), v["Direct"]...)
	for e := range len(sums) / (2 * p.L) {
		b, j, n := e/(p.I*p.N), e/p.N%p.I, e%p.N
		for m := 0; m < p.M && n-p.delay-m/p.I >= 0; m++ {
			entry, earlier := (b*p.M+m)*p.I+j, (b*p.I+m%p.I)*p.N+n-p.delay-m/p.I
			for l := range p.L {
				term := complexAt(v["Probe"], entry, l, p.L)*complexAt(v["Weighted"], e, l, p.L) -
					complexAt(v["Filter"], entry, l, p.L)*complexAt(v["Direct"], e, l, p.L)
				sums[2*earlier*p.L+l] += real(term)
				sums[(2*earlier+1)*p.L+l] += imag(term)
			}
		}
	}
	return Values{"OfBands": sums}
}
