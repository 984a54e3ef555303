package limits

import (
	"math"
	"os"

	"golang.org/x/sys/unix"
)

func host() system { return system{os.DirFS("/")} }

// Physical returns the limit of the machine or the container, beyond which the kernel kills the process.
func Physical() Memory { return host().memory(figure(host().read("/proc/self/status"), "RssAnon")) }

// Virtual returns the tighter of RLIMIT_AS and RLIMIT_DATA, beyond which an allocation fails.
// Its Room is an estimate, as the runtime reserves addresses in large steps.
func Virtual() Memory {
	tightest := Unlimited
	for _, limit := range []struct {
		source   Source
		resource int
		figure   string
	}{{AddressSpace, unix.RLIMIT_AS, "VmSize"}, {DataSegment, unix.RLIMIT_DATA, "VmData"}} {
		if total, limited := resourceLimit(limit.resource); limited {
			const leastRoom = 32 << 20
			mapped := figure(host().read("/proc/self/status"), limit.figure)
			tightest = tighter(tightest, Memory{limit.source, total, max(total-mapped+InUse(), leastRoom)})
		}
	}
	return tightest
}

func resourceLimit(resource int) (n int64, limited bool) {
	var limit unix.Rlimit
	err := unix.Getrlimit(resource, &limit)
	return int64(limit.Cur), err == nil && limit.Cur < math.MaxInt64
}

// Threads returns how many threads RLIMIT_NPROC lets the process have, or enough if it allows at least so many.
func Threads(enough int) int {
	limit, limited := resourceLimit(unix.RLIMIT_NPROC)
	user := os.Getuid()
	if !limited || user == 0 {
		return enough
	}
	// Counting the user's threads is slow, and needless while those of the whole machine would fit.
	var machine unix.Sysinfo_t
	if unix.Sysinfo(&machine) == nil && int64(machine.Procs)+int64(enough) <= limit {
		return enough
	}
	others := host().threadsOf(user) - figure(host().read("/proc/self/status"), "Threads")
	return int(min(max(limit-others, 0), int64(enough)))
}
