package plain

import (
	"slices"

	"github.com/unbraid/unbraid/kernels"
)

func wienerGradient[T kernels.Real](k kernels.WienerGradient, s kernels.Sizes) loop {
	B, I, R, F := s['B'], s['I'], s['R'], s['F']
	upstream, ofSpectrum, ofVariance, ofMixing := view[T](k.Upstream), view[T](k.OfSpectrum), view[T](k.OfVariance), view[T](k.OfMixing)
	return loop{B * F, func() task {
		p, z, h, e, sums := newBinSolver[T](k.Mixture, s), make([]complex128, I), make([]complex128, I), make([]complex128, I), newMatrix(R, I)
		return func(index, _ int) {
			b, f := index/F, index%F
			p.moveTo(b, f)
			sums.clear()
			for n := range s['N'] {
				p.solve(n) // for Σ over the noise, and each t_r = c_r over the noise
				p.spectrum.readBin(z, b, F, f, n)
				clear(h)
				for r, a := range p.a {
					upstream.readBin(e, p.source[r]*B+b, F, f, n)
					weight := scale(p.t[r], inner(a, e))
					for i := range h {
						h[i] += weight * a[i]
					}
				}
				p.covariance.solve(z)
				p.covariance.solve(h)
				ofSpectrum.writeBin(h, b, F, f, n)
				for r, a := range p.a {
					upstream.readBin(e, p.source[r]*B+b, F, f, n)
					for i := range e {
						e[i] -= h[i]
					}
					alongE, alongZ, row := inner(e, a), inner(z, a), p.sourceRow(p.source[r])
					if r == slices.Index(p.source, p.source[r]) {
						ofVariance.set(row, n, 0)
					}
					ofVariance.set(row, n, ofVariance.at(row, n)+real(alongE*conj(alongZ))/p.noiseVariance)
					for i := range e {
						sums[r][i] += scale(p.t[r], e[i]*alongZ+z[i]*alongE)
					}
				}
			}
			for entry := range R * I {
				ofMixing.setComplex(b*R*I+entry, f, sums[entry/I][entry%I])
			}
		}
	}}
}
