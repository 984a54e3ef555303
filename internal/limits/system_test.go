package limits

import (
	"context"
	"runtime"
	"testing"
	"testing/fstest"
	"time"
)

const mb = 1 << 20

func systemOf(sets ...map[string]string) system {
	root := fstest.MapFS{}
	for _, files := range sets {
		for name, content := range files {
			root[name] = &fstest.MapFile{Data: []byte(content)}
		}
	}
	return system{root}
}

func TestMemoryLimitIsTheTightest(t *testing.T) {
	type files = map[string]string
	machine := files{"proc/meminfo": "MemTotal: 4096000 kB\nCached: 3000000 kB\nSwapFree: 0 kB\nAnonPages: 1024000 kB\nShmemHugePages: 9 kB\nShmem: 10240 kB\n"}
	swap := files{"proc/meminfo": "MemTotal: 4096000 kB\nSwapFree: 1024000 kB\n"}
	version2 := files{
		"proc/self/cgroup":    "0::/a/b\n",
		"proc/self/mountinfo": "1 0 8:1 / / rw - ext4 /dev/sda rw\n2 1 0:2 / /c\\040g rw shared:4 - cgroup2 cgroup2 rw\n",
		"c g/a/b/memory.max":  "max\n",
	}
	version1 := files{
		"proc/self/cgroup": "5:cpu:/x\n4:blkio,memory:/docker/1\n0::/\n",
		"proc/self/mountinfo": "1 0 0:1 / /unified rw - cgroup2 cgroup2 rw\n2 0 0:2 / /cpu rw - cgroup cgroup rw,cpu\n" +
			"3 0 0:3 /docker/1 /mem rw - cgroup cgroup rw,blkio,memory\n",
		"mem/memory.limit_in_bytes": "1048576000\n",
	}
	whole := Memory{Machine, 4000 * mb, 2850 * mb}
	for name, c := range map[string]struct {
		system system
		want   Memory
	}{
		"no /proc":       {systemOf(), Unlimited},
		"machine":        {systemOf(machine), whole},
		"swap":           {systemOf(swap), Memory{Machine, 5000 * mb, 4750 * mb}},
		"v2, no limit":   {systemOf(machine, version2), whole},
		"v2, too high":   {systemOf(machine, version2, files{"c g/a/b/memory.max": "9000000000\n"}), whole},
		"v2, own":        {systemOf(machine, version2, files{"c g/a/b/memory.max": "104857600\n"}), Memory{Container, 100 * mb, 84 * mb}},
		"v2, its parent": {systemOf(machine, version2, files{"c g/a/memory.max": "1048576000\n"}), Memory{Container, 1000 * mb, 950 * mb}},
		"v2, namespace": {
			systemOf(machine, version2, files{"proc/self/cgroup": "0::/\n", "c g/memory.max": "1048576000\n"}), Memory{Container, 1000 * mb, 950 * mb},
		},
		"v2, outside the namespace": {systemOf(machine, version2, files{"proc/self/cgroup": "0::/../x\n", "c g/memory.max": "1048576000\n"}), whole},
		"v2, shared": {
			systemOf(machine, version2, files{"c g/a/memory.max": "1048576000\n", "c g/a/memory.stat": "anon_thp 1\nanon 220200960\nfile 800000000\n"}),
			Memory{Container, 1000 * mb, 760 * mb},
		},
		"v2, swap": {
			systemOf(swap, version2, files{"c g/a/memory.max": "1048576000\n", "c g/a/memory.swap.max": "209715200\n"}), Memory{Container, 1200 * mb, 1140 * mb},
		},
		"v1":           {systemOf(machine, version1), Memory{Container, 1000 * mb, 950 * mb}},
		"v1, no limit": {systemOf(machine, version1, files{"mem/memory.limit_in_bytes": "9223372036854771712\n"}), whole},
		"v1, no swap":  {systemOf(swap, version1, files{"mem/memory.memsw.limit_in_bytes": "1048576000\n"}), Memory{Container, 1000 * mb, 950 * mb}},
		"v1, full":     {systemOf(machine, version1, files{"mem/memory.stat": "rss 1\ntotal_rss 1048576000\n"}), Memory{Container, 1000 * mb, 24 * mb}},
		"v1, sibling":  {systemOf(machine, version1, files{"proc/self/cgroup": "4:memory:/docker/12\n"}), whole},
	} {
		if got := c.system.memory(10 * mb); got != c.want {
			t.Errorf("%s: got %+v, want %+v", name, got, c.want)
		}
	}
}

func TestThreadsAreCountedByRealUser(t *testing.T) {
	s := systemOf(map[string]string{
		"proc/1/status":    "Uid:\t0\t7\t7\t7\nThreads:\t100\n",
		"proc/2/status":    "Uid:\t7\t0\t0\t0\nThreads:\t3\n",
		"proc/3/status":    "Uid:\t7\t7\t7\t7\nThreads:\t5\n",
		"proc/self/status": "Uid:\t7\t7\t7\t7\nThreads:\t5\n",
	})
	if got := s.threadsOf(7); got != 8 {
		t.Errorf("got %d, want 8", got)
	}
}

func TestWatchCountsLiveMemoryAndNotGarbage(t *testing.T) {
	limit := Memory{Room: InUse() + 32*mb}
	ctx, cancel := context.WithTimeout(t.Context(), 0)
	defer cancel()
	block := make([]byte, 64*mb)
	if !limit.Watch(ctx) {
		t.Error("a live block went unnoticed")
	}
	runtime.KeepAlive(block)
	if limit.Watch(ctx) {
		t.Error("garbage counted")
	}
}

func TestWatchSleepsLongOnlyFarFromTheLimit(t *testing.T) {
	for free, want := range map[int64]time.Duration{0: 2 * time.Millisecond, 400 * mb: 100 * time.Millisecond, 1 << 40: time.Second} {
		if got := timeToFill(free, 2); got != want {
			t.Errorf("%d bytes free: got %v, want %v", free, got, want)
		}
	}
}
