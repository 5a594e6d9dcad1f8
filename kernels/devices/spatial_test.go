package devices

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/unbraid/unbraid/kernels"
)

func (s sheet) covariance() {
	B := s.sizes['B']
	each(func(m, f, n int) {
		x, weight := s.columns("Spectrum", m%B, s.sizes['I'], 1, f, n), 1.0
		if s.has("Masks") {
			weight = s.at("Masks", m, f, n)
		}
		s.addHermitian(x.mul(x.adjoint()).times(weight), "Scatter", m, f)
	}, s.sizes['J']*B, s.sizes['F'], s.sizes['N'])
}

func (s sheet) directions() {
	I, M := s.sizes['I'], s.sizes['M']
	each(func(b, f, n int) {
		q := build(M, I, func(m, i int) complex128 { return s.complexAt("Transform", (b*M+m)*I+i, f) })
		z := q.mul(s.columns("Spectrum", b, I, 1, f, n))
		if s.has("Power") {
			s.add(z.energy(), "Power", b, f, n)
		}
		if z.energy() > 0 {
			s.addColumns(z.times(1/math.Sqrt(z.energy())), "Directions", b, f, n)
		}
	}, s.sizes['B'], s.sizes['F'], s.sizes['N'])
}

func (s sheet) clusterShapes() {
	I := s.sizes['I']
	each(func(_, m, f int) {
		scatter := s.hermitian("Scatter", m, I, f)
		ridge := diagonal(I, func(int) float64 { return kernels.ClusterRidge })
		inverse, logDet := ridge.plus(float64(I)/scatter.trace(), scatter).invert()
		s.addHermitian(inverse.times(math.Exp(logDet/float64(I))), "Shapes", m, f)
	}, 1, s.sizes['*'], s.sizes['F'])
}

func (s sheet) clusterPosterior() {
	B, I, J := s.sizes['B'], s.sizes['I'], s.sizes['J']
	each(func(b, f, n int) {
		z, form, prior, joint := s.columns("Directions", b, I, 1, f, n), make([]float64, J), make([]float64, J), make([]float64, J)
		for j := range J {
			form[j] = max(z.adjoint().mul(s.hermitian("Shapes", j*B+b, I, f)).mul(z).trace(), kernels.ClusterFloor)
			prior[j] = s.at("Mass", j, b, f) + kernels.ClusterFloor
			if s.has("Activity") {
				prior[j] = s.at("Activity", j, b, f*s.sizes['G']/s.sizes['F'], n) + kernels.ClusterFloor
			}
			joint[j] = prior[j] / math.Pow(form[j], float64(I))
		}
		if z.energy() > 0 {
			s.add(math.Log(floats.Sum(joint)/floats.Sum(prior)), "Terms", b, f)
		}
		for j := range J {
			mask := joint[j] / floats.Sum(joint)
			s.add(mask, "Masks", j, b, f, n)
			s.add(mask, "Mass", j, b, f)
			s.addHermitian(z.mul(z.adjoint()).times(mask/form[j]), "Scatter", j*B+b, f)
		}
	}, B, s.sizes['F'], s.sizes['N'])
}

func (s sheet) shares() {
	B, J := s.sizes['B'], s.sizes['J']
	each(func(b, f, n int) {
		power := make([]float64, J)
		for j := range power {
			power[j] = s.columns("Images", j*B+b, s.sizes['I'], 1, f, n).energy()
		}
		for j := range power {
			s.add(power[j]/floats.Sum(power), "Masks", j, b, f, n)
		}
	}, B, s.sizes['F'], s.sizes['N'])
}

func (s sheet) mask(leak float64) {
	B, J := s.sizes['B'], s.sizes['J']
	each(func(b, f, n int) {
		x, weights := s.columns("Spectrum", b, s.sizes['I'], 1, f, n), make([]float64, J)
		for j := range weights {
			weights[j] = s.at("Weights", j, b, f, n)
		}
		for j, weight := range weights {
			s.addColumns(x.times(weight/floats.Sum(weights)), "Images", j*B+b, f, n)
			s.add((weight/floats.Sum(weights)+leak)*math.Sqrt(x.energy()), "Magnitudes", j, b, f, n)
		}
	}, B, s.sizes['F'], s.sizes['N'])
}

func (s sheet) demixing(b, f int) dense {
	I := s.sizes['I']
	return build(I, I, func(m, i int) complex128 { return s.complexAt("Demixing", (b*I+m)*I+i, f) })
}

func (s sheet) diagonalStatistics() {
	B, I, J := s.sizes['B'], s.sizes['I'], s.sizes['J']
	each(func(b, f, n int) {
		q, x := s.demixing(b, f), s.columns("Spectrum", b, I, 1, f, n)
		observed := q.mul(diagonal(I, func(int) float64 { return s.at("Noise", b, f) }).plus(1, x.mul(x.adjoint()))).mul(q.adjoint())
		for m := range I {
			model, power := 0.0, real(observed[m][m])
			for j := range J {
				model += s.at("Gains", b, j, m) * s.at("Variance", j, b, f, n)
			}
			for j := range J {
				s.add(s.at("Gains", b, j, m)*power/model/model, "Numerator", j, b, f, n)
				s.add(s.at("Gains", b, j, m)/model, "Denominator", j, b, f, n)
				if s.has("Terms") {
					s.add(s.at("Variance", j, b, f, n)*power/model/model, "GainNumerator", b, j, m, f)
					s.add(s.at("Variance", j, b, f, n)/model, "GainDenominator", b, j, m, f)
				}
			}
			if s.has("Terms") {
				s.addHermitian(observed.times(1/model), "Scatter", m*B+b, f)
				s.add(-power/model-math.Log(math.Pi*model), "Terms", b, f)
			}
		}
	}, B, s.sizes['F'], s.sizes['N'])
}

// demixingUpdate works as the paper does, on covariances of x, and takes the volume from determinants.
func (s sheet) demixingUpdate(frames float64) {
	B, I := s.sizes['B'], s.sizes['I']
	each(func(_, b, f int) {
		q := s.demixing(b, f)
		back, before := q.invert()
		for k := range I {
			steer := build(I, 1, func(m, _ int) complex128 {
				v := q.mul(back).mul(s.hermitian("Scatter", m*B+b, I, f)).mul(q.mul(back).adjoint())
				if m == k {
					return complex(1-math.Sqrt(frames/real(v[k][k])), 0)
				}
				return v[m][k] / v[k][k]
			})
			q = q.plus(-1, steer.mul(q[k:k+1]))
		}
		for e := range I * I {
			s.addComplex(q[e/I][e%I], "Demixing", b*I*I+e, f)
		}
		_, after := q.invert()
		s.add(s.at("Volume", b, f)+2*frames*(after-before), "Volume", b, f)
	}, 1, B, s.sizes['F'])
}
