// Package periodogram is short-time power spectra on the host, for the fits and estimates that come before a model
// exists.
package periodogram

import (
	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/floats"

	"github.com/unbraid/unbraid/models/internal/stft"
)

// Frames returns frame × frequency, with a Hann window at half overlap, scaled so that white noise gives its variance.
// Samples that are missing, or past the end, count as zeros, and the rest make up for them. Shares says how much of
// each window was there.
func Frames(x []float64, missing []bool, window int) (powers [][]float64, shares []float64) {
	fft, frame, bins, hann := fourier.NewFFT(window), make([]float64, window), make([]complex128, window/2+1), stft.Sine(window)
	floats.Mul(hann, hann)
	for start := 0; start == 0 || start+window <= len(x); start += window / 2 {
		there := 0.0
		for t, v := range hann {
			if frame[t] = 0; start+t < len(x) && (missing == nil || !missing[start+t]) {
				frame[t], there = v*x[start+t], there+v*v
			}
		}
		power := make([]float64, len(bins))
		for f, v := range fft.Coefficients(bins, frame) {
			power[f] = (real(v)*real(v) + imag(v)*imag(v)) / max(there, 1e-300)
		}
		powers, shares = append(powers, power), append(shares, there/floats.Dot(hann, hann))
	}
	return powers, shares
}
