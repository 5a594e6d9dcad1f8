package ops

import (
	"fmt"
	"math"
	"math/rand/v2"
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
func evaluate(t *testing.T, build builder, inputs ...*tensor.Dense) (result []float64, loss float64, gradients [][]float64) {
	g, nodes := gorgonia.NewGraph(), gorgonia.Nodes(nil)
	for k, input := range inputs {
		nodes = append(nodes, gorgonia.NodeFromAny(g, input.Clone(), gorgonia.WithName(fmt.Sprint("input", k))))
	}
	out, err := build(nodes)
	must(t, err)
	var kept gorgonia.Value
	gorgonia.Read(out, &kept)
	if !out.IsScalar() {
		weights := gorgonia.NodeFromAny(g, drawn(rand.New(rand.NewPCG(2, 2)), -1, out.Shape()...), gorgonia.WithName("weights"))
		out = gorgonia.Must(gorgonia.Sum(gorgonia.Must(gorgonia.Ravel(gorgonia.Must(gorgonia.HadamardProd(out, weights))))))
	}
	slopes, err := gorgonia.Grad(out, nodes...)
	must(t, err)
	machine := gorgonia.NewTapeMachine(g)
	defer func() { must(t, machine.Close()) }()
	must(t, machine.RunAll())
	for _, slope := range slopes {
		gradients = append(gradients, arrayOf(slope.Value()).values)
	}
	return arrayOf(kept).values, arrayOf(out.Value()).values[0], gradients
}

func TestGradientsMatchFiniteDifferences(t *testing.T) {
	o, random := open(t), rand.New(rand.NewPCG(1, 1))
	type test struct {
		build  builder
		inputs []*tensor.Dense
	}
	cases := map[string]test{
		"STFT":        {func(in gorgonia.Nodes) (*gorgonia.Node, error) { return o.STFT(in[0], 16) }, []*tensor.Dense{drawn(random, -1, 2, 45)}},
		"InverseSTFT": {func(in gorgonia.Nodes) (*gorgonia.Node, error) { return o.InverseSTFT(in[0], 45) }, []*tensor.Dense{drawn(random, -1, 2, 2, 9, 7)}},
		"MFCC": {func(in gorgonia.Nodes) (*gorgonia.Node, error) {
			return o.MFCC(in[0], unbraid.FeatureLayout{Rate: 2000, Bands: 6, Coefficients: 4})
		}, []*tensor.Dense{drawn(random, -1, 2, 130)}},
		"Wiener": {func(in gorgonia.Nodes) (*gorgonia.Node, error) { return o.Wiener(in[0], in[1], in[2], 0.1) },
			[]*tensor.Dense{drawn(random, -1, 3, 2, 4, 5), drawn(random, 0.1, 2, 4, 5), drawn(random, -1, 4, 3, 2, 4)}},
	}
	for _, beta := range []float64{0, 0.5, 1, 2} {
		cases[fmt.Sprint("beta ", beta)] = test{func(in gorgonia.Nodes) (*gorgonia.Node, error) { return o.BetaDivergence(in[0], in[1], beta) },
			[]*tensor.Dense{drawn(random, 0.1, 3, 4), drawn(random, 0.1, 3, 4)}}
	}
	for name, c := range cases {
		_, _, gradients := evaluate(t, c.build, c.inputs...)
		for k, input := range c.inputs {
			const step = 1e-6
			direction, losses := drawn(random, -1, input.Shape()...).Float64s(), [2]float64{}
			for side, by := range []float64{step, -2 * step} {
				floats.AddScaled(input.Float64s(), by, direction)
				_, losses[side], _ = evaluate(t, c.build, c.inputs...)
			}
			floats.AddScaled(input.Float64s(), step, direction)
			if got, want := floats.Dot(gradients[k], direction), (losses[0]-losses[1])/(2*step); !(math.Abs(got-want) < 1e-6*math.Abs(want)) {
				t.Errorf("%s, input %d: the slope is %g, want %g", name, k, got, want)
			}
		}
	}
}

func TestValues(t *testing.T) {
	o, x := open(t), drawn(rand.New(rand.NewPCG(3, 3)), -1, 1, 999)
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
		_, got, _ := evaluate(t, func(in gorgonia.Nodes) (*gorgonia.Node, error) { return o.BetaDivergence(in[0], in[1], beta) }, pair(3, 5), pair(1, 5))
		if math.Abs(got-want) > 1e-6 {
			t.Errorf("beta %g gives %g, want %g", beta, got, want)
		}
	}
}
