package nmf

import (
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/unbraid/unbraid/kernels"
	"github.com/unbraid/unbraid/models/internal/noise"
	"github.com/unbraid/unbraid/models/internal/stft"
	"github.com/unbraid/unbraid/tensorops"
)

// A view is a noisy signal at one window length. Its arrays are [F N], and its ratios are the signal's variance over
// the noise's.
type view struct {
	stft.Transform
	w        *tensorops.Workspace
	signal   *stft.Signal
	spectrum *kernels.Buffer
	noise    *kernels.Buffer // its variance
}

func newView(w *tensorops.Workspace, signal *stft.Signal, window int) *view {
	shape := stft.Sine(window)
	floats.Mul(shape, shape)
	v := &view{Transform: signal.Shaped(shape, window/4), w: w, signal: signal}
	v.spectrum = v.Analyse(signal.Samples)
	return v
}

// upload returns a noise's variance as this view sees it, for a signal that starts at a sample.
func (v *view) upload(s noise.Spectrum, start int) *kernels.Buffer {
	const least, most = 1e-10, 1e10 // keep the ratios within float32

	scale := 1 / (2 * v.signal.Level * v.signal.Level) // the window halves a power
	values := s.Seen(v.Window, v.Window/4, start, v.N)
	for at, power := range values {
		values[at] = float32(min(max(float64(power)*min(scale, 1e300), least), most))
	}
	return tensorops.From(v.w, "noise", values, v.F, v.N)
}

func (v *view) combined(operation kernels.Operation, a, b *kernels.Buffer, share float64) *kernels.Buffer {
	result := v.w.Zeros("combined", v.F, v.N)
	v.w.Run(kernels.Elementwise{Operation: operation, A: a, B: b, Share: share, Out: result})
	return result
}

// overNoise is a spectrum's power over the noise's.
func (v *view) overNoise(spectrum *kernels.Buffer) *kernels.Buffer {
	power := v.w.Zeros("power", 1, v.F, v.N)
	v.w.Run(kernels.Spectrogram{Spectrum: spectrum, Power: power})
	return v.combined(kernels.Divide, power, v.noise, 0)
}

// factorised fits the ratios as a product of few components.
func (v *view) factorised(components, iterations int, random *rand.Rand) *kernels.Buffer {
	ratios := v.w.Zeros("ratios", v.F, v.N)
	v.w.Scoped(func() {
		f := v.fit(components, iterations, random)
		v.w.Run(kernels.MatMul{A: f.bases, B: f.gains, C: ratios, TransposeA: true})
	})
	return ratios
}

func (v *view) fit(components, iterations int, random *rand.Rand) *fit {
	w := v.w
	bases := tensorops.From(w, "B", positive(random, components*v.F), components, v.F)
	f := newFit(w, v.overNoise(v.spectrum), bases, ItakuraSaito)
	f.floor = 1

	// The gains start at each frame's level, with a random share each.
	levels := w.Zeros("levels", components, v.N)
	shares := tensorops.From(w, "shares", positive(random, components*v.N), components, v.N)
	size := components * v.F
	means := tensorops.From(w, "means", slices.Repeat([]float64{1 / float64(size)}, size), components, v.F)
	w.Run(kernels.MatMul{A: means, B: f.data, C: levels})
	w.Run(kernels.Elementwise{Operation: kernels.Multiply, A: levels, B: shares, Out: f.gains})

	g := w.NewGraph()
	f.updateBases(g, 0)
	f.updateGains(g, nil)
	g.Repeat(iterations, nil)
	return f
}

// smoothed takes the ratios from an estimate of the signal.
func (v *view) smoothed(estimate *kernels.Buffer) *kernels.Buffer {
	ratios, taps := v.w.Zeros("ratios", v.F, v.N), tensorops.From(v.w, "taps", []float64{0.25, 0.5, 0.25}, 3)
	v.w.Scoped(func() {
		v.w.Run(kernels.Filter{In: v.overNoise(v.Analyse(estimate)), Taps: taps, Lead: 1, Out: ratios})
	})
	return ratios
}

func (v *view) raised(a *kernels.Buffer, shift, power float64) *kernels.Buffer {
	result := v.w.Zeros("raised", v.F, v.N)
	v.w.Run(kernels.Elementwise{Operation: kernels.Raise, A: a, Shift: shift, Share: power, Out: result})
	return result
}

