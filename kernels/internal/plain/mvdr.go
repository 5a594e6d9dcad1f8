package plain

import "github.com/unbraid/unbraid/kernels"

// A beamDesigner has the terms of a kernels.MaskedBeam at one frequency.
type beamDesigner[T kernels.Real] struct {
	kernels.MaskedBeam
	spectrum, target, noise array[T]

	s, q    matrix
	factors ldl
	gain    matrix // Q⁻¹·S, by columns
	trace   float64
	x, w    []complex128
}

func newBeamDesigner[T kernels.Real](b kernels.MaskedBeam, channels int) *beamDesigner[T] {
	I := channels
	return &beamDesigner[T]{
		MaskedBeam: b, spectrum: view[T](b.Spectrum), target: view[T](b.Target), noise: view[T](b.Noise),
		s: newMatrix(I, I), q: newMatrix(I, I), factors: newLDL(I), gain: newMatrix(I, I),
		x: make([]complex128, I), w: make([]complex128, I),
	}
}

func (b *beamDesigner[T]) design(f int) {
	_, tiny := floors(b.Spectrum)
	b.s.clear()
	b.q.clear()
	for n := range b.spectrum.lanes {
		b.spectrum.readBin(b.x, 0, f, n)
		b.s.addProduct(b.target.at(f, n), b.x, b.x)
		b.q.addProduct(b.noise.at(f, n), b.x, b.x)
	}
	b.factors.factor(b.q, 0, b.Loading*b.q.trace()+tiny)
	for c, column := range b.gain {
		for r := range column {
			column[r] = b.s[r][c]
		}
		b.factors.solve(column)
	}
	b.trace = b.gain.trace() + tiny
	scaleVector(b.w, 1/b.trace, b.gain[b.Reference])
}

func (twins[T]) BeamFilter(k kernels.BeamFilter, s kernels.Sizes) loop {
	out := view[T](k.Out)
	return byRow(1, s['F'], func() cell {
		b := newBeamDesigner[T](k.MaskedBeam, s['I'])
		y := make([]complex128, 1)
		return func(_, f int) {
			b.design(f)
			for n := range out.lanes {
				b.spectrum.readBin(b.x, 0, f, n)
				y[0] = inner(b.w, b.x)
				out.writeBin(y, 0, f, n)
			}
		}
	})
}

// differentiate replaces S and Q by the gradients in them. It destroys d, and the inverse is scratch.
func (b *beamDesigner[T]) differentiate(d []complex128, inverse matrix) {
	scaleVector(d, 1/b.trace, d)
	inverse.clear()
	b.factors.addInverse(inverse, real(inner(d, b.w)), b.x)
	b.factors.solve(d)
	b.s.clear()
	b.q.clear()
	b.q.addProduct(-b.trace/2, d, b.w)
	b.q.addProduct(-b.trace/2, b.w, d)
	for r := range inverse {
		b.s[r][b.Reference] += d[r] / 2
		b.s[b.Reference][r] += conj(d[r]) / 2
		addScaled(b.s[r], -1, inverse[r])
		for k, column := range b.gain {
			addScaled(b.q[r], column[r], inverse[k])
		}
	}
	added := b.Loading * b.q.trace()
	for i, row := range b.q {
		row[i] += complex(added, 0)
	}
}

func (twins[T]) BeamGradient(k kernels.BeamGradient, s kernels.Sizes) loop {
	I := s['I']
	ofOut, ofSpectrum := view[T](k.OfOut), view[T](k.OfSpectrum)
	ofTarget, ofNoise := view[T](k.OfTarget), view[T](k.OfNoise)
	return byRow(1, s['F'], func() cell {
		b := newBeamDesigner[T](k.MaskedBeam, I)
		g, d, part, inverse := make([]complex128, 1), make([]complex128, I), make([]complex128, I), newMatrix(I, I)
		return func(_, f int) {
			b.design(f)
			clear(d)
			for n := range ofOut.lanes {
				ofOut.readBin(g, 0, f, n)
				b.spectrum.readBin(b.x, 0, f, n)
				addScaled(d, conj(g[0]), b.x)
			}
			b.differentiate(d, inverse)
			for n := range ofOut.lanes {
				ofOut.readBin(g, 0, f, n)
				b.spectrum.readBin(b.x, 0, f, n)
				clear(d)
				addScaled(d, g[0], b.w)
				b.s.apply(part, b.x)
				ofTarget.set(f, n, real(inner(b.x, part)))
				addScaled(d, complex(2*b.target.at(f, n), 0), part)
				b.q.apply(part, b.x)
				ofNoise.set(f, n, real(inner(b.x, part)))
				addScaled(d, complex(2*b.noise.at(f, n), 0), part)
				ofSpectrum.writeBin(d, 0, f, n)
			}
		}
	})
}
