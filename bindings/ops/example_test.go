package ops_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"math/rand/v2"

	g "gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/unbraid/unbraid/bindings/ops"
	"github.com/unbraid/unbraid/kernels/devices"
)

// A network with one hidden layer learns to predict two sources' variances from the mixture's spectrum. Its loss is the
// error of the waveform that the Wiener filter then gives.
func Example() {
	const samples, window, F, N, hidden = 2000, 64, 33, 64, 16
	ctx, random := context.Background(), rand.New(rand.NewPCG(1, 1))
	device, err := devices.Open(ctx, devices.Options{})
	if err != nil {
		log.Fatal(err)
	}
	defer func() { _ = device.Close() }()
	o, graph := ops.On(ctx, device), g.NewGraph()
	input := func(name string, value func(e int) float64, shape ...int) *g.Node {
		values := make([]float64, tensor.Shape(shape).TotalSize())
		for e := range values {
			values[e] = value(e)
		}
		return g.NodeFromAny(graph, tensor.New(tensor.WithShape(shape...), tensor.WithBacking(values)), g.WithName(name))
	}
	tone := func(t int) float64 { return math.Sin(0.3*float64(t) + 1e-4*float64(t*t)) }
	small := func(int) float64 { return 0.1 * random.NormFloat64() }
	target, mixture := input("tone", tone, 1, samples), input("mixture", func(t int) float64 { return tone(t) + 7*small(t) }, 1, samples)
	mixing := input("mixing", func(e int) float64 { return float64(1 - e/F%2) }, 2, 1, 2, F) // one microphone, with gains of 1
	first, second := input("first", small, hidden, 2*F), input("second", small, 2*F, hidden)

	spectrum := g.Must(o.STFT(mixture, window))
	powers := g.Must(g.Log1p(g.Must(g.Square(g.Must(g.Reshape(g.Must(o.STFT(mixture, window)), tensor.Shape{2 * F, N}))))))
	variances := g.Must(g.Exp(g.Must(g.Mul(second, g.Must(g.Tanh(g.Must(g.Mul(first, powers))))))))
	images := g.Must(o.Wiener(spectrum, g.Must(g.Reshape(variances, tensor.Shape{2, F, N})), mixing, 1e-3))
	signals := g.Must(o.InverseSTFT(g.Must(g.Reshape(images, tensor.Shape{2, 2, F, N})), samples))
	estimate := g.Must(g.Mul(input("first source", func(e int) float64 { return float64(1 - e) }, 1, 2), signals))
	loss := g.Must(g.Mean(g.Must(g.Square(g.Must(g.Sub(estimate, target))))))

	if _, err := g.Grad(loss, first, second); err != nil {
		log.Fatal(err)
	}
	machine, solver := g.NewTapeMachine(graph, g.BindDualValues(first, second)), g.NewAdamSolver(g.WithLearnRate(0.03))
	defer func() { _ = machine.Close() }()
	var losses []float64
	for range 60 {
		if err := machine.RunAll(); err != nil {
			log.Fatal(err)
		}
		losses = append(losses, loss.Value().Data().(float64))
		if err := solver.Step(g.NodesToValueGrads(g.Nodes{first, second})); err != nil {
			log.Fatal(err)
		}
		machine.Reset()
	}
	fmt.Println("the loss fell by over four fifths:", losses[len(losses)-1] < losses[0]/5)
	// Output: the loss fell by over four fifths: true
}
