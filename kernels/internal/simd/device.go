package simd

// #cgo CFLAGS: -O3 -g0
// #cgo !windows LDFLAGS: -lm
// #include "abi.h"
// extern const ub_entry ub_baseline_32[], ub_baseline_64[];
import "C"

import (
	"fmt"
	"runtime"
	"slices"
	"strings"
	"unsafe"

	"github.com/unbraid/unbraid/kernels"
	"github.com/unbraid/unbraid/kernels/internal/cpu"
)

// A build is the kernels compiled for one instruction set.
type build struct {
	Set
	preference     int
	vectorBytes    int
	single, double unsafe.Pointer // the table of entries for each precision
}

var builds []build

func init() {
	name := "baseline"
	if runtime.GOARCH == "arm64" {
		name = "neon"
	}
	register(build{
		Set: Set{name, true}, vectorBytes: 16,
		single: unsafe.Pointer(&C.ub_baseline_32), double: unsafe.Pointer(&C.ub_baseline_64),
	})
}

func register(b build) {
	builds = append(builds, b)
	slices.SortFunc(builds, func(a, b build) int { return b.preference - a.preference })
}

// Sets lists the builds, fastest first.
func Sets() (sets []Set, err error) {
	for _, b := range builds {
		sets = append(sets, b.Set)
	}
	return sets, nil
}

// Open returns a device for an instruction set, or for the fastest that the CPU has if the name is empty.
func Open(set string, precision kernels.Precision, threads int) (kernels.Device, error) {
	var usable []string
	for _, b := range builds {
		if !b.Supported {
			continue
		}
		if set == "" || set == b.Name {
			info := kernels.Info{Backend: "simd", Name: b.Name, Precision: precision, Threads: threads}
			p := planner{b.functions(precision), b.vectorBytes, precision, new(cpu.Scratch)}
			return cpu.NewDevice(info, p.plan, p.planChain), nil
		}
		usable = append(usable, b.Name)
	}
	return nil, fmt.Errorf("the instruction set %q is not available here: use %s", set, strings.Join(usable, " or "))
}

func (b build) functions(precision kernels.Precision) map[string]C.ub_function {
	next := b.single
	if precision == kernels.Float64 {
		next = b.double
	}
	functions := map[string]C.ub_function{}
	for entry := (*C.ub_entry)(next); entry.name != nil; entry = (*C.ub_entry)(next) {
		functions[C.GoString(entry.name)] = entry.function
		next = unsafe.Add(next, C.sizeof_ub_entry)
	}
	return functions
}
