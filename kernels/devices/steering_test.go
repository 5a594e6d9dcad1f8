package devices

import (
	"math"

	"github.com/unbraid/unbraid/kernels"
)

func init() {
	define(snapshot.demix)
	define(snapshot.sourceSteering)
	define(snapshot.diagonalGradient)
	define(snapshot.diagonalGains)
	define(snapshot.demixingInverse)
	define(snapshot.diagonalWiener)
	define(snapshot.factorSums)
}

// frames reads one frequency of a spectrum as a matrix, entry × frame.
func (s snapshot) frames(name string, b, f int) dense {
	I := s.sizes['I']
	return build(I, s.shapes[name][4], func(m, n int) complex128 { return s.complexAt(name, b*I+m, f, n) })
}

func (s snapshot) addFrames(y dense, name string, b, f int) {
	each(func(_, m, n int) { s.addComplex(y[m][n], name, b*len(y)+m, f, n) }, 1, len(y), len(y[0]))
}

// entryVariance is Y_m.
func (s snapshot) entryVariance(m, b, f, n int) (sum float64) {
	for j := range s.sizes['J'] {
		sum += s.at("Gains", b, j, m) * s.at("Variance", j, b, f, n)
	}
	return sum
}

func (s snapshot) demix(kernels.Demix) {
	I := s.sizes['I']
	each(func(_, b, f int) {
		q := build(I, I, func(m, i int) complex128 { return s.complexAt("Transform", (b*I+m)*I+i, f) })
		s.addFrames(q, "Demixing", b, f)
		s.addFrames(q.mul(s.frames("Spectrum", b, f)), "Bins", b, f)
	}, 1, s.sizes['B'], s.sizes['F'])
}

// sourceSteering works as the paper does, on covariances of x, and takes the volume from determinants.
func (s snapshot) sourceSteering(kernels.SourceSteering) {
	I, N := s.sizes['I'], s.sizes['N']
	each(func(_, b, f int) {
		q := s.frames("Demixing", b, f)
		back, before := q.invert()
		x := back.mul(s.frames("Bins", b, f))
		noise := s.at("Noise", b, f)
		var covariances []dense
		for m := range I {
			weights := diagonal(N, func(n int) float64 { return 1 / s.entryVariance(m, b, f, n) })
			sensor := diagonal(I, func(int) float64 { return noise * weights.trace() })
			covariances = append(covariances, sensor.plus(1, x.mul(weights).mul(x.adjoint())))
		}
		for pivot := range I {
			steer := build(I, 1, func(m, _ int) complex128 {
				v := q.mul(covariances[m]).mul(q[pivot : pivot+1].adjoint())
				if m == pivot {
					return complex(1-math.Sqrt(float64(N)/real(v[pivot][0])), 0)
				}
				return v[m][0] / v[pivot][0]
			})
			q = q.plus(-1, steer.mul(q[pivot:pivot+1]))
		}
		y := q.mul(x)
		s.addFrames(q, "Demixing", b, f)
		s.addFrames(y, "Bins", b, f)
		each(func(_, m, n int) {
			s.add(dense{y[m][n : n+1]}.energy()+noise*q[m:m+1].energy(), "Power", b, m, f, n)
		}, 1, I, N)
		_, after := q.invert()
		s.add(s.at("Volume", b, f)+2*float64(N)*(after-before), "Volume", b, f)
	}, 1, s.sizes['B'], s.sizes['F'])
}

// eachEntry calls use for every entry of every bin, with its variance and its power.
func (s snapshot) eachEntry(use func(m, b, f, n int, model, power float64)) {
	each(func(b, f, n int) {
		for m := range s.sizes['I'] {
			use(m, b, f, n, s.entryVariance(m, b, f, n), s.at("Power", b, m, f, n))
		}
	}, s.sizes['B'], s.sizes['F'], s.sizes['N'])
}

func (s snapshot) diagonalGradient(kernels.DiagonalGradient) {
	s.eachEntry(func(m, b, f, n int, model, power float64) {
		for j := range s.sizes['J'] {
			s.add(s.at("Gains", b, j, m)*power/model/model, "Above", j, b, f, n)
			s.add(s.at("Gains", b, j, m)/model, "Below", j, b, f, n)
		}
	})
}

func (s snapshot) diagonalGains(kernels.DiagonalGains) {
	s.eachEntry(func(m, b, f, n int, model, power float64) {
		band := f / kernels.BandWidth
		for j := range s.sizes['J'] {
			s.add(s.at("Variance", j, b, f, n)*power/model/model, "Numerator", b, j, band, m)
			s.add(s.at("Variance", j, b, f, n)/model, "Denominator", b, j, band, m)
		}
		if s.has("Terms") {
			s.add(-power/model-math.Log(math.Pi*model), "Terms", b, band)
		}
	})
}

func (s snapshot) demixingInverse(k kernels.DemixingInverse) {
	each(func(_, b, f int) {
		inverse, logDet := s.frames("Demixing", b, f).invert()
		s.addColumns(inverse, "Mixing", b, f)
		s.add(2*k.Frames*logDet, "Volume", b, f)
	}, 1, s.sizes['B'], s.sizes['F'])
}

// diagonalWiener is the Wiener filter of the sources' full covariances.
func (s snapshot) diagonalWiener(k kernels.DiagonalWiener) {
	B, I := s.sizes['B'], s.sizes['I']
	each(func(b, f, n int) {
		a := s.columns("Mixing", b, I, I, f)
		covariance := func(entry func(m int) float64) dense { return a.mul(diagonal(I, entry)).mul(a.adjoint()) }
		precision, _ := covariance(func(m int) float64 { return s.entryVariance(m, b, f, n) }).invert()
		x := a.mul(s.columns("Bins", b, I, 1, f, n))
		for o := range s.sizes['O'] {
			j := k.First + o
			own := covariance(func(m int) float64 { return s.at("Gains", b, j, m) * s.at("Variance", j, b, f, n) })
			s.addColumns(own.mul(precision).mul(x), "Images", o*B+b, f, n)
		}
	}, B, s.sizes['F'], s.sizes['N'])
}

func (s snapshot) factorSums(k kernels.FactorSums) {
	each(func(b, f, n int) {
		for c := range s.sizes['K'] {
			for part, sum := range map[string]string{"Above": "Numerator", "Below": "Denominator"} {
				if k.Side == kernels.SideW {
					s.add(s.at("Other", b, c, n)*s.at(part, b, f, n), sum, b, c, f)
				} else {
					s.add(s.at("Other", b, c, f)*s.at(part, b, f, n), sum, b, c, f/kernels.BandWidth, n)
				}
			}
		}
	}, s.sizes['*'], s.sizes['F'], s.sizes['N'])
}
