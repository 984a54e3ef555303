package cli

import (
	"errors"
	"fmt"
	"math"
	"runtime"
	"strconv"
	"strings"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/limits"
)

// leastMemory is what a run on the smallest zone may need.
const leastMemory = 16 << 20

// MaxMemory declares --max-memory, for a command that reads zones. Without
// the option, and in every other command, the limit is the machine's or the container's.
func (f *Flags) MaxMemory() {
	Optional(f, &f.common.maxMemory, "max-memory", "",
		"fail rather than use more memory than `SIZE`, such as 512M or 4G, or none (default: what the machine or container has free)", parseMemoryLimit)
}

// MemoryReport declares BIND's -m, which prints the memory used when the run ends.
func (f *Flags) MemoryReport() {
	f.Choice(&f.common.memoryReport, "memory", "m", []string{"usage", "trace", "record"}, "print the memory used, for each `MODE`: usage, trace or record")
}

// MemorySwitch is MemoryReport for a command whose -m takes no mode in BIND.
func (f *Flags) MemorySwitch() {
	f.Switch("memory", "m", "print the memory used", func() { f.common.memoryReport = "usage" })
}

func (c *Context) printMemoryUse() {
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	c.printLine(fmt.Sprintf("memory: %d bytes in %d allocations, %d bytes from the system", stats.TotalAlloc, stats.Mallocs, stats.Sys))
}

var sizeUnits = map[string]float64{
	"": 1, "b": 1,
	"k": 1 << 10, "kb": 1 << 10, "ki": 1 << 10, "kib": 1 << 10,
	"m": 1 << 20, "mb": 1 << 20, "mi": 1 << 20, "mib": 1 << 20,
	"g": 1 << 30, "gb": 1 << 30, "gi": 1 << 30, "gib": 1 << 30,
	"t": 1 << 40, "tb": 1 << 40, "ti": 1 << 40, "tib": 1 << 40,
}

func parseMemoryLimit(text string) (limits.Memory, error) {
	if isNone(text) || text == "0" {
		return limits.Unlimited, nil
	}
	unitName := strings.TrimLeft(text, digits+".")
	count, err := strconv.ParseFloat(strings.TrimSuffix(text, unitName), 64)
	unit, known := sizeUnits[strings.ToLower(unitName)]
	size := count * unit
	switch {
	case err != nil || !known:
		return limits.Memory{}, diag.Newf("not a size").Hintf("write a number with K, M or G, such as 512M, or none")
	case size >= math.MaxInt64:
		return limits.Memory{}, errors.New("the size is too large")
	case size < leastMemory && unit == 1:
		return limits.Memory{}, diag.Newf("a number alone counts bytes, and a run needs at least %s", formatSize(leastMemory)).Hintf("add the unit K, M or G")
	}
	return limits.Memory{Source: limits.Requested, Total: int64(size), Room: int64(size)}, nil
}

func formatSize(bytes int64) string {
	for _, unit := range []string{"G", "M"} {
		if count := float64(bytes) / sizeUnits[strings.ToLower(unit)]; count >= 1 {
			return strconv.FormatFloat(math.Round(count*10)/10, 'f', -1, 64) + unit
		}
	}
	return strconv.FormatInt(bytes>>10, 10) + "K"
}

// watchMemory ends the process before its memory outgrows the requested limit or, if that is nil, the system's.
func (c *Context) watchMemory(requested *limits.Memory) {
	watch := func(limit limits.Memory) {
		limit.CollectBelow()
		if limit != limits.Unlimited && limit.Watch(c) {
			c.abort(outOfMemory(limit), 0)
		}
	}
	switch {
	case requested == nil:
		// Finding the system's limit takes a dozen files, which a short run is spared.
		const delay = 10 * time.Millisecond
		time.AfterFunc(delay, func() { watch(limits.Physical()) })
	case limits.InUse() > requested.Room:
		c.abort(outOfMemory(*requested), 0)
	default:
		go watch(*requested)
	}
}

func outOfMemory(limit limits.Memory) *diag.Problem {
	wording := map[limits.Source]struct{ cause, remedy string }{
		limits.Requested:    {"the %s that --max-memory allows", "raise --max-memory, or leave it out"},
		limits.Machine:      {"is free of the machine's %s", "stop other programs, add swap, or use a larger machine"},
		limits.Container:    {"is free of the container's %s", "raise the container's limit, as with docker run --memory or systemd's MemoryMax="},
		limits.AddressSpace: {"the %s of address space that ulimit -v allows", "raise ulimit -v, or lift it and use --max-memory"},
		limits.DataSegment:  {"the %s that ulimit -d allows", "raise ulimit -d, or lift it and use --max-memory"},
	}[limit.Source]
	return diag.Newf("out of memory: the run needs more than "+wording.cause, formatSize(limit.Total)).
		Hintf("a zone must fit in memory: %s; if the zone should be small, check the file or program that it comes from", wording.remedy)
}
