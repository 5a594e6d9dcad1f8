package main

import (
	"runtime"

	"golang.org/x/sys/unix"
)

// adviseHugePages asks for huge pages under the start of Go's heap. Faults on small ones take a quarter of a short
// job's time in a virtual machine. The advice stays with the addresses once the collector has taken the block back, and
// a page that is never touched takes no memory.
func adviseHugePages() {
	const size = 48 << 20
	_ = unix.Madvise(make([]byte, size), unix.MADV_HUGEPAGE) // which the system is free to ignore
	runtime.GC()
}
