package periodogram

import (
	"gonum.org/v1/gonum/floats"

	"github.com/unbraid/unbraid/internal/leaf/fft"
	"github.com/unbraid/unbraid/models/internal/hermitian"
	"github.com/unbraid/unbraid/models/internal/stft"
)

// Frames returns frame × frequency, with a Hann window at half overlap, scaled so that white noise gives its variance.
// Samples that are missing, or past the end, count as zeros, and the rest make up for them. Shares says how much of
// each window was there.
func Frames(x []float64, missing []bool, window int) (powers [][]float64, shares []float64) {
	plan := fft.New(window)
	hann := stft.Hann(window)
	frame := make([]float64, window)
	bins := make([]complex128, window/2+1)
	for start := 0; start == 0 || start+window <= len(x); start += window / 2 {
		clear(frame)
		present := 0.0 // the window's energy over the samples that are there
		for t, v := range hann {
			if start+t < len(x) && (missing == nil || !missing[start+t]) {
				frame[t] = v * x[start+t]
				present += v * v
			}
		}
		power := make([]float64, len(bins))
		for f, v := range plan.Coefficients(bins, frame) {
			power[f] = hermitian.Abs2(v) / max(present, 1e-300)
		}
		powers = append(powers, power)
		shares = append(shares, present/floats.Dot(hann, hann))
	}
	return powers, shares
}
