//go:build cgo

package simd

import (
	"github.com/unbraid/unbraid/kernels"
	"github.com/unbraid/unbraid/kernels/internal/bodies"
)

// These mirror definitions in matmul.h, products.h, packed.h and transform.h.
const (
	matMulRows    = 32
	matMulColumns = 64
	productsBlock = 2048
	wRows         = 16
	hColumns      = 32
	panelColumns  = 48
	panelDepth    = 96
)

// packedComponents is the number from which packing the operands pays.
const packedComponents = 24

// callOf plans the kernels whose loops are this backend's own, and leaves the others to package bodies.
func callOf(k kernels.Kernel, d kernels.Description, target bodies.Target) (bodies.Call, error) {
	s := d.Sizes
	lanes := target.SerialLanes // of a vector
	switch k := k.(type) {
	case kernels.STFT:
		return transform("stft", k.Framing, 0, d), nil
	case kernels.InverseSTFT:
		return transform("inverse_stft", k.Framing, 0, d), nil
	case kernels.Lapped:
		return transform("stft", k.Framing, k.Offset, d), nil
	case kernels.LappedAdjoint:
		return transform("inverse_stft", k.Framing, k.Offset, d), nil
	case kernels.NMFProducts:
		if k.Costs != nil || s['K'] >= packedComponents && k.HarmonicW == nil {
			return packedProducts(k, s, lanes), nil
		}
		return products(k, s, lanes), nil
	case kernels.MatMul:
		stepA, stepB := k.Steps()
		return bodies.Call{
			Body:    "matmul",
			Tasks:   s['*'] * bodies.Blocks(s['M'], matMulRows) * bodies.Blocks(s['N'], matMulColumns),
			Buffers: buffers{k.A, k.B, k.C},
			Sizes:   []int{bodies.Flag(k.TransposeA), bodies.Flag(k.TransposeB), s['M'], s['K'], s['N'], stepA, stepB},
		}, nil
	}
	return target.Plan(k, d)
}

type buffers = []*kernels.Buffer

func products(k kernels.NMFProducts, s kernels.Sizes, vector int) bodies.Call {
	c := bodies.Call{
		Body:    "products_h",
		Tasks:   s['*'] * bodies.Blocks(s['N'], hColumns),
		Work:    2 * productsBlock / vector,
		Buffers: buffers{k.W, k.HarmonicW, k.H, k.HarmonicH, k.Data, k.Numerator, k.Denominator},
		Fixed:   []int{bodies.ProductsKind(k)},
		Sizes:   []int{s['K'], s['F'], s['N']},
		Scalars: []float64{bodies.ProductsFloor(k)},
	}
	if k.Side == kernels.SideW {
		c.Body = "products_w"
		c.Tasks = s['*'] * bodies.Blocks(s['F'], wRows)
		c.Grain = wRows
		c.Buffers = append(c.Buffers, k.Variance)
	}
	if k.InBands {
		c.Body = "products_in_bands"
		c.Tasks = s['*'] * s['G']
		c.Grain = kernels.BandWidth
	}
	return c
}

func packedProducts(k kernels.NMFProducts, s kernels.Sizes, vector int) bodies.Call {
	own, other := k.H, k.W
	lanes, others := s['N'], s['F']
	if k.Side == kernels.SideW {
		own, other = other, own
		lanes, others = others, lanes
	}
	rows := bodies.Blocks(s['K'], 8) * 8
	return bodies.Call{
		Body:    "products_packed",
		Tasks:   s['*'] * bodies.Blocks(lanes, panelColumns),
		Work:    ((3*rows+2*panelDepth+1)*panelColumns + rows*panelDepth) / vector,
		Buffers: buffers{own, other, k.Data, k.Numerator, k.Denominator, k.Costs},
		Fixed:   []int{bodies.ProductsKind(k)},
		Sizes:   []int{bodies.Flag(k.Side == kernels.SideW), s['K'], lanes, others},
		Scalars: []float64{bodies.ProductsFloor(k)},
	}
}

func transform(body string, k kernels.Framing, offset float64, d kernels.Description) bodies.Call {
	s := d.Sizes
	c := bodies.Call{
		Body:  body,
		Tasks: s['*'],
		Work:  2*s['L'] + kernels.Padding,
		Sizes: []int{s['C'], s['T'], s['L'], s['F'], s['N'], k.Hop, k.Lead},
	}
	if body == "stft" { // the inverse takes a whole signal per task, since its frames overlap
		c.Tasks *= bodies.Blocks(s['N'], kernels.Padding)
	}
	for _, o := range d.Operands {
		c.Buffers = append(c.Buffers, o.Buffer)
	}
	c.SetFFT(s, offset)
	c.Table = fftTable(s['L'] / 2)
	return c
}
