package buffers

import (
	"slices"

	"github.com/unbraid/unbraid/kernels"
	"github.com/unbraid/unbraid/tensorops"
)

// Ones allocates a buffer of ones. A matrix product with it sums over an axis.
func Ones(w *tensorops.Workspace, shape ...int) *kernels.Buffer {
	b := w.Zeros("ones", shape...)
	Fill(w, b, 1)
	return b
}

// Fill sets every entry to one value.
func Fill(w *tensorops.Workspace, dst *kernels.Buffer, value float32) {
	tensorops.Set(w, dst, slices.Repeat([]float32{value}, dst.Len()))
}

// Power returns the mean power over the channels, [J F N], of spectra shaped [J I 2 F N].
func Power(w *tensorops.Workspace, spectra *kernels.Buffer) *kernels.Buffer {
	shape := spectra.Shape()
	power := w.Zeros("power", shape[0], shape[3], shape[4])
	w.Run(kernels.Spectrogram{Spectrum: spectra, Power: power})
	return power
}

// Multiply is the kernel for dst = a∘b.
func Multiply(dst, a, b *kernels.Buffer) kernels.Kernel {
	return kernels.Elementwise{Operation: kernels.Multiply, A: a, B: b, Out: dst}
}

// Divide is the kernel for dst = a/b, entry by entry.
func Divide(dst, a, b *kernels.Buffer) kernels.Kernel {
	return kernels.Elementwise{Operation: kernels.Divide, A: a, B: b, Out: dst}
}

// AddScaled is the kernel for dst = a + scale·b.
func AddScaled(dst, a *kernels.Buffer, scale float64, b *kernels.Buffer) kernels.Kernel {
	return kernels.Elementwise{Operation: kernels.Add, A: a, B: b, Share: scale, Out: dst}
}

// Blend is the kernel for dst = a + share·(b − a).
func Blend(dst, a *kernels.Buffer, share float64, b *kernels.Buffer) kernels.Kernel {
	return kernels.Elementwise{Operation: kernels.Blend, A: a, B: b, Share: share, Out: dst}
}

// Scaled is the kernel for dst = gain·a, whatever their leading axes.
func Scaled(dst *kernels.Buffer, gain float64, a *kernels.Buffer) kernels.Scale {
	asRows := func(b *kernels.Buffer) *kernels.Buffer {
		shape := b.Shape()
		lanes := shape[len(shape)-1]
		return b.Reshape(1, b.Len()/lanes, lanes)
	}
	return kernels.Scale{In: asRows(a), Gain: gain, Out: asRows(dst)}
}
