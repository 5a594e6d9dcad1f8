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

func workspace(t *testing.T) *tensorops.Workspace {
	return workspaceOn(t, devices.Options{Precision: kernels.Float64})
}

func workspaceOn(t *testing.T, o devices.Options) *tensorops.Workspace {
	device, err := devices.Open(t.Context(), o)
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

// randomProgram returns a state, and kernels that scale some of its rows into others.
func randomProgram(w *tensorops.Workspace, seed uint64) (state *kernels.Buffer, program []kernels.Kernel) {
	random := rand.New(rand.NewPCG(seed, 0))
	values := make([]float64, 8*2)
	for i := range values {
		values[i] = random.NormFloat64()
	}
	state = tensorops.From(w, "state", values, 8, 2)
	gains := tensorops.From(w, "gains", []float64{1.5}, 1)
	for len(program) < 20 {
		rows := 1 + random.IntN(3)
		from, to := random.IntN(6), random.IntN(6)
		k := kernels.Schedule{Base: state.Slice(from, from+rows), Gains: gains, Out: state.Slice(to, to+rows)}
		if !k.Base.Overlaps(k.Out) {
			program = append(program, k)
		}
	}
	return state, program
}

// Random programs over overlapping views, with repeated kernels, must give what they give in program order.
func TestGraphsKeepProgramOrder(t *testing.T) {
	for seed := range uint64(40) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			w := workspace(t)
			state, program := randomProgram(w, seed)
			w.Run(program...)
			w.Run(program...)
			want := tensorops.Get[float64](w, state)

			state, program = randomProgram(w, seed)
			g := w.NewGraph()
			for _, k := range program {
				g.Add("scale some rows", k)
			}
			g.Run(0)
			g.Run(0)
			got := tensorops.Get[float64](w, state)
			if w.Err() != nil || !slices.Equal(got, want) {
				t.Errorf("the graph gives %v, program order %v (%v)", got, want, w.Err())
			}
		})
	}
}

func TestTheFirstErrorIsKept(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	w := tensorops.NewWorkspace(ctx, workspace(t).Device())
	defer w.Close()
	g := w.NewGraph()
	g.Add("scale", kernels.Schedule{Base: w.Zeros("a", 2), Gains: w.Zeros("gains", 1), Out: w.Zeros("b", 2)})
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
	a, b, c := w.Zeros(`a "quoted"`, 2), w.Zeros("b", 2), w.Zeros("c", 2)
	gains := w.Zeros("gains", 1)
	g := w.NewGraph()
	g.Add("first", kernels.Schedule{Base: a, Gains: gains, Out: b})
	g.Add("overwrites what the first reads", kernels.Schedule{Base: c, Gains: gains, Out: a})
	g.Add("reads what the first wrote", kernels.Schedule{Base: b, Gains: gains, Out: c})
	text := g.DOT()
	_, err := dot.ParseString(text)
	if err != nil || strings.Count(text, "dashed") != 2 || !strings.Contains(text, `[label="b"]`) {
		t.Errorf("%v in\n%s", err, text)
	}
}

// The tape machine has a finalizer, so a graph that pointed back to it would stay for good.
func TestAGraphIsCollected(t *testing.T) {
	w := workspace(t)
	var gone weak.Pointer[tensorops.Graph]
	w.Scoped(func() {
		g := w.NewGraph()
		g.Add("multiply", kernels.MatMul{A: w.Zeros("a", 2, 2), B: w.Zeros("b", 2, 2), C: w.Zeros("c", 2, 2)})
		g.Repeat(2, nil)
		gone = weak.Make(g)
	})
	for tries := 0; gone.Value() != nil; tries++ {
		runtime.GC()
		if tries == 1000 {
			t.Fatal("the graph is still there")
		}
	}
}
