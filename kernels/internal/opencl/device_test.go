package opencl

import (
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/unbraid/unbraid/internal/kernels/conformance"
	"github.com/unbraid/unbraid/kernels"
	"github.com/unbraid/unbraid/kernels/internal/opencl/cl"
	"github.com/unbraid/unbraid/kernels/internal/plain"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// posing returns the first device with a context of its own, after change has altered what it claims to be.
func posing(t *testing.T, change func(*cl.Device)) *Hardware {
	t.Helper()
	all, err := List()
	if err != nil {
		t.Skipf("skipped for want of OpenCL: %v", err)
	}
	d := all[0].Device
	if change != nil {
		change(&d)
	}
	return NewHardware(d)
}

func open(t *testing.T, h *Hardware, precision kernels.Precision) kernels.Device {
	t.Helper()
	device, err := h.Open(precision)
	must(t, err)
	t.Cleanup(func() { must(t, device.Close()) })
	return device
}

// A GPU often has less local memory than a CPU driver, so this poses as the least that OpenCL 1.2 allows.
// Under Oclgrind the test is run on one goroutine, which is all that Oclgrind supports.
func TestConformanceWithLittleLocalMemory(t *testing.T) {
	h := posing(t, func(d *cl.Device) { d.LocalMemory = min(d.LocalMemory, 32<<10) })
	for _, precision := range []kernels.Precision{kernels.Float32, kernels.Float64} {
		if precision == kernels.Float64 && !h.Float64 {
			continue
		}
		t.Run(precision.String(), func(t *testing.T) {
			device := open(t, h, precision)
			for _, c := range conformance.All() {
				// Elsewhere, package devices has run the rest, and compiling them twice at once would be slow.
				if !strings.Contains(h.Name, "Oclgrind") && !strings.Contains(c.Name, "STFT/") {
					continue
				}
				if err := c.Check(t.Context(), device, plain.Open(precision, 1)); err != nil {
					t.Errorf("%s in %v: %v", c.Name, precision, err)
				}
			}
			t.Log(h.Name, precision)
		})
	}
}

// Memory that a kernel overwrites is not cleared, so its padding holds whatever was there.
func TestNoKernelDependsOnThePadding(t *testing.T) {
	device := open(t, posing(t, nil), kernels.Float32)
	for _, c := range conformance.All() {
		want, err := c.Run(t.Context(), device)
		must(t, err)
		in, err := c.On(t.Context(), device)
		must(t, err)
		operands := slices.DeleteFunc(in.Description.Operands, func(o kernels.Operand) bool { return o.Buffer == nil })
		for _, o := range operands {
			spoilPadding(t, o.Buffer)
		}
		must(t, in.Launch.Run(t.Context(), conformance.Step))
		for _, o := range operands {
			got := make([]float64, o.Buffer.Len())
			must(t, kernels.Download(got, o.Buffer))
			if !slices.Equal(got, want[o.Name]) {
				t.Errorf("%s: %s changes", c.Name, o.Name)
			}
		}
		in.Free()
	}
}

func spoilPadding(t *testing.T, b *kernels.Buffer) {
	block, offset := b.Memory()
	shape := b.Shape()
	lanes := shape[len(shape)-1]
	raw := make([]byte, 4*b.Stored())
	must(t, block.Read(4*offset, raw))
	for at := range raw {
		if at/4%kernels.Padded(lanes) >= lanes {
			raw[at] = 0xFF // four of which are a NaN
		}
	}
	must(t, block.Write(4*offset, raw))
}

func TestChainsAreOneLaunch(t *testing.T) {
	device := open(t, posing(t, nil), kernels.Float32)
	for _, c := range conformance.All() {
		if c.Kind() != conformance.ChainKind {
			continue
		}
		before := device.Usage().Launches
		_, err := c.Run(t.Context(), device)
		must(t, err)
		if got := device.Usage().Launches - before; got != 1 {
			t.Errorf("%s took %d launches", c.Name, got)
		}
	}
}

func TestASmallDeviceWithoutFloat64(t *testing.T) {
	h := posing(t, func(d *cl.Device) {
		d.Float64 = false
		d.MaxGroup = 12
		d.LocalMemory = 6 << 10
		d.MaxAllocation = 1 << 20
	})
	if _, err := h.Open(kernels.Float32); err == nil || !strings.Contains(err.Error(), "local memory") {
		t.Errorf("got %v", err)
	}
	h.LocalMemory = leastLocalMemory
	if _, err := h.Open(kernels.Float64); err == nil || !strings.Contains(err.Error(), "use the precision float32") {
		t.Errorf("got %v", err)
	}
	device := open(t, h, kernels.Float32)
	some := []string{"Posterior/I=2,J=3,R=3", "NMFProducts/VB/W/K=3,", "MatMul/ABt/M=37", "STFT/T=700", "Record"}
	ran := 0
	for _, c := range conformance.Cases() {
		if slices.ContainsFunc(some, func(prefix string) bool { return strings.HasPrefix(c.Name, prefix) }) {
			must(t, c.Check(t.Context(), device, plain.Open(kernels.Float32, 1)))
			ran++
		}
	}
	if ran < 5 {
		t.Errorf("only %d cases ran", ran)
	}
}

func TestWorkspacesThatDoNotFitTogetherTakeTurns(t *testing.T) {
	device := open(t, posing(t, func(d *cl.Device) { d.MaxAllocation = 1 << 20 }), kernels.Float32)
	cases := conformance.Cases()
	isLarge := func(c conformance.Case) bool { return strings.HasPrefix(c.Name, "Posterior/I=16") }
	c := cases[slices.IndexFunc(cases, isLarge)]
	must(t, c.Check(t.Context(), device, plain.Open(kernels.Float32, 1)))
	if got := device.Usage().Launches; got != 2 {
		t.Errorf("%d launches, want one for each of the two frequencies", got)
	}
}

func TestMemoryLimitsAreClearErrors(t *testing.T) {
	h := posing(t, func(d *cl.Device) { d.MaxAllocation, d.Memory = 4<<20, 6<<20 })
	device := open(t, h, kernels.Float32)
	first, err := kernels.NewBuffer(device, "first", 1<<20)
	must(t, err)
	for words, elements := range map[string]int{"8 MiB in one piece": 2 << 20, "8 MiB in all": 1 << 20} {
		_, err := kernels.NewBuffer(device, "second", elements)
		if !errors.Is(err, cl.ErrOutOfMemory) || !strings.Contains(err.Error(), words) {
			t.Errorf("got %v, want %q", err, words)
		}
	}
	first.Free()
	_, err = kernels.NewBuffer(device, "second", 1<<20)
	must(t, err)
}

// The driver's own count of references shows a leak of any buffer, kernel, event or queue.
func TestCloseReleasesWhatWasLeft(t *testing.T) {
	h := posing(t, nil)
	shared, err := h.context()
	must(t, err)
	references := func() int {
		n, err := shared.References()
		must(t, err)
		return n
	}
	var first, peak, during int
	for run := range 50 {
		device, err := h.Open(kernels.Float32)
		must(t, err)
		in, err := conformance.Probe().On(t.Context(), device)
		must(t, err)
		for range 40 {
			must(t, in.Launch.Run(t.Context(), 0))
		}
		must(t, device.Wait(t.Context()))
		during = references()
		must(t, device.Close())
		if run == 0 {
			first, peak = references(), during
		}
	}
	// A driver may drop the last run's references a moment after its last event, so one run's worth is allowed.
	if after := references(); after > peak || during > 2*peak || h.used.Load() != 0 {
		t.Errorf("%d references after one run, %d during the last and %d after it; %d bytes held",
			first, during, after, h.used.Load())
	}
}
