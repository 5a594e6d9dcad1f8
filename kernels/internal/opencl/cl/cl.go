package cl

import (
	"fmt"
	"slices"
	"sync"
	"unsafe"
)

// A function is an entry point of the loader.
type function struct {
	name    string
	address uintptr
}

var functions []*function

func declare(name string) *function {
	f := &function{name: name}
	functions = append(functions, f)
	return f
}

var (
	getPlatformIDs          = declare("clGetPlatformIDs")
	getPlatformInfo         = declare("clGetPlatformInfo")
	getDeviceIDs            = declare("clGetDeviceIDs")
	getDeviceInfo           = declare("clGetDeviceInfo")
	createContext           = declare("clCreateContext")
	getContextInfo          = declare("clGetContextInfo")
	createCommandQueue      = declare("clCreateCommandQueue")
	releaseCommandQueue     = declare("clReleaseCommandQueue")
	flush                   = declare("clFlush")
	createBuffer            = declare("clCreateBuffer")
	releaseMemObject        = declare("clReleaseMemObject")
	enqueueFillBuffer       = declare("clEnqueueFillBuffer")
	enqueueCopyBuffer       = declare("clEnqueueCopyBuffer")
	enqueueReadBuffer       = declare("clEnqueueReadBuffer")
	enqueueWriteBuffer      = declare("clEnqueueWriteBuffer")
	createProgramWithSource = declare("clCreateProgramWithSource")
	createProgramWithBinary = declare("clCreateProgramWithBinary")
	buildProgram            = declare("clBuildProgram")
	getProgramInfo          = declare("clGetProgramInfo")
	getProgramBuildInfo     = declare("clGetProgramBuildInfo")
	releaseProgram          = declare("clReleaseProgram")
	createKernel            = declare("clCreateKernel")
	setKernelArg            = declare("clSetKernelArg")
	getKernelWorkGroupInfo  = declare("clGetKernelWorkGroupInfo")
	releaseKernel           = declare("clReleaseKernel")
	enqueueNDRangeKernel    = declare("clEnqueueNDRangeKernel")
	enqueueMarker           = declare("clEnqueueMarkerWithWaitList")
	waitForEvents           = declare("clWaitForEvents")
	releaseEvent            = declare("clReleaseEvent")
)

var load = sync.OnceValue(func() error {
	lookup, err := openLoader()
	if err != nil {
		return err
	}
	for _, f := range functions {
		f.address, err = lookup(f.name)
		if err != nil {
			return fmt.Errorf("the OpenCL loader lacks %s: version 1.2 is needed", f.name)
		}
	}
	return nil
})

// call is for the functions that return a status. The directive moves what pointer arguments point at to the
// heap, and keeps it alive until the call returns.
//
//go:uintptrescapes
func (f *function) call(args ...uintptr) error { return f.check(int32(invoke(f.address, args...))) }

// create is for the functions that return an object, and a status through their last argument.
//
//go:uintptrescapes
func (f *function) create(args ...uintptr) (uintptr, error) {
	status := new(int32)
	object := invoke(f.address, append(args, uintptr(escaped(status)))...)
	return object, f.check(*status)
}

// escaped puts its argument on the heap, where addresses are stable. The caller keeps it alive by using it later.
func escaped[T any](p *T) unsafe.Pointer {
	if sink.never {
		sink.value = p
	}
	return unsafe.Pointer(p)
}

var sink struct {
	never bool
	value any
}

func (f *function) check(status int32) error {
	if status == 0 {
		return nil
	}
	return &Error{Function: f.name, Status: status}
}

// query calls one of the clGet…Info functions, whose last three arguments are a size, a place, and a place for
// the size needed.
func query[T any](f *function, first ...uintptr) ([]T, error) {
	get := func(size, place, needed uintptr) error {
		return f.call(append(slices.Clip(first), size, place, needed)...)
	}
	size := new(uintptr)
	if err := get(0, 0, uintptr(escaped(size))); err != nil {
		return nil, err
	}
	values := make([]T, *size/unsafe.Sizeof(*new(T))+1) // never empty
	return values, get(*size, uintptr(escaped(&values[0])), 0)
}
