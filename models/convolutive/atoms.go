package convolutive

import (
	"math"
	"math/bits"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/unbraid/unbraid/internal/leaf/fft"
	"github.com/unbraid/unbraid/kernels"
	"github.com/unbraid/unbraid/models/internal/stft"
	"github.com/unbraid/unbraid/tensorops"
)

// A Transform is the set of atoms that sources are made of.
type Transform string

// The transforms. Both have a sine window at half overlap.
const (
	OFSTFT Transform = "ofstft" // complex, and twice redundant
	MDCT   Transform = "mdct"   // real and orthonormal
)

// parts is the number of reals in a coefficient, which is also 2/φ.
func (t Transform) parts() int {
	if t == MDCT {
		return 1
	}
	return 2
}

// atoms is a transform on a device. Frame n starts at sample (n − 1)·F.
type atoms struct {
	analysis, synthesis kernels.Lapped // without their signals
	F, N                int
}

func newAtoms(w *tensorops.Workspace, t Transform, window, frames int) atoms {
	M := float64(window)
	scale := 1 / math.Sqrt(M)
	offset := -(M - 1) / 2 // of the phase, in samples
	if t == MDCT {
		scale = 2 / math.Sqrt(M)
		offset = 0.5 + M/4
	}
	scaled := func(scale float64) kernels.Lapped {
		shape := stft.Sine(window)
		floats.Scale(scale, shape)
		framing := kernels.Framing{Window: tensorops.From(w, "window", shape, window), Hop: window / 2, Lead: window / 2}
		return kernels.Lapped{Framing: framing, Offset: offset}
	}
	return atoms{analysis: scaled(scale), synthesis: scaled(scale * float64(t.parts())), F: window / 2, N: frames}
}

// analyse is Σ_t s·conj(ψ).
func (a atoms) analyse(coefficients, signals *kernels.Buffer) kernels.Kernel {
	a.analysis.Signal, a.analysis.Coefficients = signals, coefficients
	return a.analysis
}

// synthesise is eq. 2.
func (a atoms) synthesise(signals, coefficients *kernels.Buffer) kernels.Kernel {
	a.synthesis.Signal, a.synthesis.Coefficients = signals, coefficients
	return kernels.LappedAdjoint(a.synthesis)
}

// filteredAtoms gives Σ_t |g|² and Σ_t g² for each frequency's atom g after a filter. Neither depends on the frame, and
// with the atoms' phase at their centres the second is real. For the MDCT the second is not needed, and is zero.
//
// With a window of M samples, α = π/M, ω = α·(2f + 1) and the filter's autocorrelation r, summing over lags |k| < M:
//
//	A = Σ r(k)·½[(M − |k|)·cos αk + sin(α|k|)/sin α]·cos ωk
//	B = Σ r(k)·[½·cos αk·sin(ω|k|)/sin ω + ¼(D_f + D_{f+1})]
//	D_f = −sin(2αf|k|)/sin(2αf),   D_0 = M − |k|,   D_F = −(−1)^k·(M − |k|)
//
// The MDCT's energy is A/F. The OFSTFT's is A/M, and its second sum is B/M.
func filteredAtoms(t Transform, window int, filter []float64) (energy, pseudo []float64) {
	M := float64(window)
	F := window / 2
	alpha := math.Pi / float64(window)
	r := autocorrelation(filter, window)
	// Each sum over lags is a cosine or a sine transform, at multiples of α.
	plan := fft.New(2 * window)
	transformed := func(weight func(k float64) float64) []complex128 {
		terms := make([]float64, 2*window)
		for k, v := range r {
			count := float64(min(k, 1) + 1) // lag k stands for −k too
			terms[k] = count * v * weight(float64(k))
		}
		return plan.Coefficients(nil, terms)
	}
	a := transformed(func(k float64) float64 {
		return ((M-k)*math.Cos(alpha*k) + math.Sin(alpha*k)/math.Sin(alpha)) / 2
	})
	cosine := transformed(func(k float64) float64 { return math.Cos(alpha*k) / 2 })
	plain := transformed(func(float64) float64 { return 1 })
	ends := transformed(func(k float64) float64 { return M - k })
	d := func(f int) float64 {
		switch f {
		case 0:
			return real(ends[0])
		case F:
			return -real(ends[2*F])
		}
		return imag(plain[2*f]) / math.Sin(2*alpha*float64(f))
	}
	energy, pseudo = make([]float64, F), make([]float64, F)
	for f := range F {
		energy[f] = max(real(a[2*f+1]), 0) / float64(F)
		if t == OFSTFT {
			b := -imag(cosine[2*f+1])/math.Sin(alpha*float64(2*f+1)) + (d(f)+d(f+1))/4
			energy[f] /= 2
			pseudo[f] = min(max(b/M, -energy[f]), energy[f])
		}
	}
	return energy, pseudo
}

func autocorrelation(x []float64, lags int) []float64 {
	size := 2 << bits.Len(uint(max(len(x), lags)))
	plan := fft.New(size)
	bins := plan.Coefficients(nil, append(slices.Clone(x), make([]float64, size-len(x))...))
	for f, v := range bins {
		bins[f] = v * cmplx.Conj(v) / complex(float64(size), 0)
	}
	return plan.Sequence(nil, bins)[:lags]
}
