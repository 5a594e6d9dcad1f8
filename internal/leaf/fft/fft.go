// Package fft is the host's real Fourier transform. It has the calls and the scaling of gonum's, which it uses for
// lengths that are no power of two. For the others it is several times faster, and those are what surveys and scores
// spend their time on.
package fft

import (
	"math"
	"math/bits"
	"math/cmplx"
	"sync"

	"gonum.org/v1/gonum/dsp/fourier"
)

// An FFT transforms sequences of one length. It serves one goroutine at a time.
type FFT struct {
	length  int
	general *fourier.FFT // nil for a power of two
	// The sequence is transformed as half as many complex points, each of an even and an odd sample.
	points, spare []complex128
	turns         []complex128 // exp(−2πi·k/length), for k under three quarters of the length
}

// sharedTurns keeps the tables of short transforms, by length, since many are made to be used once.
var sharedTurns sync.Map

// New prepares a transform.
func New(length int) *FFT {
	const shortest, longestShared = 8, 1 << 16
	if length < shortest || bits.OnesCount(uint(length)) != 1 {
		return &FFT{length: length, general: fourier.NewFFT(length)}
	}
	t := &FFT{length: length, points: make([]complex128, length/2), spare: make([]complex128, length/2)}
	if turns, known := sharedTurns.Load(length); known {
		t.turns = turns.([]complex128)
		return t
	}
	quarter := length / 4
	t.turns = make([]complex128, 3*quarter)
	for k := range quarter {
		sin, cos := math.Sincos(2 * math.Pi * float64(k) / float64(length))
		t.turns[k] = complex(cos, -sin)
		t.turns[k+quarter] = complex(-sin, -cos)
		t.turns[k+2*quarter] = complex(-cos, sin)
	}
	if length <= longestShared {
		sharedTurns.Store(length, t.turns)
	}
	return t
}

// Len is the length of a sequence.
func (t *FFT) Len() int { return t.length }

// Coefficients sets dst[f] = Σ_n sequence[n]·exp(−2πi·f·n/length) for f up to half the length, and returns it. A nil
// dst is allocated.
func (t *FFT) Coefficients(dst []complex128, sequence []float64) []complex128 {
	if t.general != nil {
		return t.general.Coefficients(dst, sequence)
	}
	half := t.length / 2
	if dst == nil {
		dst = make([]complex128, half+1)
	}
	for n := range t.points {
		t.points[n] = complex(sequence[2*n], sequence[2*n+1])
	}
	z := t.transform()
	dst[0] = complex(real(z[0])+imag(z[0]), 0)
	dst[half] = complex(real(z[0])-imag(z[0]), 0)
	for f := 1; f <= half/2; f++ {
		a, b := z[f], cmplx.Conj(z[half-f])
		even := halved(a + b)
		odd := t.turns[f] * halved(timesMinusI(a-b))
		dst[f] = even + odd
		dst[half-f] = cmplx.Conj(even - odd)
	}
	return dst
}

// Sequence is the inverse of Coefficients, times the length. It ignores the imaginary parts of the first and the last.
func (t *FFT) Sequence(dst []float64, coefficients []complex128) []float64 {
	if t.general != nil {
		return t.general.Sequence(dst, coefficients)
	}
	half := t.length / 2
	if dst == nil {
		dst = make([]float64, t.length)
	}
	// The points are conjugated, so that a forward transform serves.
	first, last := real(coefficients[0]), real(coefficients[half])
	t.points[0] = complex(first+last, last-first)
	for f := 1; f <= half/2; f++ {
		a, b := cmplx.Conj(coefficients[f]), coefficients[half-f]
		odd := t.turns[f] * timesMinusI(a-b)
		t.points[f] = a + b + odd
		t.points[half-f] = cmplx.Conj(a + b - odd)
	}
	for n, v := range t.transform() {
		dst[2*n] = real(v)
		dst[2*n+1] = -imag(v)
	}
	return dst
}

func halved(z complex128) complex128      { return complex(0.5*real(z), 0.5*imag(z)) }
func timesMinusI(z complex128) complex128 { return complex(imag(z), -real(z)) }

// transform is Stockham's FFT of the points, in stages of radix 4 and perhaps a last of radix 2. Each stage turns
// `runs` interleaved transforms into four times as many of a quarter of the size.
func (t *FFT) transform() []complex128 {
	from, to := t.points, t.spare
	runs := 1
	for ; 4*runs <= len(from); runs *= 4 {
		t.stage(to, from, runs)
		from, to = to, from
	}
	if runs < len(from) {
		for k, b := range from[runs:] {
			from[k], from[runs+k] = from[k]+b, from[k]-b
		}
	}
	return from
}

func (t *FFT) stage(to, from []complex128, runs int) {
	quarter := len(from) / 4
	first, second := from[:quarter], from[quarter:][:quarter]
	third, fourth := from[2*quarter:][:quarter], from[3*quarter:][:quarter]
	for k := range first {
		start := k &^ (runs - 1) // of the points that share their turns
		even, evenGap := first[k]+third[k], first[k]-third[k]
		odd, oddGap := second[k]+fourth[k], timesMinusI(second[k]-fourth[k])
		at := k + 3*start
		to[at] = even + odd
		to[at+runs] = t.turns[2*start] * (evenGap + oddGap)
		to[at+2*runs] = t.turns[4*start] * (even - odd)
		to[at+3*runs] = t.turns[6*start] * (evenGap - oddGap)
	}
}
