package atomicfile

import (
	"os"
	"sync"
	"sync/atomic"
	"time"
)

const (
	// gatherTime is how long a round waits for more files to join it.
	gatherTime = 10 * time.Millisecond
	// Rounds that take longer than slowRound are writing other programs' data too. After a few, each file is synced by itself.
	slowRound     = time.Second
	maxSlowRounds = 3
)

// A Group lets many goroutines that each write small files share their waits for the disk: in each round, one of
// them syncs the whole file system. Where that is not known to do what syncing a file does, and if it is nil, it changes nothing.
type Group struct {
	mutex      sync.Mutex
	gathering  map[uint64]*round // by device
	syncing    sync.Mutex
	slowRounds atomic.Int32
}

type round struct {
	done chan struct{}
	err  error
}

// Create is the package's Create for a file of the group.
func (g *Group) Create(path string) (*File, error) {
	f, err := Create(path)
	if err == nil {
		f.group = g
	}
	return f, err
}

// sync puts files or folders on the disk. On a failure it returns the index of the one that has failed.
func (g *Group) sync(files ...*os.File) (int, error) {
	synced := map[uint64]bool{}
	for i, file := range files {
		device, isShared := g.deviceOf(file)
		if isShared && !synced[device] {
			synced[device] = g.join(device, file) == nil
		}
		// Only the file's own descriptor tells for sure whether its data was written.
		if isShared && synced[device] {
			if err := checkWritten(file); err != nil {
				return i, err
			}
		} else if err := file.Sync(); err != nil {
			return i, err
		}
	}
	return 0, nil
}

func (g *Group) deviceOf(file *os.File) (device uint64, isShared bool) {
	if g == nil || g.slowRounds.Load() >= maxSlowRounds {
		return 0, false
	}
	return localDevice(file)
}

// join waits for a sync of a file system that starts after the call.
func (g *Group) join(device uint64, file *os.File) error {
	g.mutex.Lock()
	r := g.gathering[device]
	if r != nil {
		g.mutex.Unlock()
		<-r.done
		return r.err
	}
	r = &round{done: make(chan struct{})}
	if g.gathering == nil {
		g.gathering = map[uint64]*round{}
	}
	g.gathering[device] = r
	g.mutex.Unlock()
	defer close(r.done)

	time.Sleep(gatherTime)
	g.syncing.Lock()
	defer g.syncing.Unlock()
	g.mutex.Lock()
	delete(g.gathering, device)
	g.mutex.Unlock()
	start := time.Now()
	r.err = syncFileSystem(file)
	if time.Since(start) > slowRound {
		g.slowRounds.Add(1)
	}
	return r.err
}
