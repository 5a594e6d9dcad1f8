package devices

import (
	"encoding/json"
	"math"
	"os"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/unbraid/unbraid/kernels"
)

func init() {
	define(snapshot.nmfProducts)
	define(snapshot.nmfVariance)
	define(snapshot.balance)
	define(snapshot.multiplicativeUpdate)
	define(func(s snapshot, k kernels.GIGUpdate) {
		each(func(b, r, m int) { s.gig(k, b, r, m) }, s.sizes['*'], s.sizes['K'], s.sizes['M'])
	})
}

// factorNames gives the names of W and H behind V, or behind C.
func (s snapshot) factorNames(harmonic bool) [2]string {
	if harmonic && s.has("HarmonicW") {
		return [2]string{"HarmonicW", "HarmonicH"}
	}
	return [2]string{"W", "H"}
}

func (s snapshot) model(harmonic bool, b, f, n int) (sum float64) {
	names := s.factorNames(harmonic)
	for k := range s.sizes['K'] {
		sum += s.at(names[0], b, k, f) * s.at(names[1], b, k, n)
	}
	return sum
}

// nmfProducts uses the gradient of the β-divergence, V^(β−1) − Data·V^(β−2).
func (s snapshot) nmfProducts(k kernels.NMFProducts) {
	beta := float64(k.Divergence)
	other := 1 - k.Side
	each(func(b, f, n int) {
		index := [2]int{f, n}
		above := s.at("Data", b, f, n) * math.Pow(s.model(true, b, f, n)+k.Floor, beta-2)
		below := math.Pow(s.model(false, b, f, n)+k.Floor, beta-1)
		if s.has("Costs") {
			x := s.at("Data", b, f, n)
			v := s.model(false, b, f, n) + k.Floor
			costs := []float64{x/v - math.Log(x/v) - 1, x*math.Log(x/v) - x + v, (x - v) * (x - v) / 2}
			s.add(costs[k.Divergence], "Costs", b, n)
		}
		for r := range s.sizes['K'] {
			at := []int{b, r, index[k.Side]}
			if k.InBands {
				at = []int{b, r, f / kernels.BandWidth, n}
			}
			s.add(above*s.at(s.factorNames(true)[other], b, r, index[other]), "Numerator", at...)
			s.add(below*s.at(s.factorNames(false)[other], b, r, index[other]), "Denominator", at...)
		}
	}, s.sizes['*'], s.sizes['F'], s.sizes['N'])
}

func (s snapshot) nmfVariance(k kernels.NMFVariance) {
	each(func(b, f, n int) {
		floor := 0.0
		if s.has("Floor") {
			floor = s.at("Floor", b, f)
		}
		c := s.model(true, b, f, n) + floor
		s.add(c, "Variance", b, f, n)
		if s.has("Terms") {
			s.add(-k.Count*math.Log(s.model(false, b, f, n)+floor), "Terms", b, f)
		}
		if s.has("Power") {
			s.add(-s.at("Power", b, f, n)/c, "Terms", b, f)
		}
	}, s.sizes['*'], s.sizes['F'], s.sizes['N'])
}

func (s snapshot) balance(k kernels.Balance) {
	K, N := s.sizes['K'], s.sizes['N']
	for name, power := range map[string]float64{"W": 1, "HarmonicW": 1, "H": -1, "HarmonicH": -1} {
		for i, v := range s.in[name] {
			row := i / s.shapes[name][2]
			if k.ByColumn && power > 0 {
				row = row/s.sizes['F']*K + i%K
			}
			s.want[name][i] = v * math.Pow(stat.Mean(s.in["H"][row*N:][:N], nil), power)
		}
	}
}

// summed adds the parts of a row of an update's numerator or denominator.
func (s snapshot) summed(name string, row, m int) (sum float64) {
	parts := max(s.sizes['G'], 1)
	for part := range parts {
		sum += s.in[name][(row*parts+part)*s.sizes['M']+m]
	}
	return sum
}

func (s snapshot) multiplicativeUpdate(k kernels.MultiplicativeUpdate) {
	each(func(_, b, m int) {
		gain := s.summed("Numerator", b, m) / (s.summed("Denominator", b, m)*k.Count + k.Penalty)
		if k.Root {
			gain = math.Sqrt(gain)
		}
		s.add(s.at("Factor", b, m)*gain, "Factor", b, m)
	}, 1, s.sizes['*'], s.sizes['M'])
}

// gig integrates the density exp(−ρw − τ/w)/w over log w.
func (s snapshot) gig(k kernels.GIGUpdate, b, r, m int) {
	const spacing = 0.05
	if s.at("Harmonic", b, r, m) == 0 {
		return
	}
	row := b*s.sizes['K'] + r
	rho := k.Count * s.summed("Denominator", row, m)
	tau := max(math.Pow(s.at("Harmonic", b, r, m), 2)*s.summed("Numerator", row, m), k.LeastZ*k.LeastZ/4/rho)
	var mass, mean, inverse float64
	for i := -200; i <= 200; i++ {
		w := math.Sqrt(tau/rho) * math.Exp(spacing*float64(i))
		p := spacing * math.Exp(-rho*w-tau/w)
		mass += p
		mean += p * w
		inverse += p / w
	}
	s.add(mean/mass, "Mean", b, r, m)
	s.add(mass/inverse, "Harmonic", b, r, m)
	place := r
	if k.ByColumn {
		place = m
	}
	s.add((rho*mean+tau*inverse)/mass+math.Log(mass), "Terms", b, place)
}

// The values are mpmath's at 50 digits, from z = 1e-30 to 1e6. With ρ = 1/2 the mean is z·K1/K0.
func TestBesselRatioMatchesHighPrecision(t *testing.T) {
	var points []struct{ Z, Ratio, Term float64 }
	text, err := os.ReadFile("testdata/bessel.json")
	must(t, err)
	must(t, json.Unmarshal(text, &points))
	onEveryDevice(t, func(t *testing.T, o Options) {
		device := open(t, o)
		n := len(points)
		column := func(value func(z float64) float64, shape ...int) *kernels.Buffer {
			b, err := kernels.NewBuffer(device, "column", shape...)
			must(t, err)
			t.Cleanup(b.Free)
			values := make([]float64, n)
			for i, p := range points {
				values[i] = value(p.Z)
			}
			must(t, kernels.Upload(b, values))
			return b
		}
		half := func(float64) float64 { return 0.5 }
		same := func(z float64) float64 { return z }
		k := kernels.GIGUpdate{
			Numerator: column(half, n, 1), Denominator: column(half, n, 1), Count: 1, LeastZ: 1e-35,
			Harmonic: column(same, n, 1), Mean: column(half, n, 1), Terms: column(half, n),
		}
		run(t, device, k)
		mean, terms := make([]float64, n), make([]float64, n)
		must(t, kernels.Download(mean, k.Mean))
		must(t, kernels.Download(terms, k.Terms))
		tolerance := map[kernels.Precision]float64{kernels.Float32: 5e-6, kernels.Float64: 1e-13}[o.Precision]
		for i, p := range points {
			if !(math.Abs(mean[i]/p.Z/p.Ratio-1) <= tolerance && math.Abs(terms[i]-p.Term) <= tolerance*(1+math.Abs(p.Term))) {
				t.Errorf("z = %g: ratio %.16g and term %.16g, want %.16g and %.16g", p.Z, mean[i]/p.Z, terms[i], p.Ratio, p.Term)
			}
		}
	})
}
