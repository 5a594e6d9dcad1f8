package plain

import (
	"math"

	"github.com/unbraid/unbraid/kernels"
)

func (twins[T]) Shares(k kernels.Shares, s kernels.Sizes) loop {
	B, F := s['B'], s['F']
	images, powersIn, masks := view[T](k.Images), view[T](k.Powers), view[T](k.Masks)
	_, tiny := floors(k.Masks)
	return byRow(B, F, func() cell {
		y := make([]complex128, s['I'])
		powers := make([]float64, s['J'])
		return func(b, f int) {
			for n := range masks.lanes {
				for j := range powers {
					if powersIn.given() {
						powers[j] = powersIn.at((j*B+b)*F+f, n) + tiny
						continue
					}
					images.readBin(y, j*B+b, f, n)
					powers[j] = energy(y) + tiny
				}
				sum := total(powers)
				for j, power := range powers {
					masks.set((j*B+b)*F+f, n, power/sum)
				}
			}
		}
	})
}

func (twins[T]) Mask(k kernels.Mask, s kernels.Sizes) loop {
	B, I, F := s['B'], s['I'], s['F']
	spectrum, weightsIn := view[T](k.Spectrum), view[T](k.Weights)
	images, magnitudes := view[T](k.Images), view[T](k.Magnitudes)
	_, tiny := floors(k.Weights)
	return byRow(B, F, func() cell {
		x, y := make([]complex128, I), make([]complex128, I)
		weights := make([]float64, s['J'])
		return func(b, f int) {
			for n := range spectrum.lanes {
				spectrum.readBin(x, b, f, n)
				for j := range weights {
					weights[j] = weightsIn.at((j*B+b)*F+f, n) + tiny
				}
				sum := total(weights)
				for j, weight := range weights {
					share := weight / sum
					if magnitudes.given() {
						magnitudes.set((j*B+b)*F+f, n, (share+k.Leak)*math.Sqrt(energy(x)))
					}
					if o := j - k.First; o >= 0 && o < s['O'] {
						scaleVector(y, share, x)
						images.writeBin(y, o*B+b, f, n)
					}
				}
			}
		}
	})
}

func (twins[T]) Elementwise(k kernels.Elementwise, s kernels.Sizes) loop {
	a, b, out := view[T](k.A), view[T](k.B), view[T](k.Out)
	_, tiny := floors(k.A)
	return stateless(s['*'], func(r, _ int) {
		for m, v := range a.row(r) {
			switch k.Operation {
			case kernels.Multiply:
				out.row(r)[m] = v * b.row(r)[m]
			case kernels.Divide:
				out.row(r)[m] = v / b.row(r)[m]
			case kernels.Blend:
				out.row(r)[m] = v + T(k.Share)*(b.row(r)[m]-v)
			case kernels.Add:
				out.row(r)[m] = v + T(k.Share)*b.row(r)[m]
			case kernels.Raise:
				out.set(r, m, boundedExp(k.Share*math.Log(max(float64(v)+k.Shift, tiny))))
			case kernels.Logarithm:
				out.set(r, m, k.Share*math.Log(max(float64(v)+k.Shift, tiny)))
			}
		}
	})
}

func (twins[T]) Spectrogram(k kernels.Spectrogram, s kernels.Sizes) loop {
	F, N := s['F'], s['N']
	spectrum, power, means := view[T](k.Spectrum), view[T](k.Power), view[T](k.Means)
	return byRow(s['B'], F, func() cell {
		x := make([]complex128, s['I'])
		return func(b, f int) {
			sum := 0.0
			for n := range N {
				spectrum.readBin(x, b, f, n)
				own := energy(x) / float64(len(x))
				power.setIfGiven(b*F+f, n, own)
				sum += own
			}
			means.setIfGiven(b, f, max(sum/float64(N), k.Floor))
		}
	})
}

func (twins[T]) NearestPan(k kernels.NearestPan, s kernels.Sizes) loop {
	J, F := s['J'], s['F']
	spectrum, pans, masks := view[T](k.Spectrum), view[T](k.Pans), view[T](k.Masks)
	return byRow(1, F, func() cell {
		x := make([]complex128, s['I'])
		return func(_, f int) {
			for n := range s['N'] {
				spectrum.readBin(x, 0, f, n)
				most, nearest := -1.0, 0
				for j := range J {
					var along complex128
					for i, value := range x {
						along += complex(pans.at(j, i), 0) * value
					}
					if abs2(along) > most {
						most, nearest = abs2(along), j
					}
					masks.set(j*F+f, n, 0)
				}
				masks.set(nearest*F+f, n, 1)
			}
		}
	})
}
