package cpu

import (
	"runtime"
	"slices"
	"sync"
)

// cacheLine is also the widest vector. Every block starts on one.
const cacheLine = 64

// An arena hands out blocks of a few large regions, the lowest that fit. A freed block is used again at once. On Go's
// heap it would wait for the collector, while new ones cost a fault for every page and doubled the peak.
type arena struct{ regions []*region }

// arenas holds those of closed devices for a while, since a batch opens a device for every file.
var arenas = sync.Pool{New: func() any { return new(arena) }}

type region struct {
	data    []byte
	gaps    []extent // what is free, in order, with no two adjacent
	touched int      // the bytes from here on have never been handed out, so they are zero
	cleanup runtime.Cleanup
}

type extent struct{ from, to int }

// A block is part of a region.
type block struct {
	*region
	extent
}

// take returns a block, and how many of its first bytes may not be zero.
func (a *arena) take(size int) (_ block, dirty int, _ error) {
	size = max((size+cacheLine-1)/cacheLine, 1) * cacheLine
	for _, r := range a.regions {
		if i := slices.IndexFunc(r.gaps, func(gap extent) bool { return gap.to-gap.from >= size }); i >= 0 {
			b := block{r, extent{r.gaps[i].from, r.gaps[i].from + size}}
			r.gaps[i].from = b.to
			if r.gaps[i].to == b.to {
				r.gaps = slices.Delete(r.gaps, i, i+1)
			}
			dirty = min(max(r.touched-b.from, 0), size)
			r.touched = max(r.touched, b.to)
			return b, dirty, nil
		}
	}
	if err := a.grow(size); err != nil {
		return block{}, 0, err
	}
	return a.take(size)
}

// grow adds a region that holds so many bytes. It first gives up those that are empty, since they were too small.
func (a *arena) grow(size int) error {
	a.regions = slices.DeleteFunc(a.regions, func(r *region) bool {
		empty := slices.Contains(r.gaps, extent{0, len(r.data)})
		if empty {
			r.cleanup.Stop()
			releasePages(r.data)
		}
		return empty
	})
	data, err := reservePages(max(size, regionBytes))
	if err != nil {
		return err
	}
	r := &region{data: data, gaps: []extent{{0, len(data)}}}
	r.cleanup = runtime.AddCleanup(r, releasePages, data)
	a.regions = append(a.regions, r)
	return nil
}

// freeAll gives every block back.
func (a *arena) freeAll() {
	for _, r := range a.regions {
		r.gaps = append(r.gaps[:0], extent{0, len(r.data)})
	}
}

// free gives the block back, and joins it to the gaps beside it.
func (b block) free() {
	gap := b.extent
	first, _ := slices.BinarySearchFunc(b.gaps, gap, func(x, y extent) int { return x.from - y.from })
	last := first
	if last < len(b.gaps) && b.gaps[last].from == gap.to {
		gap.to = b.gaps[last].to
		last++
	}
	if first > 0 && b.gaps[first-1].to == gap.from {
		first--
		gap.from = b.gaps[first].from
	}
	b.gaps = slices.Replace(b.gaps, first, last, gap)
}
