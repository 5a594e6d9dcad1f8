package conformance

import (
	"math"
	"math/cmplx"
	"math/rand/v2"

	"gonum.org/v1/gonum/cmplxs"

	"github.com/unbraid/unbraid/kernels"
)

func init() {
	check(eigens, "B=2 I=2 F=131")
	check(eigens, "B=1 I=1 F=3")
	check(eigens, "B=1 I=3 F=20")
	check(eigens, "B=1 I=8 F=20")
	check(eigens, "B=1 I=17 F=3")
	benchmark(eigens, "B=1 I=8 F=1025")
}

// eigens builds each matrix from the values and the vectors that are to be found.
func eigens(g *group) {
	B, I, F := g.sizes["B"], g.sizes["I"], g.sizes["F"]
	decomposition := func() (packed []float64, want Values) {
		random := rand.New(rand.NewPCG(uint64(I), 0))
		packed = make([]float64, B*I*I*F)
		want = Values{"Values": make([]float64, B*I*F), "Vectors": make([]float64, 2*B*I*I*F)}
		for e := range B * F {
			b, f := e/F, e%F
			for r, vector := range orthonormal(random, I) {
				value := float64((I - 1 - r) * (1 + f%3)) // the last is zero
				want["Values"][(b*I+r)*F+f] = value
				for i, v := range vector {
					want["Vectors"][2*((b*I+r)*I+i)*F+f] = real(v)
					want["Vectors"][(2*((b*I+r)*I+i)+1)*F+f] = imag(v)
					for k, other := range vector[:i+1] {
						packed[((b*I+i)*I+k)*F+f] += value * real(v*cmplx.Conj(other))
						packed[((b*I+k)*I+i)*F+f] += value * imag(v*cmplx.Conj(other))
					}
				}
			}
		}
		return packed, want
	}
	g.add("Eigen", func(b *builder) kernels.Kernel {
		packed, _ := decomposition()
		return kernels.Eigen{Matrix: b.exactly("BIIF", packed), Values: b.result("BIF"), Vectors: b.result("BII2F")}
	})
	g.define(func(Values) Values {
		_, want := decomposition()
		return want
	})
}

// orthonormal returns a random basis, by Gram and Schmidt. Each vector's first entry is positive, and large enough to
// decide its phase.
func orthonormal(random *rand.Rand, size int) (basis [][]complex128) {
	for len(basis) < size {
		v := make([]complex128, size)
		for i := range v {
			v[i] = complex(random.NormFloat64(), random.NormFloat64())
		}
		for _, earlier := range basis {
			cmplxs.AddScaled(v, -cmplxs.Dot(earlier, v), earlier)
		}
		cmplxs.Scale(cmplx.Rect(1/cmplxs.Norm(v, 2), -cmplx.Phase(v[0])), v)
		basis = append(basis, v)
		if real(v[0]) < 0.2/math.Sqrt(float64(size)) {
			basis = nil
		}
	}
	return basis
}

func init() { check(scaledVectors, "B=2 I=3 R=2 F=131") }

// scaledVectors has values that are in no order, and some that are zero.
func scaledVectors(g *group) {
	const frames, leastShare = 7, 0.05
	I, R, F := g.sizes["I"], g.sizes["R"], g.sizes["F"]
	size := I * 2 * F // of a vector
	g.add("Whitener", func(b *builder) kernels.Kernel {
		return kernels.Whitener{
			Values: b.sparse("1IF", 0.01, 10), Vectors: b.normal("1II2F"), Power: b.between("1F", 0.1, 2),
			Frames: frames, LeastShare: leastShare, Transform: b.result("1RI2F"),
		}
	})
	g.define(func(before Values) Values {
		transform := make([]float64, R*size)
		for e := range transform {
			energy := frames * before["Power"][e%F]
			value := max(before["Values"][e/size*F+e%F], leastShare*before["Values"][e%F], leastShare*energy)
			sign := float64(1 - 2*(e/F%2))
			transform[e] = sign * before["Vectors"][e] * math.Sqrt(energy/value)
		}
		return Values{"Transform": transform}
	})
	g.add("PrincipalColumns", func(b *builder) kernels.Kernel {
		return kernels.PrincipalColumns{
			Values: b.sparse("BIF", 0.01, 10), Vectors: b.normal("BII2F"), LeastShare: leastShare, Columns: b.result("BRI2F"),
		}
	})
	g.define(func(before Values) Values {
		columns := make([]float64, g.sizes["B"]*R*size)
		for e := range columns {
			b, r := e/size/R, e/size%R
			columns[e] = before["Vectors"][(b*I+r)*size+e%size]
			if values := before["Values"][b*I*F+e%F:]; values[0] > 0 {
				columns[e] *= math.Sqrt(max(values[r*F]/values[0], leastShare))
			}
		}
		return Values{"Columns": columns}
	})
}
