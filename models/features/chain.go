package features

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/unbraid/unbraid/kernels"
	"github.com/unbraid/unbraid/models/internal/array"
	"github.com/unbraid/unbraid/models/internal/buffers"
	"github.com/unbraid/unbraid/tensorops"
)

// A chain takes spectra to static features on a device. Bins are taken as independent, so only neighbouring bands,
// which share bins, are correlated, and each covariance is one more product with a fixed matrix.
type chain struct {
	Options
	w                  *tensorops.Workspace
	taper, mel, output *kernels.Buffer // the window, M and D
	melPairs           *kernels.Buffer // from var|y| to the diagonal of Σ and the one beside it (eq. 3)
	outputPairs        *kernels.Buffer // from those of Σ' to the result's covariance (eq. 5)
	levelWeights       []float64       // what a gain of e adds to each feature
}

func newChain(w *tensorops.Workspace, o Options) *chain {
	B := o.Bands
	C := o.Coefficients
	F := o.bins()
	taper, mel, output := o.Matrices()
	c := &chain{
		Options: o,
		w:       w,
		taper:   tensorops.From(w, "window", taper, len(taper)),
		mel:     tensorops.From(w, "M", mel, B, F),
		output:  tensorops.From(w, "D", output, C, B),
	}
	for row := range slices.Chunk(output, B) {
		c.levelWeights = append(c.levelWeights, floats.Sum(row))
	}
	if o.Propagation == None {
		return c
	}
	melPairs := make([]float64, 2*B*F)
	floats.MulTo(melPairs[:B*F], mel, mel)
	floats.MulTo(melPairs[B*F:][:(B-1)*F], mel[F:], mel[:(B-1)*F])
	var outputPairs []float64
	rows := array.Rows(output, B)
	for r, left := range rows {
		for q, right := range rows {
			if r != q && !o.Full {
				continue
			}
			pair := make([]float64, 2*B)
			floats.MulTo(pair[:B], left, right)
			for b := range B - 1 {
				pair[B+b] = left[b]*right[b+1] + left[b+1]*right[b]
			}
			outputPairs = append(outputPairs, pair...)
		}
	}
	c.melPairs = tensorops.From(w, "M∘M", melPairs, 2*B, F)
	c.outputPairs = tensorops.From(w, "D∘D", outputPairs, len(outputPairs)/(2*B), 2*B)
	return c
}

// spectrum transforms so many frames, of which the first starts with the samples.
func (c *chain) spectrum(samples []float64, level float64, frames int) *kernels.Buffer {
	if level != 1 {
		samples = floats.ScaleTo(make([]float64, len(samples)), 1/level, samples)
	}
	signal := tensorops.From(c.w, "signal", samples, 1, len(samples))
	spectrum := c.w.Zeros("μ", 1, 2, c.bins(), frames)
	c.w.Run(kernels.STFT{Framing: kernels.Framing{Window: c.taper, Hop: c.Hop()}, Signal: signal, Spectrum: spectrum})
	return spectrum
}

// maskVariance is the posterior variance that a soft mask m implies, m(1 − m)·|x|², as |y|·|x − y|, times the gain.
func (c *chain) maskVariance(own, rest *kernels.Buffer) *kernels.Buffer {
	w := c.w
	shape := slices.Delete(own.Shape(), 1, 2)
	a := w.Zeros("|y|", shape...)
	b := w.Zeros("|x − y|", shape...)
	product := w.Zeros("product", shape...)
	w.Run(kernels.Magnitudes{Spectrum: own, Mean: a})
	w.Run(kernels.Magnitudes{Spectrum: rest, Mean: b})
	w.Run(buffers.Multiply(product, a, b))
	w.Run(buffers.AddScaled(b, product, c.Gain-1, product))
	return b
}

// statics takes a spectrum [1 2 F N] and its variance [1 F N], both divided by a level. It returns the features' means
// [C N], and their variances or covariances [C N] or [C·C N].
func (c *chain) statics(spectrum, variance *kernels.Buffer, level float64) (mean, covariance []float64) {
	const leastFloor = 1e-15 // of the level: its square must not underflow
	w, B := c.w, c.Bands
	F, N := spectrum.Shape()[2], spectrum.Shape()[3]
	linear := c.Propagation == VTS
	magnitudes := kernels.Magnitudes{
		Spectrum: spectrum,
		Variance: variance,
		Linear:   linear,
		Mean:     w.Zeros("E|y|", 1, F, N),
	}
	logs := kernels.LogMoments{
		Mean:          w.Zeros("bands", B, N),
		Covariance:    w.Zeros("bands' covariance", 2, B, N),
		Floor:         max(Floor/level, leastFloor),
		Linear:        linear,
		LogMean:       w.Zeros("logarithms", B, N),
		LogCovariance: w.Zeros("logarithms' covariance", 2, B, N),
	}
	result := w.Zeros("features", c.Coefficients, N)
	if variance != nil {
		magnitudes.Spread = w.Zeros("var|y|", 1, F, N)
	}
	// Each step runs once, so a graph would not repay its compiling.
	w.Run(magnitudes)                                                 // eq. 2
	w.Run(kernels.MatMul{A: c.mel, B: magnitudes.Mean, C: logs.Mean}) // the bands' mean, eq. 3
	if variance != nil {
		w.Run(kernels.MatMul{A: c.melPairs, B: magnitudes.Spread, C: logs.Covariance.Reshape(2*B, N)}) // their covariance
	}
	w.Run(logs)                                                    // eq. 4
	w.Run(kernels.MatMul{A: c.output, B: logs.LogMean, C: result}) // the features' mean, eq. 5
	if variance != nil {
		spread := w.Zeros("covariance", c.outputPairs.Shape()[0], N)
		w.Run(kernels.MatMul{A: c.outputPairs, B: logs.LogCovariance.Reshape(2*B, N), C: spread})
		covariance = tensorops.Get[float64](w, spread)
	}
	mean = tensorops.Get[float64](w, result)
	for k, weight := range c.levelWeights {
		floats.AddConst(weight*math.Log(level), mean[k*N:][:N])
	}
	return mean, covariance
}
