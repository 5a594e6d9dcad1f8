package plain

import (
	"math"

	"github.com/unbraid/unbraid/kernels"
)

// A diagonal is a kernels.Diagonal.
type diagonal[T kernels.Real] struct {
	variance, gains array[T]
	B, I, J, F, N   int
	tiny            float64
}

func viewDiagonal[T kernels.Real](d kernels.Diagonal, s kernels.Sizes) diagonal[T] {
	_, tiny := floors(d.Variance)
	return diagonal[T]{view[T](d.Variance), view[T](d.Gains), s['B'], s['I'], s['J'], s['F'], s['N'], tiny}
}

// row is that of source j in an array shaped like the variances.
func (d diagonal[T]) row(j, b, f int) int { return (j*d.B+b)*d.F + f }

// entry is Y_m.
func (d diagonal[T]) entry(m, b, f, n int) float64 {
	sum := d.tiny
	for j := range d.J {
		sum += d.gains.at(b*d.J+j, m) * d.variance.at(d.row(j, b, f), n)
	}
	return sum
}

// readFrames fills a matrix, entry × frame, from one frequency of a spectrum.
func (a array[T]) readFrames(y matrix, b, f int) {
	for m, row := range y {
		for n := range row {
			a.readBin(row[n:n+1], b*len(y)+m, f, n)
		}
	}
}

func (a array[T]) writeFrames(y matrix, b, f int) {
	for m, row := range y {
		for n := range row {
			a.writeBin(row[n:n+1], b*len(y)+m, f, n)
		}
	}
}

func (twins[T]) Demix(k kernels.Demix, s kernels.Sizes) loop {
	I := s['I']
	spectrum, transform := view[T](k.Spectrum), view[T](k.Transform)
	bins, demixing := view[T](k.Bins), view[T](k.Demixing)
	return byRow(s['B'], s['F'], func() cell {
		q := newMatrix(I, I)
		x, y := make([]complex128, I), make([]complex128, I)
		return func(b, f int) {
			transform.readMatrix(q, b, f)
			demixing.writeFrames(q, b, f)
			for n := range s['N'] {
				spectrum.readBin(x, b, f, n)
				q.apply(y, x)
				bins.writeBin(y, b, f, n)
			}
		}
	})
}

func (twins[T]) SourceSteering(k kernels.SourceSteering, s kernels.Sizes) loop {
	d := viewDiagonal[T](k.Diagonal, s)
	bins, demixing := view[T](k.Bins), view[T](k.Demixing)
	noise, volume, power := view[T](k.Noise), view[T](k.Volume), view[T](k.Power)
	frames := float64(d.N)
	return byRow(d.B, d.F, func() cell {
		y, q := newMatrix(d.I, d.N), newMatrix(d.I, d.I)
		weights := make([]float64, d.I*d.N) // 1/Y_m
		multiples := make([]complex128, d.I)
		return func(b, f int) {
			bins.readFrames(y, b, f)
			demixing.readFrames(q, b, f)
			for e := range weights {
				weights[e] = 1 / d.entry(e/d.N, b, f, e%d.N)
			}
			for pivot := range d.I {
				for m := range d.I {
					row := weights[m*d.N:][:d.N]
					sensor := noise.at(b, f) * total(row)
					across := scale(sensor, inner(q[pivot], q[m])) // U_m[m, pivot]
					own := sensor * energy(q[pivot])               // U_m[pivot, pivot]
					for n, weight := range row {
						across += scale(weight, y[m][n]*conj(y[pivot][n]))
						own += weight * abs2(y[pivot][n])
					}
					own += d.tiny
					multiples[m] = scale(1/own, across)
					if m == pivot {
						multiples[m] = complex(math.Sqrt(frames/own), 0)
						volume.add(b, f, frames*math.Log(frames/own))
					}
				}
				y.steer(multiples, pivot)
				q.steer(multiples, pivot)
			}
			bins.writeFrames(y, b, f)
			demixing.writeFrames(q, b, f)
			for m, row := range y {
				sensor := noise.at(b, f) * energy(q[m])
				for n, v := range row {
					power.set((b*d.I+m)*d.F+f, n, abs2(v)+sensor)
				}
			}
		}
	})
}

