package cl

import (
	"cmp"
	"errors"
	"runtime"
	"unsafe"
)

// A Program is built for its context's device.
type Program uintptr

// A BuildError is a failed build with the compiler's log.
type BuildError struct {
	Cause error
	Log   string
}

func (e *BuildError) Error() string { return e.Cause.Error() }
func (e *BuildError) Unwrap() error { return e.Cause }

// Build compiles source text.
func (c Context) Build(source, options string) (Program, error) {
	text := append([]byte(source), 0)
	var pinner runtime.Pinner // the driver is handed a pointer to a pointer
	defer pinner.Unpin()
	pinner.Pin(&text[0])
	texts := [1]*byte{&text[0]}
	handle, err := createProgramWithSource.create(c.handle, 1, uintptr(unsafe.Pointer(&texts)), 0)
	return c.build(handle, options, err)
}

// Load builds what Program.Binary returned.
func (c Context) Load(binary []byte, options string) (Program, error) {
	if len(binary) == 0 {
		return 0, errors.New("the binary is empty")
	}
	var pinner runtime.Pinner
	defer pinner.Unpin()
	pinner.Pin(&binary[0])
	binaries := [1]*byte{&binary[0]}
	size := uintptr(len(binary))
	handle, err := createProgramWithBinary.create(c.handle, 1, uintptr(unsafe.Pointer(&c.device)),
		uintptr(unsafe.Pointer(&size)), uintptr(unsafe.Pointer(&binaries)), 0)
	return c.build(handle, options, err)
}

func (c Context) build(handle uintptr, options string, err error) (Program, error) {
	const buildLog = 0x1183
	if err != nil {
		return 0, err
	}
	flags := append([]byte(options), 0)
	err = buildProgram.call(handle, 1, uintptr(unsafe.Pointer(&c.device)), uintptr(unsafe.Pointer(&flags[0])), 0, 0)
	if err == nil {
		return Program(handle), nil
	}
	log, _ := query[byte](getProgramBuildInfo, handle, c.device, buildLog) // the build's error matters more
	Program(handle).Release()
	return 0, &BuildError{Cause: err, Log: textOf(log)}
}

// Binary returns the driver's compiled form of the program.
func (p Program) Binary() ([]byte, error) {
	const binarySizes, binaries = 0x1165, 0x1166
	sizes, err := query[uintptr](getProgramInfo, uintptr(p), binarySizes)
	if err != nil || sizes[0] == 0 {
		return nil, cmp.Or(err, errors.New("the driver gives no binary"))
	}
	binary := make([]byte, sizes[0])
	var pinner runtime.Pinner
	defer pinner.Unpin()
	pinner.Pin(&binary[0])
	places := [1]*byte{&binary[0]}
	return binary, getProgramInfo.call(uintptr(p), binaries, unsafe.Sizeof(places), uintptr(unsafe.Pointer(&places)), 0)
}

// Release drops the program. Like the other releases it fails only for a handle that is not one, so it returns
// no error.
func (p Program) Release() { _ = releaseProgram.call(uintptr(p)) }

// A Kernel is an entry point of a program, with its arguments.
type Kernel uintptr

// NewKernel returns an instance of the named entry point.
func (p Program) NewKernel(name string) (Kernel, error) {
	text := append([]byte(name), 0)
	handle, err := createKernel.create(uintptr(p), uintptr(unsafe.Pointer(&text[0])))
	return Kernel(handle), err
}

// MaxGroup is the largest work-group that this kernel's use of registers and local memory allows.
func (c Context) MaxGroup(k Kernel) (int, error) {
	const groupSize = 0x11B0
	var size uintptr
	err := getKernelWorkGroupInfo.call(uintptr(k), c.device, groupSize,
		unsafe.Sizeof(size), uintptr(unsafe.Pointer(&size)), 0)
	return int(size), err
}

// Release drops the kernel. Launches already in a queue still run.
func (k Kernel) Release() { _ = releaseKernel.call(uintptr(k)) }
