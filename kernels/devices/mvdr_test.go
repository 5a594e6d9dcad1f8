package devices

import "github.com/unbraid/unbraid/kernels"

func init() {
	define(snapshot.beamFilter)
	define(snapshot.beamGradient)
}

// beamed returns one frequency's output, as a row.
func (s snapshot) beamed(k kernels.MaskedBeam, f int) dense {
	I, N := s.sizes['I'], s.sizes['N']
	x := build(I, N, func(i, n int) complex128 { return s.complexAt("Spectrum", i, f, n) })
	masked := func(name string) dense {
		return build(I, N, func(i, n int) complex128 { return x[i][n] * complex(s.at(name, f, n), 0) }).mul(x.adjoint())
	}
	noise := masked("Noise")
	inverse, _ := noise.plus(k.Loading*noise.trace(), diagonal(I, func(int) float64 { return 1 })).invert()
	gain := inverse.mul(masked("Target"))
	return gain.times(1 / gain.trace()).adjoint()[k.Reference:][:1].mul(x)
}

func (s snapshot) beamFilter(k kernels.BeamFilter) {
	for f := range s.sizes['F'] {
		for n, y := range s.beamed(k.MaskedBeam, f)[0] {
			s.addComplex(y, "Out", 0, f, n)
		}
	}
}

// beamGradient takes central differences.
func (s snapshot) beamGradient(k kernels.BeamGradient) {
	each(func(_, f, n int) {
		loss := func() (sum float64) {
			for frame, y := range s.beamed(k.MaskedBeam, f)[0] {
				g := s.complexAt("OfOut", 0, f, frame)
				sum += real(g)*real(y) + imag(g)*imag(y)
			}
			return sum
		}
		for e := range 2 * s.sizes['I'] {
			s.addSlope(loss, "Spectrum", 3e-3, e, f, n)
		}
		s.addSlope(loss, "Target", 1e-3, f, n)
		s.addSlope(loss, "Noise", 1e-3, f, n)
	}, 1, s.sizes['F'], s.sizes['N'])
}
