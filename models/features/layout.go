package features

import (
	"cmp"
	"fmt"
	"math"
	"math/bits"
)

// The kinds of features.
const (
	MFCC   = "mfcc"
	LogMel = "logmel"
)

// Floor is added to each band before the logarithm. It is about 30 dB under the rounding of 16-bit audio. Unlike other
// floors it is absolute, so that the features of a source do not depend on what it was mixed with.
const Floor = 1e-7

// A Layout says what the features of a frame are. Frame n is centred on sample n·hop. Zeros take the defaults.
type Layout struct {
	Kind         string  `json:"kind"`         // "mfcc" (also if empty) or "logmel"
	Rate         int     `json:"rate"`         // in Hz; default the recording's
	FrameLength  float64 `json:"frame_length"` // in ms; default 25
	FrameShift   float64 `json:"frame_shift"`  // in ms; default 10
	Bands        int     `json:"bands"`        // default 26
	Coefficients int     `json:"coefficients"` // of the MFCC, from the 0th; default 13
	Low          float64 `json:"low"`          // the first band's lower edge in Hz
	High         float64 `json:"high"`         // the last band's upper edge; default half the rate
	Deltas       int     `json:"deltas"`       // 1 appends deltas, and 2 double deltas too
}

// At fills in the defaults for a recording's rate, and checks the result.
func (l Layout) At(rate int) (Layout, error) {
	const mostBands, mostRate, longest = 256, 1 << 20, 1 << 15
	l.Kind, l.Rate, l.FrameLength, l.FrameShift = cmp.Or(l.Kind, MFCC), cmp.Or(l.Rate, rate), cmp.Or(l.FrameLength, 25), cmp.Or(l.FrameShift, 10)
	l.Bands, l.High = cmp.Or(l.Bands, 26), cmp.Or(l.High, float64(l.Rate)/2)
	if l.Kind == LogMel {
		l.Coefficients = cmp.Or(l.Coefficients, l.Bands)
	}
	l.Coefficients = cmp.Or(l.Coefficients, min(13, l.Bands))
	switch {
	case l.Kind != MFCC && l.Kind != LogMel:
		return l, fmt.Errorf("unknown kind %q: use mfcc or logmel", l.Kind)
	case l.Rate < 1 || l.Rate > mostRate:
		return l, fmt.Errorf("rate is %d: use 1 to %d", l.Rate, mostRate)
	case !(l.FrameShift > 0 && l.FrameShift <= l.FrameLength && l.FrameLength <= 1e3) || l.Hop() < 1 || l.Window() < 4 || l.Window() > longest:
		return l, fmt.Errorf("frames of %g ms, every %g ms, at %d Hz: use 4 to %d samples, up to 1000 ms, and a shift within that", l.FrameLength, l.FrameShift, l.Rate, longest)
	case l.Bands < 1 || l.Bands > mostBands || l.Coefficients < 1 || l.Coefficients > l.Bands || l.Kind == LogMel && l.Coefficients != l.Bands:
		return l, fmt.Errorf("%d bands and %d coefficients: use 1 to %d bands, and for mfcc up to as many coefficients", l.Bands, l.Coefficients, mostBands)
	case !(l.Low >= 0 && l.Low+1 <= l.High && l.High <= float64(l.Rate)/2):
		return l, fmt.Errorf("the bands run from %g to %g Hz: stay within 0 and %g", l.Low, l.High, float64(l.Rate)/2)
	case l.Deltas < 0 || l.Deltas > 2:
		return l, fmt.Errorf("deltas is %d: use 0, 1 or 2", l.Deltas)
	}
	return l, nil
}

// Window is a frame's length in samples.
func (l Layout) Window() int { return int(math.Round(l.FrameLength * float64(l.Rate) / 1e3)) }

// Hop is the shift between frames in samples.
func (l Layout) Hop() int { return int(math.Round(l.FrameShift * float64(l.Rate) / 1e3)) }

// Dimensions is the number of features per frame.
func (l Layout) Dimensions() int { return l.Coefficients * (l.Deltas + 1) }

// Matrices returns the window, as long as the FFT; M, [bands bins]; and D, [coefficients bands].
func (l Layout) Matrices() (taper, mel, output []float64) {
	return l.taper(), l.melMatrix(), l.outputMatrix()
}

// size is that of the FFT.
func (l Layout) size() int { return 1 << bits.Len(uint(l.Window()-1)) }

func (l Layout) bins() int { return l.size()/2 + 1 }

// taper is a periodic Hann window in the middle of the FFT's frame.
func (l Layout) taper() []float64 {
	taper, window := make([]float64, l.size()), l.Window()
	for t := range window {
		taper[(len(taper)-window)/2+t] = 0.5 - 0.5*math.Cos(2*math.Pi*float64(t)/float64(window))
	}
	return taper
}

// Slaney's mel scale is linear up to a kilohertz, and logarithmic above.
const melsAtKilohertz, melsPerLog = 15, 27 / 1.8562979903656263 // log 6.4

func toMel(hertz float64) float64 {
	if hertz < 1e3 {
		return hertz / 1e3 * melsAtKilohertz
	}
	return melsAtKilohertz + melsPerLog*math.Log(hertz/1e3)
}

func toHertz(mel float64) float64 {
	if mel < melsAtKilohertz {
		return mel / melsAtKilohertz * 1e3
	}
	return 1e3 * math.Exp((mel-melsAtKilohertz)/melsPerLog)
}

// melMatrix is M, [bands bins]: triangles of unit area that reach their neighbours' centres.
func (l Layout) melMatrix() []float64 {
	edge := func(k int) float64 {
		return toHertz(toMel(l.Low) + (toMel(l.High)-toMel(l.Low))*float64(k)/float64(l.Bands+1))
	}
	F := l.bins()
	m := make([]float64, l.Bands*F)
	for b := range l.Bands {
		low, centre, high := edge(b), edge(b+1), edge(b+2)
		for f := range F {
			hertz := float64(f) * float64(l.Rate) / float64(l.size())
			m[b*F+f] = 2 / (high - low) * max(min((hertz-low)/(centre-low), (high-hertz)/(high-centre)), 0)
		}
	}
	return m
}

// outputMatrix is D, [coefficients bands]: the orthonormal DCT-II, or for log-mel the identity.
func (l Layout) outputMatrix() []float64 {
	B := l.Bands
	d := make([]float64, l.Coefficients*B)
	for e := range d {
		if k, b := e/B, e%B; l.Kind == MFCC {
			d[e] = math.Sqrt(float64(min(k+1, 2))/float64(B)) * math.Cos(math.Pi*float64(k)*(float64(b)+0.5)/float64(B))
		} else if k == b {
			d[e] = 1
		}
	}
	return d
}
