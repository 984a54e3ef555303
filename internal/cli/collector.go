package cli

import (
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
)

// leastHeap is the size below which the runtime does not collect, at 100%.
const leastHeap = 4 << 20

// tuneCollector trades collections for memory as the heap grows. A zone holds
// few pointers, so a collection costs little however large it is.
func tuneCollector(headroom uint64) {
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(collectorPercent(0, headroom))
		retuneAfterCollection(headroom)
	}
}

func retuneAfterCollection(headroom uint64) {
	// The cleanup runs once a collection has freed this object. It is a pointer because
	// small objects without one share a block, which another of them could keep alive.
	runtime.AddCleanup(new(*byte), func(struct{}) {
		live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
		metrics.Read(live)
		debug.SetGCPercent(collectorPercent(live[0].Value.Uint64(), headroom))
		retuneAfterCollection(headroom)
	}, struct{}{})
}

// collectorPercent allows so much garbage, or a tenth of the live heap if that is more.
func collectorPercent(live, headroom uint64) int {
	return int(max(10, 100*headroom/max(live, leastHeap)))
}
