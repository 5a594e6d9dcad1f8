package devices

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/unbraid/unbraid/kernels"
)

func init() {
	define(snapshot.shares)
	define(snapshot.mask)
	define(snapshot.elementwise)
	define(snapshot.spectrogram)
	define(snapshot.nearestPan)
}

func (s snapshot) shares(kernels.Shares) {
	B, J := s.sizes['B'], s.sizes['J']
	each(func(b, f, n int) {
		power := make([]float64, J)
		for j := range power {
			if s.has("Powers") {
				power[j] = s.at("Powers", j, b, f, n)
			} else {
				power[j] = s.columns("Images", j*B+b, s.sizes['I'], 1, f, n).energy()
			}
		}
		for j := range power {
			s.add(power[j]/floats.Sum(power), "Masks", j, b, f, n)
		}
	}, B, s.sizes['F'], s.sizes['N'])
}

func (s snapshot) mask(k kernels.Mask) {
	B, J := s.sizes['B'], s.sizes['J']
	each(func(b, f, n int) {
		x := s.columns("Spectrum", b, s.sizes['I'], 1, f, n)
		weights := make([]float64, J)
		for j := range weights {
			weights[j] = s.at("Weights", j, b, f, n)
		}
		for j, weight := range weights {
			if o := j - k.First; o >= 0 && o < s.sizes['O'] {
				s.addColumns(x.times(weight/floats.Sum(weights)), "Images", o*B+b, f, n)
			}
			s.add((weight/floats.Sum(weights)+k.Leak)*math.Sqrt(x.energy()), "Magnitudes", j, b, f, n)
		}
	}, B, s.sizes['F'], s.sizes['N'])
}

func (s snapshot) elementwise(k kernels.Elementwise) {
	each(func(_, b, m int) {
		x, y := s.at("A", b, m), s.at("B", b, m)
		results := []float64{
			kernels.Multiply:  x * y,
			kernels.Divide:    x / y,
			kernels.Blend:     (1-k.Share)*x + k.Share*y,
			kernels.Add:       x + k.Share*y,
			kernels.Raise:     math.Pow(x+k.Shift, k.Share),
			kernels.Logarithm: k.Share * math.Log(x+k.Shift),
		}
		s.add(results[k.Operation], "Out", b, m)
	}, 1, s.sizes['*'], s.sizes['M'])
}

func (s snapshot) spectrogram(k kernels.Spectrogram) {
	I := s.sizes['I']
	each(func(e, f, n int) {
		power := math.Pow(cmplx.Abs(s.complexAt("Spectrum", e, f, n)), 2) / float64(I)
		if s.has("Power") {
			s.add(power, "Power", e/I, f, n)
		}
		if s.has("Means") {
			s.add(power/float64(s.sizes['N']), "Means", e/I, f)
		}
	}, s.sizes['B']*I, s.sizes['F'], s.sizes['N'])
	for e, mean := range s.want["Means"] {
		s.want["Means"][e] = max(mean, k.Floor)
	}
}

func (s snapshot) nearestPan(kernels.NearestPan) {
	each(func(_, f, n int) {
		sizes := make([]float64, s.sizes['J'])
		for j := range sizes {
			var along complex128
			for i := range s.sizes['I'] {
				along += complex(s.at("Pans", j, i), 0) * s.complexAt("Spectrum", i, f, n)
			}
			sizes[j] = cmplx.Abs(along)
		}
		s.add(1, "Masks", slices.Index(sizes, slices.Max(sizes)), 0, f, n)
	}, 1, s.sizes['F'], s.sizes['N'])
}
