package fasst

import (
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/unbraid/unbraid/internal/leaf/recordings"
	"github.com/unbraid/unbraid/internal/leaf/synth"
	"github.com/unbraid/unbraid/kernels"
	"github.com/unbraid/unbraid/kernels/devices"
	"github.com/unbraid/unbraid/models/internal/array"
	"github.com/unbraid/unbraid/models/internal/stft"
	"github.com/unbraid/unbraid/tensorops"
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func open(t testing.TB, o devices.Options) *tensorops.Workspace {
	device, err := devices.Open(t.Context(), o)
	must(t, err)
	w := tensorops.NewWorkspace(t.Context(), device)
	t.Cleanup(func() {
		w.Close()
		must(t, device.Close())
	})
	return w
}

type cube = [][][]float64

type complexCube struct{ Re, Im cube }

// laidOut reorders a cube's axes as given. With two cubes, they become an axis of length 2 before the axis split.
func laidOut(order [3]int, split int, parts ...cube) (flat []float64) {
	c := parts[0]
	size := [3]int{len(c), len(c[0]), len(c[0][0])}
	inner := 1
	for _, axis := range order[split:] {
		inner *= size[axis]
	}
	for n := range size[0] * size[1] * size[2] * len(parts) {
		var at [3]int
		rest := n/(inner*len(parts))*inner + n%inner
		for _, axis := range slices.Backward(order[:]) {
			at[axis] = rest % size[axis]
			rest /= size[axis]
		}
		flat = append(flat, parts[n/inner%len(parts)][at[0]][at[1]][at[2]])
	}
	return flat
}

func asMixing(a complexCube) []float64 { return laidOut([3]int{2, 1, 0}, 2, a.Re, a.Im) }
func asW(w cube) []float64             { return laidOut([3]int{0, 2, 1}, 0, w) }
func asH(h cube) []float64             { return laidOut([3]int{0, 1, 2}, 0, h) }

type referenceState struct {
	A         complexCube
	WMean     cube `json:"W_mean"`
	WHarmonic cube `json:"W_harmonic"`
	HMean     cube `json:"H_mean"`
	HHarmonic cube `json:"H_harmonic"`
	Bound     float64
}

type reference struct {
	Rank           int
	X, A           complexCube
	W, H           cube
	Noise          []float64
	Columns, Joint map[string]referenceState
}

// specs are the reference's sources, at their own scale.
func (r reference) specs() (specs []*spec) {
	mixing := asMixing(r.A)
	F := len(r.W[0])
	K := len(r.H[0])
	N := len(r.H[0][0])
	for own := range slices.Chunk(mixing, len(mixing)/len(r.W)) {
		j := len(specs)
		specs = append(specs, &spec{rank: r.Rank, mixing: own, products: [2][]hostFactor{{
			{slot: 0, free: true, rows: F, cols: K, values: slices.Concat(r.W[j]...)},
			{slot: 3, free: true, rows: K, cols: N, values: slices.Concat(r.H[j]...)},
		}}})
	}
	return specs
}

func agree(t *testing.T, what string, got, want []float64, tolerance float64) {
	t.Helper()
	for i, v := range want {
		if !(math.Abs(got[i]-v) <= tolerance*math.Abs(v)) {
			t.Fatalf("%s[%d] is %.12g, want %.12g", what, i, got[i], v)
		}
	}
}

// The reference is an independent NumPy implementation, which solves R × R systems in each bin.
func TestIterationsMatchTheReference(t *testing.T) {
	for _, name := range []string{"rank1.json", "rank2.json"} {
		var ref reference
		text, err := os.ReadFile(recordings.Path(t, "vb", name))
		must(t, err)
		must(t, json.Unmarshal(text, &ref))
		for _, e := range devices.List() {
			if e.Problem != "" || !e.Float64 {
				continue
			}
			t.Run(name+"/"+e.Backend+"-"+e.Device, func(t *testing.T) {
				w := open(t, devices.Options{Backend: e.Backend, Device: e.Device, Precision: kernels.Float64})
				F, N, I := len(ref.X.Re), len(ref.X.Re[0]), len(ref.X.Re[0][0])
				x := tensorops.From(w, "X", laidOut([3]int{2, 0, 1}, 1, ref.X.Re, ref.X.Im), 1, I, 2, F, N)
				for method, states := range map[Method]map[string]referenceState{VB: ref.Columns, JointVB: ref.Joint} {
					for _, balanced := range []bool{false, true} {
						groups := groupsOf(ref.specs())
						groups[0].upload(w, true)
						noise := tensorops.From(w, "noise", ref.Noise, 1, F)
						m := newModel(w, x, groups, method, noise, array.Filled(5, 1), w.Zeros("bound", 1, 5))
						m.fillVariances()
						m.balanced = balanced
						g := m.iteration()
						for step := range 5 {
							g.Run(step)
							must(t, w.Err())
							if step == 0 || step == 4 {
								m.compare(t, states[fmt.Sprint(step+1)], step)
							}
						}
					}
				}
			})
		}
	}
}

func (m *model) compare(t *testing.T, want referenceState, step int) {
	get := func(b *kernels.Buffer) []float64 { return tensorops.Get[float64](m.w, b) }
	agree(t, "bound", get(m.bound)[step:], []float64{want.Bound}, 1e-8)
	agree(t, "A", get(m.mixture.Mixing), asMixing(want.A), 1e-8)
	if m.balanced { // which rescales W and H, and must change nothing else
		return
	}
	spectra := m.groups[0].products[0].factors()
	agree(t, "E[W]", get(spectra.W), asW(want.WMean), 1e-8)
	agree(t, "harmonic W", get(spectra.HarmonicW), asW(want.WHarmonic), 1e-8)
	agree(t, "E[H]", get(spectra.H), asH(want.HMean), 1e-8)
	agree(t, "harmonic H", get(spectra.HarmonicH), asH(want.HHarmonic), 1e-8)
}

// started is a model of a short synthetic scene, at a fixed noise level.
func started(t *testing.T, channels int, sources []Source, method Method, iterations int) *model {
	w := open(t, devices.Options{Precision: kernels.Float64})
	mixture, _ := synth.Scene{Sources: len(sources), Channels: channels, Rate: 8000, Seconds: 0.4, RT60: 0.1}.Render()
	signal := stft.Load(w, mixture, stft.Options{})
	f := &fitting{
		observation: observe(w, signal, 8000, signal.Transform(128)), Options: Options{Components: 3},
		random: rand.New(rand.NewPCG(1, 1)), objective: w.Zeros("bound", 1, iterations),
	}
	f.start(method, sources, nil, array.Filled(iterations, 1e-3))
	must(t, w.Err())
	return f.model
}

func TestTheBoundNeverFallsAtFixedNoise(t *testing.T) {
	const iterations = 40
	free := func(columns int) Factor { return Factor{Role: Free, Columns: columns} }
	eight := Source{
		Excitation: Product{free(5), free(3), free(4), free(0)},
		Filter:     Product{free(2), free(3), free(2), free(0)},
	}
	wide, instant := eight, eight
	wide.Mixing.Rank, instant.Mixing.Instantaneous = 2, true
	patterned := Source{
		Excitation: Product{
			Factor{Role: Fixed, Pattern: HarmonicAndNoise},
			free(0),
			free(0),
			Factor{Role: Fixed, Pattern: Decaying},
		},
		Filter: Product{W: Factor{Role: Fixed, Pattern: Smooth}, H: free(0)},
	}
	for name, c := range map[string]struct {
		channels int
		sources  []Source
	}{
		"mono":          {1, make([]Source, 2)},
		"plain":         {2, make([]Source, 3)},
		"full rank":     {3, slices.Repeat([]Source{{Mixing: Mixing{Rank: 3}}}, 2)},
		"eight factors": {2, []Source{eight, wide, instant}},
		"patterns":      {2, []Source{patterned, {}}},
	} {
		for _, method := range []Method{VB, JointVB, ML} {
			m := started(t, c.channels, c.sources, method, iterations)
			m.iteration().Repeat(iterations, nil)
			bound := tensorops.Get[float64](m.w, m.bound)
			must(t, m.w.Err())
			if !slices.IsSorted(bound) || !(bound[iterations-1] > bound[0]) {
				t.Errorf("%s, %s: the bound runs %v", name, method, bound)
			}
		}
	}
}

func TestIdentityFactorsCostNothing(t *testing.T) {
	kernelsOf := func(p Product) int {
		return strings.Count(started(t, 2, []Source{{Excitation: p}}, VB, 1).iteration().DOT(), "MatMul")
	}
	free := Factor{Role: Free}
	two := kernelsOf(Product{U: free, G: free})
	three := kernelsOf(Product{W: free, U: free, H: free})
	if two != 0 || three == 0 {
		t.Errorf("%d matrix products for two factors, and %d for three", two, three)
	}
}