func (v *view) inverseOfOnePlus(ratios *kernels.Buffer) *kernels.Buffer {
	return v.raised(ratios, 1, -1)
}

// gains is the Wiener filter, r/(r + 1).
func (v *view) gains(ratios *kernels.Buffer) *kernels.Buffer {
	return v.combined(kernels.Multiply, ratios, v.inverseOfOnePlus(ratios), 0)
}

// softened is the Wiener filter, moved by a share towards one for speech in recorded noise. Such noise is not quite
// Gaussian: its bursts pass a Wiener filter as isolated chirps. So this filter asks for a margin over the noise, leaves
// an even floor that masks the rest, and averages the gains that fall under one with those at nearby frequencies.
func (v *view) softened(ratios *kernels.Buffer, share float64, rate int) *kernels.Buffer {
	const (
		margin    = 5.5 // on the noise's variance
		floor     = 0.1 // the least ratio
		sharpness = 12
	)
	plain := v.gains(ratios)
	if share == 0 {
		return plain
	}
	// (r + margin·floor)/(r + margin·floor + margin)
	gains := v.combined(kernels.Multiply, v.raised(ratios, margin*floor, 1), v.raised(ratios, margin*(1+floor), -1), 0)
	spread := v.averaged(gains, rate)

	// spread + g^sharpness·(g − spread), so a bin that is clearly the signal's stays whole.
	own := v.combined(kernels.Multiply, v.raised(gains, 0, sharpness), v.combined(kernels.Add, gains, spread, -1), 0)
	return v.combined(kernels.Blend, plain, v.combined(kernels.Add, spread, own, 1), share)
}

// averaged smooths across frequency, in bands that widen with it.
func (v *view) averaged(gains *kernels.Buffer, rate int) *kernels.Buffer {
	const widening = 0.15 // a band's width over its frequency
	bins := Layout{Rate: rate, Window: v.Window}.bins()
	var centres []float64
	for f := 0; f < len(bins)-1; f += max(1, int(widening*float64(f))) {
		centres = append(centres, bins[f])
	}
	centres = append(centres, bins[len(bins)-1])
	toBands := tensorops.From(v.w, "pooling", pooling(centres, bins).Values, len(centres), v.F)
	toBins := tensorops.From(v.w, "interpolation", interpolation(centres, bins).Values, v.F, len(centres))
	pooled, spread := v.w.Zeros("pooled", len(centres), v.N), v.w.Zeros("spread", v.F, v.N)
	v.w.Run(kernels.MatMul{A: toBands, B: gains, C: pooled}, kernels.MatMul{A: toBins, B: pooled, C: spread})
	return spread
}

// addEstimate adds a share of the filtered signal to a sum.
func (v *view) addEstimate(sum, gains *kernels.Buffer, share float64) {
	w := v.w
	filtered, own := w.Zeros("filtered", 2, v.F, v.N), w.Zeros("own", sum.Shape()...)
	parts := v.spectrum.Reshape(2, v.F, v.N)
	for part := range 2 {
		in, out := parts.Slice(part, part+1), filtered.Slice(part, part+1)
		w.Run(kernels.Elementwise{Operation: kernels.Multiply, A: in, B: gains, Out: out})
	}
	v.Synthesise(own, filtered)
	w.Run(kernels.Filter{In: own, Taps: tensorops.From(w, "share", []float64{share}, 1), Add: true, Out: sum})
}

// addVariance spreads each frame's posterior variance over its hop. A bin's is its gain times the noise that it removes.
func (v *view) addVariance(variance []float64, gains, removed *kernels.Buffer, share float64) {
	frames, hop := v.w.Zeros("variance", 1, v.N), v.Window/4
	ones := tensorops.From(v.w, "ones", slices.Repeat([]float32{1}, v.F), 1, v.F)
	v.w.Run(kernels.MatMul{A: ones, B: v.combined(kernels.Multiply, gains, removed, 0), C: frames})
	sums := tensorops.Get[float64](v.w, frames)
	scale := share * 2 / float64(v.F) * v.signal.Level * v.signal.Level
	for t := range variance {
		n, rest := t/hop+1, float64(t%hop)/float64(hop) // frame n is centred on sample (n − 1)·hop
		variance[t] += scale * (sums[n] + rest*(sums[min(n+1, v.N-1)]-sums[n]))
	}
}
