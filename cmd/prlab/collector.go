package main

import (
	"runtime/debug"
	"runtime/metrics"
	"time"
)

// paceCollector keeps the heap to a little above the most that has been live, and never returns.
// Go's own rule, twice what is live now, doubles the peak, and between peaks gives up pages that are slow
// to fault in again. Arrays hold no pointers, so collections are cheap.
func paceCollector() {
	var live, most uint64
	sample := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	for range time.Tick(10 * time.Millisecond) { // a cleanup would wait for the sweep, which is too late
		if metrics.Read(sample); sample[0].Value.Uint64() != live {
			live = sample[0].Value.Uint64()
			most = max(most, live)
			debug.SetGCPercent(growthPercent(live, most))
		}
	}
}

// growthPercent returns how far the heap may grow beyond what is live, given the most that has been.
func growthPercent(live, most uint64) int {
	const spareShare, spareBytes = 16, 32 << 20 // a sixteenth; and enough that a small heap is seldom collected
	return int(100 * (most + most/spareShare + spareBytes - live) / max(live, spareBytes/spareShare))
}
