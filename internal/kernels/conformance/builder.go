package conformance

import (
	"errors"
	"hash/fnv"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/unbraid/unbraid/kernels"
)

// guardRows of NaN lie on both sides of every buffer, so that a stray read or write shows.
const guardRows = 2

// A builder makes a case's buffers on one device. The values depend only on the case's name.
type builder struct {
	device  kernels.Device
	sizes   map[string]int
	random  *rand.Rand
	whole   map[*kernels.Buffer]*kernels.Buffer // each buffer with its guards
	earlier []kernels.Kernel                    // of a chain, which ends with the case's own kernel
	err     error
}

func newBuilder(device kernels.Device, c Case) *builder {
	seed := fnv.New64()
	_, _ = seed.Write([]byte(c.Name)) // a hash's Write cannot fail
	return &builder{
		device: device,
		sizes:  maps.Clone(c.sizes), // to which a case may add
		random: rand.New(rand.NewPCG(seed.Sum64(), 0)),
		whole:  map[*kernels.Buffer]*kernels.Buffer{},
	}
}

func (b *builder) free() {
	for _, whole := range b.whole {
		whole.Free()
	}
}

// lengths gives the axes of a shape such as "BI2FN", and the number of its elements.
func (b *builder) lengths(shape string) (axes []int, elements int) {
	elements = 1
	for letter := range strings.SplitSeq(shape, "") {
		n, found := b.sizes[letter]
		if !found {
			n = number(letter)
		}
		axes = append(axes, n)
		elements *= n
	}
	return axes, elements
}

// filled calls value for each element in row-major order, and rounds it so that both precisions get the same.
func (b *builder) filled(shape string, value func(i int) float64) *kernels.Buffer {
	_, elements := b.lengths(shape)
	values := make([]float64, elements)
	for i := range values {
		values[i] = float64(float32(value(i)))
	}
	return b.exactly(shape, values)
}

// exactly is for operands that must agree with one another to the device's precision.
func (b *builder) exactly(shape string, values []float64) *kernels.Buffer {
	axes, elements := b.lengths(shape)
	lanes := axes[len(axes)-1]
	rows := elements / lanes
	whole, err := kernels.NewBuffer(b.device, "operand", rows+2*guardRows, lanes)
	if err != nil {
		b.err = errors.Join(b.err, err)
		return nil
	}
	guard := slices.Repeat([]float64{math.NaN()}, guardRows*lanes)
	b.err = errors.Join(b.err, kernels.Upload(whole, slices.Concat(guard, values, guard)))
	inner := whole.Slice(guardRows, guardRows+rows).Reshape(axes...)
	b.whole[inner] = whole
	return inner
}

// result is a buffer that the kernel must overwrite.
func (b *builder) result(shape string) *kernels.Buffer {
	return b.filled(shape, func(int) float64 { return math.NaN() })
}

func (b *builder) normal(shape string) *kernels.Buffer {
	return b.filled(shape, func(int) float64 { return b.random.NormFloat64() })
}

// between is log-uniform.
func (b *builder) between(shape string, low, high float64) *kernels.Buffer {
	return b.filled(shape, func(int) float64 { return low * math.Pow(high/low, b.random.Float64()) })
}

// sparse is like between, with every fifth element zero.
func (b *builder) sparse(shape string, low, high float64) *kernels.Buffer {
	return b.filled(shape, func(i int) float64 {
		value := low * math.Pow(high/low, b.random.Float64())
		if i%5 == 4 {
			return 0
		}
		return value
	})
}

// spectrum is Gaussian, [B I 2 F N], with every seventh frame digitally silent.
func (b *builder) spectrum() *kernels.Buffer {
	I, N := b.sizes["I"], b.sizes["N"]
	return b.filled("BI2FN", func(i int) float64 {
		if i%N%7 == 3 {
			return 0
		}
		return b.random.NormFloat64() / math.Sqrt(float64(2*I))
	})
}

// hermitian is diagonally dominant, so positive definite. The shape ends in n, n, lanes.
func (b *builder) hermitian(shape string) *kernels.Buffer {
	axes, _ := b.lengths(shape)
	n, lanes := axes[len(axes)-2], axes[len(axes)-1]
	return b.filled(shape, func(i int) float64 {
		if entry := i / lanes % (n * n); entry/n == entry%n {
			return 1 + b.random.Float64()
		}
		return (b.random.Float64() - 0.5) / float64(n)
	})
}

// when keeps an optional operand only if the condition holds.
func when(condition bool, b *kernels.Buffer) *kernels.Buffer {
	if condition {
		return b
	}
	return nil
}
