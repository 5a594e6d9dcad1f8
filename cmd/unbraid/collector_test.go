package main

import "testing"

func TestOnlyALargeHeapOfSamplesIsCollectedEarly(t *testing.T) {
	for _, c := range []struct {
		live, scanned uint64 // in MiB
		want          int
	}{{0, 0, 100}, {20, 2, 100}, {96, 2, 25}, {4000, 2, 10}, {400, 400, 100}, {400, 200, 50}} {
		if got := garbagePercent(c.live<<20, c.scanned<<20); got != c.want {
			t.Errorf("a heap of %d MiB with %d MiB of pointers may grow by %d%%, want %d", c.live, c.scanned, got, c.want)
		}
	}
}
