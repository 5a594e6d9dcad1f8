package devices

import (
	"github.com/unbraid/unbraid/kernels"
	"github.com/unbraid/unbraid/kernels/internal/backend"
)

func init() { define(snapshot.wienerGradient) }

// wienerGradient differentiates Re Σ gᴴ·y by central differences of the dense filter, a bin at a time.
func (s snapshot) wienerGradient(k kernels.WienerGradient) {
	source := backend.Owners(k.Ranks)
	B, I := s.sizes['B'], s.sizes['I']
	each(func(b, f, n int) {
		loss := func() (sum float64) {
			_, a, mean, _, _ := s.bin(source, b, f, n)
			each(func(_, r, i int) {
				g := s.complexAt("Upstream", (source[r]*B+b)*I+i, f, n)
				y := a[i][r] * mean[r][0]
				sum += real(g)*real(y) + imag(g)*imag(y)
			}, 1, len(source), I)
			return sum
		}
		for e := range 2 * I {
			s.addSlope(loss, "Spectrum", 1, b*2*I+e, f, n)
		}
		for j := range k.Ranks {
			s.addSlope(loss, "Variance", 5e-3*s.at("Variance", j, b, f, n), j, b, f, n)
		}
		for e := range 2 * I * len(source) {
			s.addSlope(loss, "Mixing", 1e-3, b*2*I*len(source)+e, f)
		}
	}, B, s.sizes['F'], s.sizes['N'])
}

// addSlope adds the loss's derivative in one element of an operand to that element of its gradient.
func (s snapshot) addSlope(loss func() float64, name string, step float64, index ...int) {
	value := &s.in[name][s.offset(name, index)]
	kept := *value
	for apart, weight := range []float64{3. / 4, -3. / 20, 1. / 60} {
		for _, sign := range []float64{1, -1} {
			*value = kept + sign*float64(apart+1)*step
			s.add(sign*weight*loss()/step, "Of"+name, index...)
		}
	}
	*value = kept
}
