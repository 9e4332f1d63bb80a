package main

import (
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
)

// limitGarbage lets the heap grow by a fifth or by 32 MB between collections,
// whichever is more, unless the user has set GOGC. Nearly all memory is a few
// large planes that are cheap to collect, and the default would allow as much again.
func limitGarbage() {
	if os.Getenv("GOGC") != "" {
		return
	}
	const least, smallestHeap = 32 << 20, 4 << 20
	live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	metrics.Read(live)
	debug.SetGCPercent(int(max(20, 100*least/max(live[0].Value.Uint64(), smallestHeap))))
	// The cleanup of an unreachable object runs after the next collection.
	runtime.AddCleanup(new([64]byte), func(struct{}) { limitGarbage() }, struct{}{})
}
