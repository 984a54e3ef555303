package cli

import (
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
)

// tuneCollector trades collections for memory as the heap grows. A zone holds
// few pointers, so a collection costs little however large it is.
func tuneCollector() {
	if os.Getenv("GOGC") == "" {
		retuneAfterCollection()
	}
}

func retuneAfterCollection() {
	// The cleanup runs once a collection has freed this object. It is a pointer because
	// small objects without one share a block, which another of them could keep alive.
	runtime.AddCleanup(new(*byte), func(struct{}) {
		live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
		metrics.Read(live)
		debug.SetGCPercent(collectorPercent(live[0].Value.Uint64()))
		retuneAfterCollection()
	}, struct{}{})
}

// collectorPercent allows 4 MB of garbage, or a tenth of the live heap if that is more.
func collectorPercent(live uint64) int {
	const headroom = 4 << 20
	return int(max(10, 100*headroom/max(live, headroom)))
}
