// Package limits finds out how much memory, and how many threads and descriptors, the process may use.
// The Go runtime cannot report running out of them as an error, so a command has to look ahead.
package limits

import (
	"context"
	"math"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"time"
)

// A Source is what sets a limit on memory.
type Source int

// The sources of limits.
const (
	Requested    Source = iota // by the user
	Machine                    // its memory and swap
	Container                  // a control group
	AddressSpace               // RLIMIT_AS
	DataSegment                // RLIMIT_DATA
)

// Memory is a limit on memory, in bytes.
type Memory struct {
	Source Source
	Total  int64 // as it was set
	Room   int64 // the part that is left for the memory that InUse counts
}

// Unlimited stands for no limit.
var Unlimited = Memory{Total: math.MaxInt64, Room: math.MaxInt64}

func tighter(a, b Memory) Memory {
	if b.Room < a.Room {
		return b
	}
	return a
}

// InUse returns the bytes that the runtime has taken from the system and not given back.
func InUse() int64 {
	samples := []metrics.Sample{{Name: "/memory/classes/total:bytes"}, {Name: "/memory/classes/heap/released:bytes"}}
	metrics.Read(samples)
	return int64(samples[0].Value.Uint64() - samples[1].Value.Uint64())
}

// CollectBelow makes the collector work harder as the limit comes near. A lower GOMEMLIMIT stays in force.
func (m Memory) CollectBelow() {
	debug.SetMemoryLimit(min(debug.SetMemoryLimit(-1), m.Room-m.Room/10))
}

// Watch waits until the memory in use has outgrown the limit, or the context has ended, and reports whether it was the former.
// A large allocation counts at once, while the system is still handing out its pages one by one.
func (m Memory) Watch(ctx context.Context) (exceeded bool) {
	for {
		used := InUse()
		if used > m.Room {
			debug.FreeOSMemory() // garbage is no reason to stop
			used = InUse()
		}
		if used > m.Room {
			return true
		}
		select {
		case <-ctx.Done():
			return false
		case <-time.After(timeToFill(m.Room-used, runtime.GOMAXPROCS(0))):
		}
	}
}

// timeToFill is how long Watch can sleep. Far from the limit, it wakes once a second.
func timeToFill(free int64, cores int) time.Duration {
	const fastestGrowth = 2 << 20 // bytes for each core and millisecond
	return time.Duration(min(max(free/fastestGrowth/int64(cores), 2), 1000)) * time.Millisecond
}
