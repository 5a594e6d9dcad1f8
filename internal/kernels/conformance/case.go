package conformance

import (
	"context"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"

	"github.com/unbraid/unbraid/kernels"
)

// A Case is a kernel with seeded operands.
type Case struct {
	Name string
	// Definition, if not nil, gives the operands that the kernel writes from those before it ran. A kernel without
	// one is defined by dense algebra in the tests of package devices.
	Definition func(before Values) Values
	sizes      map[string]int
	build      func(*builder) kernels.Kernel
}

// ChainKind is the kind of the cases that have several kernels.
const ChainKind = "Chain"

// Kind is the name of the case's kernel, or ChainKind.
func (c Case) Kind() string {
	kind, _, _ := strings.Cut(c.Name, "/")
	return kind
}

// KindOf is that of the cases that check a kernel.
func KindOf(k kernels.Kernel) string { return reflect.Indirect(reflect.ValueOf(k)).Type().Name() }

// Step is the iteration number at which cases run.
const Step = 2

// An Instance is a case on a device.
type Instance struct {
	Kernel      kernels.Kernel
	Description kernels.Description
	Launch      kernels.Launch
	builder     *builder
}

// On allocates and prepares the case. The caller frees the instance.
func (c Case) On(ctx context.Context, device kernels.Device) (*Instance, error) {
	in := &Instance{builder: newBuilder(device, c)}
	in.Kernel = c.build(in.builder)
	err := in.builder.err
	if err == nil {
		in.Description, err = kernels.Describe(in.Kernel)
	}
	if err == nil {
		err = in.prepare(ctx, device)
	}
	if err != nil {
		in.builder.free()
		return nil, err
	}
	return in, nil
}

func (in *Instance) prepare(ctx context.Context, device kernels.Device) (err error) {
	if in.builder.earlier != nil {
		return in.prepareChain(ctx, device)
	}
	if err := spoil(in.Description.Operands); err != nil {
		return err
	}
	in.Launch, err = device.Prepare(ctx, in.Kernel)
	return err
}

// spoil fills with NaN what a kernel only writes. Devices and graphs rely on its writing all of that.
func spoil(operands []kernels.Operand) error {
	for _, o := range operands {
		read := func(other kernels.Operand) bool { return other.Read && other.Buffer == o.Buffer }
		if o.Buffer == nil || slices.ContainsFunc(operands, read) {
			continue
		}
		if err := kernels.Upload(o.Buffer, slices.Repeat([]float64{math.NaN()}, o.Buffer.Len())); err != nil {
			return err
		}
	}
	return nil
}

// Free releases the instance's memory.
func (in *Instance) Free() {
	in.Launch.Free()
	in.builder.free()
}

// Values holds the contents of each operand, by name.
type Values map[string][]float64

// Values reads every operand, and fails if a guard or any padding was written.
func (in *Instance) Values() (Values, error) {
	values := Values{}
	for _, o := range in.Description.Operands {
		if o.Buffer == nil {
			continue
		}
		whole := in.builder.whole[o.Buffer]
		all := make([]float64, whole.Len())
		if err := kernels.Download(all, whole); err != nil {
			return nil, err
		}
		guard := (len(all) - o.Buffer.Len()) / 2
		for i := range guard {
			if !math.IsNaN(all[i]) || !math.IsNaN(all[len(all)-1-i]) {
				return nil, fmt.Errorf("a guard value beside %s was overwritten", o.Name)
			}
		}
		if err := checkPadding(whole); err != nil {
			return nil, fmt.Errorf("%s: %w", o.Name, err)
		}
		values[o.Name] = all[guard : len(all)-guard]
	}
	return values, nil
}

func checkPadding(b *kernels.Buffer) error {
	memory, _ := b.Memory()
	size := b.Precision().Bytes()
	lanes := b.Shape()[1]
	raw := make([]byte, b.Stored()*size)
	if err := memory.Read(0, raw); err != nil {
		return err
	}
	for i, v := range raw {
		isSign := i%size == size-1 && v == 0x80
		if v != 0 && !isSign && i/size%kernels.Padded(lanes) >= lanes {
			return fmt.Errorf("the padding of row %d is not zero", i/size/kernels.Padded(lanes)-guardRows)
		}
	}
	return nil
}

// Run runs the case once and returns its operands afterwards.
func (c Case) Run(ctx context.Context, device kernels.Device) (Values, error) {
	in, err := c.On(ctx, device)
	if err != nil {
		return nil, err
	}
	defer in.Free()
	if err := in.Launch.Run(ctx, Step); err != nil {
		return nil, err
	}
	return in.Values()
}

// Check compares a device with a reference of the same precision.
func (c Case) Check(ctx context.Context, device, reference kernels.Device) error {
	want, err := c.Run(ctx, reference)
	if err != nil {
		return fmt.Errorf("on the reference: %w", err)
	}
	got, err := c.Run(ctx, device)
	if err != nil {
		return err
	}
	return Compare(got, want, device.Info().Precision)
}

// Compare checks each array of want. An element may differ by a tolerance times the sum of its own size and
// the array's mean size, since sums that cancel keep the rounding of their terms.
func Compare(got, want Values, precision kernels.Precision) error {
	tolerance := 2e-4
	if precision == kernels.Float64 {
		tolerance = 1e-9
	}
	for name, values := range want {
		typical := 0.0
		for _, v := range values {
			typical += math.Abs(v) / float64(len(values))
		}
		for i, v := range values {
			difference := math.Abs(got[name][i] - v)
			if !(difference <= tolerance*(math.Abs(v)+typical)) {
				return fmt.Errorf("%s[%d] is %g, want %g", name, i, got[name][i], v)
			}
		}
	}
	return nil
}
