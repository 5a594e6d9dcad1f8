package cpu

import "sync/atomic"

// A share is the claims that are left of one worker's stretch of a job. It has a cache line to itself.
type share struct {
	ends atomic.Uint64 // the first claim in the upper half, and the one after the last in the lower
	_    [cacheLine - 8]byte
}

func (s *share) set(first, end int) { s.ends.Store(uint64(first)<<32 | uint64(end)) }

// take gives the owner the first claim, and a helper the last.
func (s *share) take(owner bool) (claim int, found bool) {
	for {
		ends := s.ends.Load()
		first, end := int(ends>>32), int(uint32(ends))
		switch {
		case first == end:
			return 0, false
		case owner && s.ends.CompareAndSwap(ends, ends+1<<32):
			return first, true
		case !owner && s.ends.CompareAndSwap(ends, ends-1):
			return end - 1, true
		}
	}
}
