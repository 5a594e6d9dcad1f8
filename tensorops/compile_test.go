package tensorops_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/unbraid/unbraid/kernels"
	"github.com/unbraid/unbraid/kernels/devices"
	"github.com/unbraid/unbraid/tensorops"
)

// A recipe gives buffers and kernels to a graph, or to a workspace that runs them in program order.
type recipe struct {
	temporary func(name string, shape ...int) *kernels.Buffer
	add       func(note string, k kernels.Kernel)
}

// randomFit is updates of an NMF in a random order, of which some sum over frequency and some are never read. F and N
// are equal in some, so that only the operands' strides tell the two axes apart.
func randomFit(w *tensorops.Workspace, seed uint64, r recipe) (results []*kernels.Buffer) {
	const J, K = 2, 3
	random := rand.New(rand.NewPCG(seed, 0))
	F := 70 + random.IntN(90)
	N := []int{F, 21}[random.IntN(2)]
	drawn := func(name string, shape ...int) *kernels.Buffer {
		b := w.Zeros(name, shape...)
		values := make([]float64, b.Len())
		for e := range values {
			values[e] = 0.5 + random.Float64()
		}
		tensorops.Set(w, b, values)
		return b
	}
	factors := kernels.Factors{W: drawn("W", J, K, F), H: drawn("H", J, K, N)}
	data, history := drawn("data", J, F, N), w.Zeros("history", 1, 1)
	update := func(factor, numerator, denominator *kernels.Buffer) {
		r.add("update", kernels.MultiplicativeUpdate{
			Numerator: numerator, Denominator: denominator, Count: 1, Root: true, Factor: factor,
		})
	}
	for range 12 {
		v, terms := r.temporary("V", J, F, N), r.temporary("terms", J, 1, F)
		r.add("variance", kernels.NMFVariance{Factors: factors, Count: 1, Variance: v, Terms: terms})
		switch random.IntN(5) {
		case 0:
			r.add("record", kernels.Record{Terms: terms, History: history})
		case 1:
			products := kernels.NMFProducts{
				Factors: factors, Data: v, Side: kernels.SideH,
				Numerator: r.temporary("above", J, K, N), Denominator: r.temporary("below", J, K, N),
			}
			r.add("products", products)
			update(factors.H, products.Numerator, products.Denominator)
		case 2:
			update(data.Slice(1, 2), v.Slice(0, 1), v.Slice(1, 2))
		case 3:
			sums := kernels.FactorSums{
				Other: factors.H, Above: data, Below: v,
				Numerator: r.temporary("above", J, K, F), Denominator: r.temporary("below", J, K, F),
			}
			r.add("sums", sums)
			update(factors.W, sums.Numerator, sums.Denominator)
		}
	}
	return []*kernels.Buffer{factors.W, factors.H, data, history}
}

func TestCompilingChangesNoValueOnAnyNumberOfThreads(t *testing.T) {
	for seed := range uint64(30) {
		w := workspace(t)
		var program []kernels.Kernel
		want := randomFit(w, seed, recipe{w.Zeros, func(_ string, k kernels.Kernel) { program = append(program, k) }})
		w.Run(slices.Repeat(program, 2)...)

		compiled := workspaceOn(t, devices.Options{Precision: kernels.Float64, Threads: 1 + int(seed%3)})
		g := compiled.NewGraph()
		got := randomFit(compiled, seed, recipe{g.Temporary, g.Add})
		g.Run(0)
		g.Run(0)
		for k, b := range got {
			same := slices.Equal(tensorops.Get[float64](compiled, b), tensorops.Get[float64](w, want[k]))
			if !same || w.Err() != nil || compiled.Err() != nil {
				t.Fatalf("seed %d: %s differs (%v, %v) under\n%s", seed, b.Name(), w.Err(), compiled.Err(), g.Plan())
			}
		}
	}
}

func TestThePlanChainsSharesAndLeavesOut(t *testing.T) {
	const K, F, N = 2, 100, 16
	w := workspace(t)
	factors := kernels.Factors{W: w.Zeros("W", 1, K, F), H: w.Zeros("H", 1, K, N)}
	g := w.NewGraph()
	for round := range 2 {
		v := g.Temporary(fmt.Sprint("V", round), 1, F, N)
		above, below := g.Temporary("above", 1, K, F), g.Temporary("below", 1, K, F)
		g.Add("", kernels.NMFVariance{Factors: factors, Variance: v, Terms: g.Temporary("terms", 1, F)})
		g.Add("", kernels.Standardise{In: v, Floor: 1, Out: g.Temporary("unread", 1, F, N)})
		g.Add("", kernels.FactorSums{Other: factors.H, Above: v, Below: v, Numerator: above, Denominator: below})
		g.Add("", kernels.MultiplicativeUpdate{Numerator: above, Denominator: below, Count: 1, Factor: factors.W})
	}
	before := w.Device().Usage()
	plan := g.Plan()
	for _, words := range []string{"Group 1: a chain over 4 bands", "terms of NMFVariance, Standardise"} {
		if !strings.Contains(plan, words) || strings.Contains(plan, "Group 2") {
			t.Errorf("want one group and %q in\n%s", words, plan)
		}
	}
	// The two V share their memory. The sums, whose lanes are the frequencies, do not.
	if held := w.Device().Usage().Held - before.Held; held != 8*(F*N+4*K*int64(kernels.Padded(F))) {
		t.Errorf("the temporaries hold %d bytes under\n%s", held, plan)
	}
	g.Run(0)
	want := int64(6)
	if w.Device().Info().Backend == "simd" {
		want = 1
	}
	if launches := w.Device().Usage().Launches - before.Launches; launches != want || w.Err() != nil {
		t.Errorf("%d launches (%v), want %d", launches, w.Err(), want)
	}
}

func TestATemporaryMustBeWrittenBeforeItIsRead(t *testing.T) {
	w := workspace(t)
	g := w.NewGraph()
	g.Add("", kernels.Schedule{Base: g.Temporary("blank", 2), Gains: w.Zeros("gains", 1), Out: w.Zeros("out", 2)})
	g.Run(0)
	if err := w.Err(); err == nil || !strings.Contains(err.Error(), "blank before anything writes it") {
		t.Errorf("got %v", err)
	}
}