func (twins[T]) DiagonalGradient(k kernels.DiagonalGradient, s kernels.Sizes) loop {
	d := viewDiagonal[T](k.Diagonal, s)
	power, above, below := view[T](k.Power), view[T](k.Above), view[T](k.Below)
	return stateless(d.B*d.F, func(row, _ int) {
		b, f := row/d.F, row%d.F
		for j := range d.J {
			clear(above.row(d.row(j, b, f)))
			clear(below.row(d.row(j, b, f)))
		}
		for m := range d.I {
			for n, p := range power.row((b*d.I+m)*d.F + f) {
				inverse := 1 / d.entry(m, b, f, n)
				for j := range d.J {
					weight := d.gains.at(b*d.J+j, m) * inverse
					above.add(d.row(j, b, f), n, weight*float64(p)*inverse)
					below.add(d.row(j, b, f), n, weight)
				}
			}
		}
	})
}

// band gives the first frequency of a band, and the one after its last.
func band(number, frequencies int) (first, end int) {
	return number * kernels.BandWidth, min((number+1)*kernels.BandWidth, frequencies)
}

func (twins[T]) DiagonalGains(k kernels.DiagonalGains, s kernels.Sizes) loop {
	d := viewDiagonal[T](k.Diagonal, s)
	power, terms := view[T](k.Power), view[T](k.Terms)
	numerator, denominator := view[T](k.Numerator), view[T](k.Denominator)
	return byRow(d.B, s['G'], func() cell {
		above, below := make([]float64, d.J*d.I), make([]float64, d.J*d.I)
		return func(b, number int) {
			clear(above)
			clear(below)
			ratios := 0.0
			logs := newLogSum()
			first, end := band(number, d.F)
			for bin := first * d.N; bin < end*d.N; bin++ {
				f, n := bin/d.N, bin%d.N
				for m := range d.I {
					model := d.entry(m, b, f, n)
					ratio := power.at((b*d.I+m)*d.F+f, n) / model
					ratios += ratio
					logs.add(math.Pi * model)
					for j := range d.J {
						share := d.variance.at(d.row(j, b, f), n) / model
						above[j*d.I+m] += share * ratio
						below[j*d.I+m] += share
					}
				}
			}
			for e := range above {
				row := (b*d.J+e/d.I)*s['G'] + number
				numerator.set(row, e%d.I, above[e])
				denominator.set(row, e%d.I, below[e])
			}
			terms.setIfGiven(b, number, -ratios-logs.value())
		}
	})
}

func (twins[T]) DemixingInverse(k kernels.DemixingInverse, s kernels.Sizes) loop {
	I := s['I']
	demixing, mixing, volume := view[T](k.Demixing), view[T](k.Mixing), view[T](k.Volume)
	_, tiny := floors(k.Demixing)
	return byRow(s['B'], s['F'], func() cell {
		q, inverse := newMatrix(I, I), newMatrix(I, I)
		multiples := make([]complex128, I)
		return func(b, f int) {
			demixing.readFrames(q, b, f)
			inverse.clear()
			for i := range I {
				inverse[i][i] = 1
			}
			logs := 0.0
			for c := range I {
				for r := c + 1; r < I; r++ {
					if abs2(q[r][c]) > abs2(q[c][c]) {
						q[r], q[c] = q[c], q[r]
						inverse[r], inverse[c] = inverse[c], inverse[r]
					}
				}
				size := max(abs2(q[c][c]), tiny)
				reciprocal := scale(1/size, conj(q[c][c]))
				logs += math.Log(size)
				for r := range I {
					multiples[r] = q[r][c] * reciprocal
				}
				multiples[c] = reciprocal
				q.steer(multiples, c)
				inverse.steer(multiples, c)
			}
			for e := range I * I {
				mixing.setComplex(b*I*I+e, f, inverse[e%I][e/I])
			}
			volume.set(b, f, k.Frames*logs)
		}
	})
}

func (twins[T]) DiagonalWiener(k kernels.DiagonalWiener, s kernels.Sizes) loop {
	d := viewDiagonal[T](k.Diagonal, s)
	bins, mixing, images := view[T](k.Bins), view[T](k.Mixing), view[T](k.Images)
	return byRow(d.B, d.F, func() cell {
		columns := newMatrix(d.I, d.I)
		y, image := make([]complex128, d.I), make([]complex128, d.I)
		return func(b, f int) {
			mixing.readMatrix(columns, b, f)
			for n := range d.N {
				bins.readBin(y, b, f, n)
				for o := range s['O'] {
					j := k.First + o
					clear(image)
					for m, column := range columns {
						share := d.gains.at(b*d.J+j, m) * d.variance.at(d.row(j, b, f), n) / d.entry(m, b, f, n)
						addScaled(image, scale(share, y[m]), column)
					}
					images.writeBin(image, o*d.B+b, f, n)
				}
			}
		}
	})
}
