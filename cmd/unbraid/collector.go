package main

import (
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"

	"github.com/unbraid/unbraid/internal/leaf/machine"
)

// tuneCollector sets Go's garbage collector for this process, unless GOGC does. By default it lets the heap double
// between collections, since their cost usually grows with the heap. Ours is mostly samples, which cost it nothing.
func tuneCollector() {
	debug.SetMemoryLimit(min(debug.SetMemoryLimit(-1), machine.Memory()/4*3))
	if os.Getenv("GOGC") == "" {
		followHeap(100)
	}
}

// followHeap changes the collector's percentage, now and after every collection.
func followHeap(current int) {
	sizes := []metrics.Sample{{Name: "/gc/heap/live:bytes"}, {Name: "/gc/scan/heap:bytes"}}
	metrics.Read(sizes)
	wanted := garbagePercent(sizes[0].Value.Uint64(), sizes[1].Value.Uint64())
	if wanted != current {
		debug.SetGCPercent(wanted)
	}
	runtime.AddCleanup(new([32]byte), followHeap, wanted)
}

// garbagePercent is how far a heap of so many bytes may grow, of which the collector has to read some for pointers.
func garbagePercent(live, scanned uint64) int {
	const leastRoom, leastPercent = 24 << 20, 10
	room := max(leastRoom, scanned)
	if live <= room {
		return 100
	}
	return max(int(100*room/live), leastPercent)
}
