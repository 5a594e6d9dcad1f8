package features

import (
	"math"
)

// Matrices returns the window, as long as the FFT; M, [bands bins]; and D, [coefficients bands].
func (l Layout) Matrices() (taper, mel, output []float64) {
	return l.taper(), l.melMatrix(), l.outputMatrix()
}

// taper is a periodic Hann window in the middle of the FFT's frame.
func (l Layout) taper() []float64 {
	taper := make([]float64, l.size())
	window := l.Window()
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
		low := edge(b)
		centre := edge(b + 1)
		high := edge(b + 2)
		perHertz := float64(l.size()) / float64(l.Rate)
		for f := int(low * perHertz); f < min(int(high*perHertz)+2, F); f++ {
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
	for k := range l.Coefficients {
		scale := math.Sqrt(float64(min(k+1, 2)) / float64(B))
		for b := range B {
			if l.Kind == MFCC {
				d[k*B+b] = scale * math.Cos(math.Pi*float64(k)*(float64(b)+0.5)/float64(B))
			} else if k == b {
				d[k*B+b] = 1
			}
		}
	}
	return d
}
