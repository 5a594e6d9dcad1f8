package bench

import (
	"math"
	"regexp"
	"testing"

	"github.com/unbraid/unbraid/internal/app/engine"
	"github.com/unbraid/unbraid/internal/kernels/meter"
	"github.com/unbraid/unbraid/internal/leaf/synth"
	"github.com/unbraid/unbraid/kernels"
)

func TestAKernelIsHeldToTheCacheThatItFits(t *testing.T) {
	roof := Roof{Flops: 100, Bandwidths: []Bandwidth{{100, 50}, {400, 20}, {1600, 5}}}
	for _, c := range []struct {
		rows                  int // of 64 bytes
		flops, bytes, seconds float64
		bound                 string
	}{
		{1, 1, 5, 0.1, "memory"},
		{10, 1, 100, 5, "memory"},
		{20, 1, 2000, 100, "memory"}, // an update in place, which moves more than it holds
		{30, 1, 200, 40, "memory"},
		{10, 600, 100, 6, "arithmetic"},
	} {
		operands := []kernels.Operand{{Buffer: kernels.Placeholder("", c.rows, 16)}}
		d := kernels.Description{Operands: operands, Flops: c.flops, Bytes: c.bytes}
		if seconds, bound := roof.Least(d); seconds != c.seconds || bound != c.bound {
			t.Errorf("%+v gave %v, %s", c, seconds, bound)
		}
	}
}

func TestRowsCountTheirWork(t *testing.T) {
	var (
		roof Roof
		rows []Row
	)
	b := Bench{
		Engine:      engine.Engine{Backend: "go"},
		Only:        regexp.MustCompile("MatMul/AB/|features/plain"),
		Rounds:      3,
		Scene:       synth.Scene{Sources: 2, Channels: 2, Rate: 8000, Seconds: 1},
		Roof:        func(r Roof) { roof = r },
		Row:         func(r Row) { rows = append(rows, r) },
		largestCopy: 1,
	}
	if err := b.Run(t.Context()); err != nil || len(rows) != 2 {
		t.Fatal(rows, err)
	}
	const side = 256
	const flops, bytes = 2 * side * side * side, 3 * 4 * side * side
	product, model := rows[0], rows[1]
	if got := product.Flops * product.Seconds; math.Abs(got/flops-1) > 1e-9 {
		t.Errorf("the product counts %g operations, want %d", got, flops)
	}
	least := max(flops/roof.Flops, bytes/roof.Bandwidths[0].PerSecond)
	if want := least / product.Seconds; math.Abs(product.Share/want-1) > 1e-9 {
		t.Errorf("the product reaches %g of the roof, want %g", product.Share, want)
	}
	if product.Memory != bytes {
		t.Errorf("the product holds %v bytes, want %d", product.Memory, bytes)
	}
	if _, transformed := model.Time["STFT"]; !transformed || math.Abs(model.RealTime*model.Seconds-1) > 1e-9 {
		t.Errorf("the model's row is %+v", model)
	}
}

func TestAnEstimateCountsOnlyTheUnitsThatALaunchFills(t *testing.T) {
	g := GPU{Units: 100, Flops: 4e12, Bandwidth: 1e12 / shareOfBandwidth}
	for _, c := range []struct {
		launch  meter.Launch
		seconds float64
	}{
		{meter.Launch{Groups: 1000, GroupSize: 256, Flops: 1e9, Bytes: 1e6}, 1e-3},
		{meter.Launch{Groups: 1000, GroupSize: 256, Flops: 1e9, Bytes: 2e9}, 2e-3},
		{meter.Launch{Groups: 20, GroupSize: 256, Flops: 1e9}, 10e-3},
		{meter.Launch{Groups: 1, GroupSize: 1024, Flops: 1e9}, 100e-3},
	} {
		got := g.seconds(meter.Round{Launches: []meter.Launch{c.launch}}) - commandSeconds
		if math.Abs(got/c.seconds-1) > 1e-9 {
			t.Errorf("%+v takes %g s, want %g", c.launch, got, c.seconds)
		}
	}
}
