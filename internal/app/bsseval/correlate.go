package bsseval

import (
	"math/cmplx"

	"gonum.org/v1/gonum/floats"

	"github.com/unbraid/unbraid/internal/leaf/fft"
	"github.com/unbraid/unbraid/internal/leaf/multichannel"
)

const (
	fftSize = 4096
	bins    = fftSize/2 + 1
	hop     = fftSize - taps + 1 // samples of a block that are free of wrap-around
)

// A transform is an FFT plan with its buffers. Plans cannot be shared, so each task has its own.
type transform struct {
	plan     *fft.FFT
	block    []float64
	spectrum []complex128
}

func newTransform(size int) transform {
	return transform{plan: fft.New(size), block: make([]float64, size), spectrum: make([]complex128, size/2+1)}
}

func newTransforms(n int) []transform {
	ts := make([]transform, n)
	for i := range ts {
		ts[i] = newTransform(fftSize)
	}
	return ts
}

// forward sets spectrum to the transform of n samples of s from start on, padded with zeros.
func (t transform) forward(s signal, start, n int) {
	s.read(t.block[:n], start)
	clear(t.block[n:])
	t.plan.Coefficients(t.spectrum, t.block)
}

// inverse returns the block with the given spectrum. It is valid until t is next used.
func (t transform) inverse(spectrum []complex128) []float64 {
	t.plan.Sequence(t.block, spectrum)
	floats.Scale(1.0/fftSize, t.block)
	return t.block
}

// correlate returns r[i][j][lag] = Σₜ xᵢ(t)·yⱼ(t+lag) for lags from 0 to taps-1.
func correlate(p pool, xs, ys []signal) ([][][]float64, error) {
	left, right := newTransforms(len(xs)), newTransforms(len(ys))
	cross := make([][]complex128, len(xs)) // each is len(ys) x bins
	for i := range cross {
		cross[i] = make([]complex128, len(ys)*bins)
	}
	samples := longest(xs)
	for start := 0; start < samples && p.err() == nil; start += hop {
		p.each(len(ys), func(j int) { right[j].forward(ys[j], start, fftSize) })
		p.each(len(xs), func(i int) {
			left[i].forward(xs[i], start, hop)
			x := left[i].spectrum
			for f, v := range x {
				x[f] = cmplx.Conj(v)
			}
			for j := range ys {
				addProduct(cross[i][j*bins:], x, right[j].spectrum)
			}
		})
	}
	r := make([][][]float64, len(xs))
	p.each(len(xs), func(i int) {
		r[i] = multichannel.Zeros(len(ys), taps)
		for j := range ys {
			copy(r[i][j], left[i].inverse(cross[i][j*bins:(j+1)*bins]))
		}
	})
	return r, p.err()
}

// addProduct does sum[f] += x[f]·y[f].
func addProduct(sum, x, y []complex128) {
	sum = sum[:len(x)]
	y = y[:len(x)]
	for f, v := range x {
		sum[f] += v * y[f]
	}
}
