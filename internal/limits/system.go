package limits

import (
	"io/fs"
	"math"
	"path"
	"slices"
	"strconv"
	"strings"
)

// A system is the root of a Linux file system, for its /proc and /sys. What cannot be read sets no limit.
type system struct{ root fs.FS }

func (s system) read(elements ...string) string {
	content, _ := fs.ReadFile(s.root, strings.TrimPrefix(path.Join(elements...), "/"))
	return string(content)
}

// limit reads a file that holds one number, or "max". Version 1 of control groups writes no limit as almost 2⁶³.
func (s system) limit(elements ...string) (n int64, limited bool) {
	n, err := strconv.ParseInt(strings.TrimSpace(s.read(elements...)), 10, 64)
	return n, err == nil && n < math.MaxInt64/4
}

// figure returns the number on a line such as "anon 4096" or "MemTotal: 4 kB", the latter in bytes; 0 if there is none.
func figure(text, name string) int64 {
	for line := range strings.Lines(text) {
		rest, found := strings.CutPrefix(line, name)
		fields := strings.Fields(strings.TrimPrefix(rest, ":"))
		if !found || len(fields) == 0 || !strings.ContainsAny(rest[:1], ": \t") {
			continue
		}
		n, _ := strconv.ParseInt(fields[0], 10, 64)
		if fields[len(fields)-1] == "kB" {
			return n << 10
		}
		return n
	}
	return 0
}

// memory returns the tightest limit beyond which the kernel kills processes. This one holds own bytes of it already.
// Caches count as free, since the kernel gives them up first.
func (s system) memory(own int64) Memory {
	tightest := Unlimited
	consider := func(source Source, total, held int64) {
		// The margin is for the kernel's tables, the program's code, and growth between two checks.
		const leastMargin, leastRoom = 16 << 20, 24 << 20
		free := total - max(held-own, 0)
		tightest = tighter(tightest, Memory{source, total, max(free-max(free/20, leastMargin), leastRoom)})
	}
	info := s.read("/proc/meminfo")
	swap := figure(info, "SwapFree")
	if total := figure(info, "MemTotal"); total > 0 {
		consider(Machine, total+swap, figure(info, "AnonPages")+figure(info, "Shmem")+figure(info, "SUnreclaim"))
	}
	for _, group := range s.groups("memory") {
		if total, limited := s.limit(group, "memory.max"); limited {
			stat, allowedSwap := s.read(group, "memory.stat"), swap
			if most, limited := s.limit(group, "memory.swap.max"); limited {
				allowedSwap = min(swap, most)
			}
			consider(Container, total+allowedSwap, figure(stat, "anon")+figure(stat, "shmem"))
		}
		if total, limited := s.limit(group, "memory.limit_in_bytes"); limited {
			stat, withSwap := s.read(group, "memory.stat"), total+swap
			if most, limited := s.limit(group, "memory.memsw.limit_in_bytes"); limited {
				withSwap = min(withSwap, most)
			}
			consider(Container, withSwap, figure(stat, "total_rss")+figure(stat, "total_shmem"))
		}
	}
	return tightest
}

// groups returns the folders of the process's control group and of those above it, whose limits hold for it too.
func (s system) groups(controller string) (folders []string) {
	group, isVersion1 := s.group(controller)
	if group == "" {
		return nil
	}
	// A line has the mount's root and place as its fields 4 and 5, and after " - " its type, source and options.
	for line := range strings.Lines(s.read("/proc/self/mountinfo")) {
		before, after, _ := strings.Cut(line, " - ")
		mount, kind := strings.Fields(before), strings.Fields(after)
		if len(mount) < 5 || len(kind) < 3 {
			continue
		}
		matches := kind[0] == "cgroup2"
		if isVersion1 {
			matches = kind[0] == "cgroup" && slices.Contains(strings.Split(kind[2], ","), controller)
		}
		root, place := unescapeMount.Replace(mount[3]), unescapeMount.Replace(mount[4])
		below, isInside := strings.CutPrefix(group+"/", strings.TrimSuffix(root, "/")+"/")
		if !matches || !isInside || strings.HasPrefix(below, "../") {
			continue
		}
		for below = path.Clean("/" + below); below != "/"; below = path.Dir(below) {
			folders = append(folders, path.Join(place, below))
		}
		return append(folders, place)
	}
	return nil
}

var unescapeMount = strings.NewReplacer(`\040`, " ", `\011`, "\t", `\012`, "\n", `\134`, `\`)

// group returns the process's control group. Where both versions are mounted, one of version 1 that names the controller has it.
func (s system) group(controller string) (group string, isVersion1 bool) {
	for line := range strings.Lines(s.read("/proc/self/cgroup")) {
		fields := strings.SplitN(strings.TrimSuffix(line, "\n"), ":", 3)
		switch {
		case len(fields) < 3:
		case slices.Contains(strings.Split(fields[1], ","), controller):
			return path.Clean(fields[2]), true
		case fields[1] == "":
			group = fields[2]
		}
	}
	return group, false
}

// threadsOf counts the threads of all of a user's processes, as RLIMIT_NPROC does.
func (s system) threadsOf(user int) (count int64) {
	entries, _ := fs.ReadDir(s.root, "proc")
	for _, entry := range entries {
		if _, err := strconv.Atoi(entry.Name()); err != nil {
			continue
		}
		if status := s.read("/proc", entry.Name(), "status"); figure(status, "Uid") == int64(user) {
			count += figure(status, "Threads")
		}
	}
	return count
}
