package kernels

import (
	"cmp"
	"math/bits"
)

// Framing cuts a signal into frames. Frame n covers the samples from n·Hop − Lead on; the signal is zero
// outside its ends.
type Framing struct {
	Window *Buffer // [L], L even; any scale is part of it
	Hop    int
	Lead   int
}

// STFT is the short-time Fourier transform of real signals, at the lowest F of their L/2 + 1 frequencies:
//
//	Spectrum[f, n] = Σ_t Window[t]·Signal[n·Hop − Lead + t]·exp(−2πi·f·t/L)
//
// It is fastest where L has no prime factor above 5.
type STFT struct {
	Framing
	Signal   *Buffer // [… T]
	Spectrum *Buffer // [… 2 F N], written
}

func (k STFT) signature() signature {
	return k.Framing.signature(1, in("Signal", k.Signal, "*T"), out("Spectrum", k.Spectrum, "*2FN"))
}

// InverseSTFT windows and adds up the frames' inverse transforms, which have no factor 1/L:
//
//	Signal[n·Hop − Lead + t] += Window[t]·Σ_{f<L} Spectrum[f, n]·exp(2πi·f·t/L)
//
// The upper half of the spectrum mirrors the lower, and the imaginary parts at 0 and L/2 are ignored. Frequencies
// that the spectrum lacks are zero. It inverts STFT where the squared windows overlap to 1/L.
type InverseSTFT struct {
	Framing
	Spectrum *Buffer // [… 2 F N]
	Signal   *Buffer // [… T], written
}

func (k InverseSTFT) signature() signature {
	return k.Framing.signature(1, in("Spectrum", k.Spectrum, "*2FN"), out("Signal", k.Signal, "*T"))
}

// Lapped is the transform at the odd frequencies ω = π·(2f + 1)/L, for f < L/2:
//
//	Coefficients[f, n] = Σ_t Window[t]·Signal[n·Hop − Lead + t]·exp(−iω·(t + Offset))
//
// With two parts that is the odd-frequency STFT. With one it is the real part alone, which for an Offset of
// ½ + L/4 is the MDCT.
type Lapped struct {
	Framing
	Offset       float64
	Signal       *Buffer // [… T]
	Coefficients *Buffer // [… C F N], written; C is 1 or 2
}

func (k Lapped) signature() signature {
	return k.Framing.signature(0, in("Signal", k.Signal, "*T"), out("Coefficients", k.Coefficients, "*CFN"))
}

// LappedAdjoint writes the Signal from the Coefficients, by the transpose of Lapped as a real matrix.
type LappedAdjoint Lapped

func (k LappedAdjoint) signature() signature {
	return k.Framing.signature(0, in("Coefficients", k.Coefficients, "*CFN"), out("Signal", k.Signal, "*T"))
}

// signature takes the number of frequencies beyond L/2.
func (k Framing) signature(extra int, from, to Operand) signature {
	return signature{
		operands: []Operand{from, in("Window", k.Window, "L"), to},
		check: func(s Sizes) error {
			return cmp.Or(
				require(s['L']%2 == 0 && s['C'] <= 2 && (s['F'] == s['L']/2+extra || extra == 1 && s['F'] <= s['L']/2),
					"the window's length L must be even, and give the number of frequencies"),
				require(k.Hop >= 1 && k.Hop <= s['L'] && k.Lead >= 0,
					"the hop must lie within one window, and the lead must not be negative"))
		},
		flops: func(s Sizes) int { return s.of("*NL") * 5 * bits.Len(uint(s['L'])) / 2 },
	}
}
