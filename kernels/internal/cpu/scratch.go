package cpu

import "unsafe"

// Scratch is memory that all the launches of a device share, since they run one at a time. Each worker has its own.
type Scratch struct{ blocks [][]byte }

// Of returns a worker's first bytes, which start on a cache line and hold whatever an earlier launch left there. If
// they are too few it makes a new block, and the launches that have the old one keep that.
func (s *Scratch) Of(worker, size int) []byte {
	for len(s.blocks) <= worker {
		s.blocks = append(s.blocks, nil)
	}
	if len(s.blocks[worker]) < size {
		raw := make([]byte, size+2*cacheLine) // which also keeps other workers off its last line
		skip := int(-uintptr(unsafe.Pointer(&raw[0])) % cacheLine)
		s.blocks[worker] = raw[skip : skip+size]
	}
	return s.blocks[worker][:size]
}
