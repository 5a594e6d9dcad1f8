//go:build !linux || race

package cpu

// Here the regions are on Go's heap, which is the only memory that the race detector watches.

const regionBytes = 16 << 20

func reservePages(size int) ([]byte, error) { return new(Scratch).Of(0, size), nil }

func releasePages([]byte) {}
