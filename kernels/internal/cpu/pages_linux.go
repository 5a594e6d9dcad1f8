//go:build !race

package cpu

import (
	"fmt"

	"golang.org/x/sys/unix"
)

// regionBytes is the usual size of a region. Only the pages that are touched take memory.
const regionBytes = 256 << 20

// reservePages returns zeros outside Go's heap. It asks for huge pages, which save the kernels that walk down an
// array's columns a miss in the TLB for every row. The system is free to ignore that.
func reservePages(size int) ([]byte, error) {
	data, err := unix.Mmap(-1, 0, size, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_PRIVATE|unix.MAP_ANONYMOUS)
	if err != nil {
		return nil, fmt.Errorf("the system refused %d MB of memory: %w", size>>20, err)
	}
	_ = unix.Madvise(data, unix.MADV_HUGEPAGE)
	return data, nil
}

func releasePages(data []byte) { _ = unix.Munmap(data) } // which fails only for what was not mapped
