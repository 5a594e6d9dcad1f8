package plain

import (
	"gonum.org/v1/gonum/dsp/fourier"

	"github.com/unbraid/unbraid/kernels"
)

// span returns where frame n starts in the signal, and the part of its window that lies inside.
func span(k kernels.Framing, s kernels.Sizes, n int) (start, from, to int) {
	start = n*k.Hop - k.Lead
	return start, max(0, -start), min(s['L'], s['T']-start)
}

func (twins[T]) STFT(k kernels.STFT, s kernels.Sizes) loop {
	L, F := s['L'], s['F']
	signal, window, spectrum := view[T](k.Signal), view[T](k.Window), view[T](k.Spectrum)
	return byRow(s['*'], s['N'], func() cell {
		fft := fourier.NewFFT(L)
		frame := make([]float64, L)
		bins := make([]complex128, L/2+1)
		return func(b, n int) {
			clear(frame)
			start, from, to := span(k.Framing, s, n)
			for t := from; t < to; t++ {
				frame[t] = window.at(0, t) * signal.at(b, start+t)
			}
			fft.Coefficients(bins, frame)
			for f := range F {
				spectrum.writeBin(bins[f:f+1], b, f, n)
			}
		}
	})
}

func (twins[T]) InverseSTFT(k kernels.InverseSTFT, s kernels.Sizes) loop {
	L, F := s['L'], s['F']
	signal, window, spectrum := view[T](k.Signal), view[T](k.Window), view[T](k.Spectrum)
	return loop{s['*'], func() task {
		fft := fourier.NewFFT(L)
		frame := make([]float64, L)
		bins := make([]complex128, L/2+1)
		return func(b, _ int) {
			samples := signal.row(b)
			clear(samples)
			for n := range spectrum.lanes {
				for f := range F {
					spectrum.readBin(bins[f:f+1], b, f, n)
				}
				fft.Sequence(frame, bins)
				start, from, to := span(k.Framing, s, n)
				for t := from; t < to; t++ {
					samples[start+t] += T(window.at(0, t) * frame[t])
				}
			}
		}
	}}
}
