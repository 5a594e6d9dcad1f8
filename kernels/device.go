package kernels

import "context"

// Precision is the floating-point type of a device's buffers and arithmetic.
type Precision int

// The zero value is Float32.
const (
	Float32 Precision = iota
	Float64
)

func (p Precision) String() string {
	if p == Float64 {
		return "float64"
	}
	return "float32"
}

// Bytes is the size of one element.
func (p Precision) Bytes() int {
	if p == Float64 {
		return 8
	}
	return 4
}

// Least is the floor of an NMF factor, and its inverse the ceiling. Its square is the floor of a variance.
// It leaves room to divide by a variance twice without overflow, and keeps denormals away.
func (p Precision) Least() float64 {
	if p == Float64 {
		return 1e-30
	}
	return 1e-12
}

// Ridge is the share of a Gram matrix's diagonal that is added before solving: a few roundings' worth.
func (p Precision) Ridge() float64 {
	if p == Float64 {
		return 1e-14
	}
	return 2e-6
}

// Info describes an open device.
type Info struct {
	Backend   string // "go", "simd" or "opencl"
	Name      string // the instruction set, or the OpenCL device
	Precision Precision
	Threads   int // CPU threads; 0 where the driver decides
}

// Usage counts what a device has done since it was opened.
type Usage struct {
	Launches             int64 // a kernel may take several
	Uploaded, Downloaded int64 // bytes
	Held                 int64 // bytes allocated and not yet freed
}

// A Device holds buffers and runs kernels on them, in the order of the calls. It serves one goroutine at a
// time; open one per goroutine.
type Device interface {
	Info() Info
	Usage() Usage
	// Allocate returns zeroed memory for so many elements. Most callers want [NewBuffer].
	Allocate(elements int) (Memory, error)
	// Prepare checks a kernel and readies it to run, which may mean compiling it.
	Prepare(context.Context, Kernel) (Launch, error)
	// Wait returns when every launch so far has finished, or ctx is done.
	Wait(ctx context.Context) error
	// Close releases the device. Its buffers and launches must not be used afterwards.
	Close() error
}

// Memory is a block of device memory, addressed in bytes. Both copies are complete when they return.
type Memory interface {
	Write(offset int, src []byte) error
	Read(offset int, dst []byte) error
	Free()
}

// A Launch is a kernel bound to its buffers.
type Launch interface {
	// Run starts the kernel, and allocates nothing but room in a queue. A device may return before the work has begun;
	// reading a buffer waits for it. Step is the number of the iteration, for the kernels that use one.
	Run(ctx context.Context, step int) error
	// Free releases the launch's scratch memory.
	Free()
}
