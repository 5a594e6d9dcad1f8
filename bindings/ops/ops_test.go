package ops

import (
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/unbraid/unbraid/bindings/unbraid"
	"github.com/unbraid/unbraid/kernels"
	"github.com/unbraid/unbraid/kernels/devices"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func open(t *testing.T) *Ops {
	device, err := devices.Open(t.Context(), devices.Options{Precision: kernels.Float64})
	must(t, err)
	t.Cleanup(func() { must(t, device.Close()) })
	return On(t.Context(), device)
}

func drawn(random *rand.Rand, least float64, shape ...int) *tensor.Dense {
	values := make([]float64, tensor.Shape(shape).TotalSize())
	for e := range values {
		values[e] = least + 2*random.Float64()
	}
	return tensor.New(tensor.WithShape(shape...), tensor.WithBacking(values))
}

type builder func(in gorgonia.Nodes) (*gorgonia.Node, error)

// evaluate returns an op's result, its product with fixed weights, and the gradients of that.
func evaluate(t *testing.T, build builder, inputs ...*tensor.Dense) (result []float64, loss float64, _ [][]float64) {
	g := gorgonia.NewGraph()
	var nodes gorgonia.Nodes
	for k, input := range inputs {
		nodes = append(nodes, gorgonia.NodeFromAny(g, input.Clone(), gorgonia.WithName(fmt.Sprint("input", k))))
	}
	out, err := build(nodes)
	must(t, err)
	var kept gorgonia.Value
	gorgonia.Read(out, &kept)
	if !out.IsScalar() {
		values := drawn(rand.New(rand.NewPCG(2, 2)), -1, out.Shape()...)
		weights := gorgonia.NodeFromAny(g, values, gorgonia.WithName("weights"))
		products := gorgonia.Must(gorgonia.HadamardProd(out, weights))
		out = gorgonia.Must(gorgonia.Sum(gorgonia.Must(gorgonia.Ravel(products))))
	}
	slopes, err := gorgonia.Grad(out, nodes...)
	must(t, err)
	machine := gorgonia.NewTapeMachine(g)
	defer func() { must(t, machine.Close()) }()
	must(t, machine.RunAll())
	var gradients [][]float64
	for _, slope := range slopes {
		gradients = append(gradients, valuesOf(slope.Value()))
	}
	return valuesOf(kept), valuesOf(out.Value())[0], gradients
}

func divergenceOf(o *Ops, beta float64) builder {
	return func(in gorgonia.Nodes) (*gorgonia.Node, error) { return o.BetaDivergence(in[0], in[1], beta) }
}

func TestGradientsMatchFiniteDifferences(t *testing.T) {
	o := open(t)
	random := rand.New(rand.NewPCG(1, 1))
	check := func(name string, build builder, inputs ...*tensor.Dense) {
		const step = 1e-6
		_, _, gradients := evaluate(t, build, inputs...)
		for k, input := range inputs {
			direction := drawn(random, -1, input.Shape()...).Float64s()
			floats.AddScaled(input.Float64s(), step, direction)
			_, above, _ := evaluate(t, build, inputs...)
			floats.AddScaled(input.Float64s(), -2*step, direction)
			_, below, _ := evaluate(t, build, inputs...)
			floats.AddScaled(input.Float64s(), step, direction)
			got, want := floats.Dot(gradients[k], direction), (above-below)/(2*step)
			if !(math.Abs(got-want) < 1e-6*math.Abs(want)) {
				t.Errorf("%s, input %d: the slope is %g, want %g", name, k, got, want)
			}
		}
	}
	check("STFT", func(in gorgonia.Nodes) (*gorgonia.Node, error) {
		return o.STFT(in[0], 16)
	}, drawn(random, -1, 2, 45))
	check("InverseSTFT", func(in gorgonia.Nodes) (*gorgonia.Node, error) {
		return o.InverseSTFT(in[0], 45)
	}, drawn(random, -1, 2, 2, 9, 7))
	check("MFCC", func(in gorgonia.Nodes) (*gorgonia.Node, error) {
		return o.MFCC(in[0], unbraid.FeatureLayout{Rate: 2000, Bands: 6, Coefficients: 4})
	}, drawn(random, -1, 2, 130))
	check("Wiener", func(in gorgonia.Nodes) (*gorgonia.Node, error) {
		return o.Wiener(in[0], in[1], in[2], 0.1)
	}, drawn(random, -1, 3, 2, 4, 5), drawn(random, 0.1, 2, 4, 5), drawn(random, -1, 4, 3, 2, 4))
	spectra, masks := drawn(random, -1, 2, 3, 2, 4, 15), drawn(random, 0.1, 2, 4, 15)
	variances, noise := drawn(random, 0.1, 2, 2, 4, 15), drawn(random, 0.1, 2, 4)
	covariances := drawn(random, -1, 2, 2, 3, 3, 2, 4)
	for e := range covariances.Float64s() {
		if e/8%9%4 == 0 { // on the diagonal, so that each is positive definite
			covariances.Float64s()[e] += 5
		}
	}
	check("FullRankWiener", func(in gorgonia.Nodes) (*gorgonia.Node, error) {
		return o.FullRankWiener(in[0], in[1], in[2], in[3])
	}, spectra, variances, covariances, noise)
	check("LogLikelihood", func(in gorgonia.Nodes) (*gorgonia.Node, error) {
		return o.LogLikelihood(in[0], in[1], in[2], in[3])
	}, spectra, variances, covariances, noise)
	check("PosteriorVariance", func(in gorgonia.Nodes) (*gorgonia.Node, error) {
		return o.PosteriorVariance(in[0], in[1], in[2])
	}, variances, covariances, noise)
	check("MVDR", func(in gorgonia.Nodes) (*gorgonia.Node, error) {
		return o.MVDR(in[0], in[1], in[2], 1)
	}, spectra, masks, drawn(random, 0.1, 2, 4, 15))
	check("WPE", func(in gorgonia.Nodes) (*gorgonia.Node, error) { return o.WPE(in[0], in[1], 2, 1) }, spectra, masks)
	for _, beta := range []float64{0, 0.5, 1, 2} {
		check(fmt.Sprint("NMFUpdate ", beta), func(in gorgonia.Nodes) (*gorgonia.Node, error) {
			return o.NMFUpdate(in[0], in[1], in[2], beta)
		}, masks, drawn(random, 0.1, 2, 4, 3), drawn(random, 0.1, 2, 3, 15))
		check(fmt.Sprint("beta ", beta), divergenceOf(o, beta), drawn(random, 0.1, 3, 4), drawn(random, 0.1, 3, 4))
	}
}

func TestValues(t *testing.T) {
	o := open(t)
	x := drawn(rand.New(rand.NewPCG(3, 3)), -1, 1, 999)
	back, _, _ := evaluate(t, func(in gorgonia.Nodes) (*gorgonia.Node, error) {
		return o.InverseSTFT(gorgonia.Must(o.STFT(in[0], 60)), 999)
	}, x)
	if !floats.EqualApprox(back, x.Float64s(), 1e-12) {
		t.Error("the inverse does not give the signal back")
	}
	got, _, _ := evaluate(t, func(in gorgonia.Nodes) (*gorgonia.Node, error) {
		return o.MFCC(in[0], unbraid.FeatureLayout{Rate: 8000})
	}, x)
	sets, _, err := unbraid.Features(t.Context(), unbraid.Audio{Samples: x, Rate: 8000}, unbraid.FeatureOptions{})
	must(t, err)
	if want, _ := tensor.Transpose(sets[0].Mean); !floats.EqualApprox(got, want.Data().([]float64), 1e-4) {
		t.Error("the MFCCs are not those of Features")
	}
	pair := func(a, b float64) *tensor.Dense { return tensor.New(tensor.WithBacking([]float64{a, b})) }
	for beta, want := range map[float64]float64{0: 2 - math.Log(3), 1: 3*math.Log(3) - 2, 2: 2, 1e-7: 2 - math.Log(3)} {
		_, got, _ := evaluate(t, divergenceOf(o, beta), pair(3, 5), pair(1, 5))
		if math.Abs(got-want) > 1e-6 {
			t.Errorf("beta %g gives %g, want %g", beta, got, want)
		}
	}
}

func TestTheBatchedFilterAgreesWithTheOneOfColumns(t *testing.T) {
	o := open(t)
	const I, F, N = 3, 4, 5
	random := rand.New(rand.NewPCG(4, 4))
	x, v, a := drawn(random, -1, I, 2, F, N), drawn(random, 0.1, 1, F, N), drawn(random, -1, 1, I, 2, F)
	want, _, _ := evaluate(t, func(in gorgonia.Nodes) (*gorgonia.Node, error) {
		return o.Wiener(in[0], in[1], in[2], 0.1)
	}, x, v, a)
	column := func(i, f int) complex128 { return complex(a.Float64s()[2*i*F+f], a.Float64s()[(2*i+1)*F+f]) }
	covariance := make([]float64, I*I*2*F)
	for e := range I * I * F {
		entry := column(e/F/I, e%F) * cmplx.Conj(column(e/F%I, e%F))
		covariance[e/F*2*F+e%F], covariance[(e/F*2+1)*F+e%F] = real(entry), imag(entry)
	}
	of := func(values []float64, shape ...int) *tensor.Dense {
		return tensor.New(tensor.WithShape(shape...), tensor.WithBacking(values))
	}
	noise := of(slices.Repeat([]float64{0.1}, F), 1, F)
	got, _, _ := evaluate(t, func(in gorgonia.Nodes) (*gorgonia.Node, error) {
		return o.FullRankWiener(in[0], in[1], in[2], in[3])
	}, of(x.Float64s(), 1, I, 2, F, N), of(v.Float64s(), 1, 1, F, N), of(covariance, 1, 1, I, I, 2, F), noise)
	if !floats.EqualApprox(got, want, 1e-9) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestAnNMFUpdateFindsTheActivationOfOneBasis(t *testing.T) {
	o := open(t)
	of := func(rows int, values ...float64) *tensor.Dense {
		return tensor.New(tensor.WithShape(1, rows, len(values)/rows), tensor.WithBacking(values))
	}
	got, _, _ := evaluate(t, func(in gorgonia.Nodes) (*gorgonia.Node, error) {
		return o.NMFUpdate(in[0], in[1], in[2], 1)
	}, of(2, 2, 5, 4, 7), of(2, 1, 2), of(1, 9, 9))
	if want := []float64{2, 4}; !floats.EqualApprox(got, want, 1e-12) {
		t.Errorf("got %v, want each column's sum over the basis's, %v", got, want)
	}
}
