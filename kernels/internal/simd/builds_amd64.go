//go:build !baseline

package simd

// #include "abi.h"
// extern const ub_entry ub_avx2_32[], ub_avx2_64[], ub_avx512_32[], ub_avx512_64[];
import "C"

import (
	"unsafe"

	"golang.org/x/sys/cpu"
)

func init() {
	avx2 := cpu.X86.HasAVX2 && cpu.X86.HasFMA
	avx512 := avx2 && cpu.X86.HasAVX512F && cpu.X86.HasAVX512DQ && cpu.X86.HasAVX512VL
	register(build{Set{"avx2", avx2}, 1, 32, [2]unsafe.Pointer{unsafe.Pointer(&C.ub_avx2_32), unsafe.Pointer(&C.ub_avx2_64)}})
	register(build{Set{"avx512", avx512}, 2, 64, [2]unsafe.Pointer{unsafe.Pointer(&C.ub_avx512_32), unsafe.Pointer(&C.ub_avx512_64)}})
}
