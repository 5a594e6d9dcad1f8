package cl

import (
	"bytes"
	"cmp"
	"errors"
	"strings"
	"unsafe"
)

// A Device is an OpenCL device and what the backend needs to know of it.
type Device struct {
	Name, Vendor, Platform string
	Driver                 string // the versions of the platform and of the driver
	Version                string // "OpenCL 1.2 ..."
	GPU                    bool   // a GPU or an accelerator, and not a CPU
	Available, Compiler    bool
	LittleEndian, Float64  bool
	Memory, MaxAllocation  uint64 // bytes
	LocalMemory            uint64 // bytes per work-group
	MaxGroup               int    // work-items in a one-dimensional work-group
	MaxRows                int    // along the second dimension of one
	Err                    error  // why the above could not be read

	platform, id uintptr
}

// Devices lists the devices of every platform. A platform that fails appears as one device with Err set.
func Devices() ([]Device, error) {
	if err := load(); err != nil {
		return nil, err
	}
	platforms, err := list(getPlatformIDs)
	if hasStatus(err, platformNotFound) || err == nil && len(platforms) == 0 {
		return nil, errors.New("no OpenCL platform is installed: install your GPU's driver")
	}
	if err != nil {
		return nil, err
	}
	var devices []Device
	for _, platform := range platforms {
		const platformVersion, platformName, allTypes = 0x0901, 0x0902, 0xFFFFFFFF
		r := reader{function: getPlatformInfo, object: platform}
		base := Device{Platform: r.text(platformName), Driver: r.text(platformVersion), platform: platform}
		ids, err := list(getDeviceIDs, platform, allTypes)
		base.Err = cmp.Or(r.err, err)
		if base.Err != nil && !hasStatus(err, deviceNotFound) {
			devices = append(devices, base)
			continue
		}
		for _, id := range ids {
			devices = append(devices, describe(base, id))
		}
	}
	if len(devices) == 0 {
		return nil, errors.New("OpenCL is installed, but its drivers find no device")
	}
	return devices, nil
}

// list calls one of the clGet…IDs functions.
func list(f *function, first ...uintptr) ([]uintptr, error) {
	count := new(uint32)
	if err := f.call(append(first, 0, 0, uintptr(escaped(count)))...); err != nil || *count == 0 {
		return nil, err
	}
	ids := make([]uintptr, *count)
	return ids, f.call(append(first, uintptr(len(ids)), uintptr(escaped(&ids[0])), 0)...)
}

func describe(d Device, id uintptr) Device {
	const (
		deviceType       = 0x1000
		maxGroupSize     = 0x1004
		maxItemSizes     = 0x1005
		maxAllocation    = 0x1010
		globalMemorySize = 0x101F
		localMemorySize  = 0x1023
		endianLittle     = 0x1026
		available        = 0x1027
		compiler         = 0x1028
		name             = 0x102B
		vendor           = 0x102C
		driverVersion    = 0x102D
		version          = 0x102F
		extensions       = 0x1030

		typeCPU, typeGPU, typeAccelerator = 2, 4, 8
	)
	r := reader{function: getDeviceInfo, object: id}
	kind := r.number(deviceType)
	d.id = id
	d.GPU = kind&typeCPU == 0 && kind&(typeGPU|typeAccelerator) != 0
	d.Name = r.text(name)
	d.Vendor = r.text(vendor)
	d.Version = r.text(version)
	d.Driver += ", driver " + r.text(driverVersion)
	d.Available = r.number(available) != 0
	d.Compiler = r.number(compiler) != 0
	d.LittleEndian = r.number(endianLittle) != 0
	d.Float64 = strings.Contains(r.text(extensions), "cl_khr_fp64")
	d.Memory = r.number(globalMemorySize)
	d.MaxAllocation = r.number(maxAllocation)
	d.LocalMemory = r.number(localMemorySize)
	d.MaxGroup = int(min(r.number(maxGroupSize), r.number(maxItemSizes)))
	d.MaxRows = int(r.numbers(maxItemSizes)[1])
	d.Err = r.err
	return d
}

// A reader queries one object and keeps the first error.
type reader struct {
	function *function
	object   uintptr
	err      error
}

func (r *reader) text(parameter uintptr) string {
	raw, err := query[byte](r.function, r.object, parameter)
	r.err = cmp.Or(r.err, err)
	return textOf(raw)
}

func textOf(raw []byte) string {
	raw, _, _ = bytes.Cut(raw, []byte{0})
	return string(bytes.TrimSpace(raw))
}

// number reads an unsigned integer of 32 or 64 bits, or the first of an array.
func (r *reader) number(parameter uintptr) uint64 { return r.numbers(parameter)[0] }

// numbers reads the first two of an array of sizes.
func (r *reader) numbers(parameter uintptr) (first [2]uint64) {
	values, err := query[uint64](r.function, r.object, parameter)
	r.err = cmp.Or(r.err, err)
	copy(first[:], values)
	return first
}

// A Context holds the programs and buffers of one device. It lasts as long as the process.
type Context struct{ handle, device uintptr }

// NewContext creates a context for the device.
func (d Device) NewContext() (Context, error) {
	const contextPlatform = 0x1084
	properties := [3]uintptr{contextPlatform, d.platform, 0}
	handle, err := createContext.create(uintptr(unsafe.Pointer(&properties)), 1, uintptr(unsafe.Pointer(&d.id)), 0, 0)
	return Context{handle, d.id}, err
}

// References is the driver's count of references to the context, which most drivers raise for each live object.
func (c Context) References() (int, error) {
	const referenceCount = 0x1080
	r := reader{function: getContextInfo, object: c.handle}
	count := r.number(referenceCount)
	return int(count), r.err
}
