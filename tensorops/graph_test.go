package tensorops_test

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
	"testing"
	"weak"

	"gonum.org/v1/gonum/graph/formats/dot"

	"github.com/unbraid/unbraid/kernels"
	"github.com/unbraid/unbraid/kernels/devices"
	"github.com/unbraid/unbraid/tensorops"
)

func Example() {
	device, err := devices.Open(context.Background(), devices.Options{})
	if err != nil {
		panic(err)
	}
	defer func() { _ = device.Close() }()
	w := tensorops.NewWorkspace(context.Background(), device)
	defer w.Close()

	// Each iteration moves on two Fibonacci numbers.
	rule := tensorops.From(w, "rule", []float32{0, 1, 1, 1}, 2, 2)
	pair, next := tensorops.From(w, "pair", []float32{0, 1}, 1, 2), w.Zeros("next", 1, 2)
	g := w.NewGraph()
	g.Add("one step", kernels.MatMul{A: pair, B: rule, C: next})
	g.Add("and another", kernels.MatMul{A: next, B: rule, C: pair})
	g.Repeat(5, nil)
	fmt.Println(tensorops.Get[float32](w, pair), w.Err())
	// Output: [55 89] <nil>
}

func workspace(t *testing.T) *tensorops.Workspace {
	device, err := devices.Open(t.Context(), devices.Options{Precision: kernels.Float64})
	if err != nil {
		t.Fatal(err)
	}
	w := tensorops.NewWorkspace(t.Context(), device)
	t.Cleanup(func() {
		w.Close()
		if err := device.Close(); err != nil {
			t.Error(err)
		}
	})
	return w
}

// Random programs over overlapping views, with repeated kernels, must give what they give in program order.
func TestGraphsKeepProgramOrder(t *testing.T) {
	for seed := range uint64(40) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			var results [2][]float64
			for asGraph := range 2 {
				w, random := workspace(t), rand.New(rand.NewPCG(seed, 0))
				values := make([]float64, 8*2)
				for i := range values {
					values[i] = random.NormFloat64()
				}
				state, gains, g := tensorops.From(w, "state", values, 8, 2), tensorops.From(w, "gains", []float64{1.5}, 1), w.NewGraph()
				var program []kernels.Kernel
				for len(program) < 20 {
					rows, from, to := 1+random.IntN(3), random.IntN(6), random.IntN(6)
					k := kernels.Schedule{Base: state.Slice(from, from+rows), Gains: gains, Out: state.Slice(to, to+rows)}
					if !k.Base.Overlaps(k.Out) {
						program = append(program, k)
						g.Add("", k)
					}
				}
				for range 2 {
					if asGraph == 1 {
						g.Run(0)
					} else {
						w.Run(program...)
					}
				}
				if results[asGraph] = tensorops.Get[float64](w, state); w.Err() != nil {
					t.Fatal(w.Err())
				}
			}
			if !slices.Equal(results[0], results[1]) {
				t.Errorf("the graph gives %v, program order %v", results[1], results[0])
			}
		})
	}
}

func TestTheFirstErrorIsKept(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	w := tensorops.NewWorkspace(ctx, workspace(t).Device())
	defer w.Close()
	g := w.NewGraph()
	g.Add("", kernels.Schedule{Base: w.Zeros("a", 2), Gains: w.Zeros("gains", 1), Out: w.Zeros("b", 2)})
	cancel()
	g.Run(0)
	w.Run(kernels.MatMul{A: w.Zeros("after the error", 3, 2).Slice(0, 1)})
	if !errors.Is(w.Err(), context.Canceled) {
		t.Errorf("got %v", w.Err())
	}
}

func TestScopedFreesOnlyItsOwn(t *testing.T) {
	w := workspace(t)
	outer := w.Zeros("outer", 1)
	var inner *kernels.Buffer
	w.Scoped(func() { inner = w.Zeros("inner", 1) })
	if kernels.Upload(outer, []float32{1}) != nil || kernels.Upload(inner, []float32{1}) == nil {
		t.Error("want the outer buffer alive and the inner one freed")
	}
}

func TestDOTParsesAndShowsBothKindsOfEdge(t *testing.T) {
	w := workspace(t)
	a, b, c, gains, g := w.Zeros(`a "quoted"`, 2), w.Zeros("b", 2), w.Zeros("c", 2), w.Zeros("gains", 1), w.NewGraph()
	g.Add("first", kernels.Schedule{Base: a, Gains: gains, Out: b})
	g.Add("overwrites what the first reads", kernels.Schedule{Base: c, Gains: gains, Out: a})
	g.Add("reads what the first wrote", kernels.Schedule{Base: b, Gains: gains, Out: c})
	text := g.DOT()
	if _, err := dot.ParseString(text); err != nil || strings.Count(text, "dashed") != 2 || !strings.Contains(text, `[label="b"]`) {
		t.Errorf("%v in\n%s", err, text)
	}
}

// The tape machine has a finalizer, so a graph that pointed back to it would stay for good.
func TestAGraphIsCollected(t *testing.T) {
	w := workspace(t)
	var gone weak.Pointer[tensorops.Graph]
	w.Scoped(func() {
		g := w.NewGraph()
		g.Add("", kernels.MatMul{A: w.Zeros("a", 2, 2), B: w.Zeros("b", 2, 2), C: w.Zeros("c", 2, 2)})
		g.Repeat(2, nil)
		gone = weak.Make(g)
	})
	for tries := 0; gone.Value() != nil; tries++ {
		if runtime.GC(); tries == 1000 {
			t.Fatal("the graph is still there")
		}
	}
}
