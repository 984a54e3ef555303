package atomicfile

import (
	"fmt"
	"os"
	"path/filepath"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"
)

// standInDisk takes the place of syncfs.
func standInDisk(t *testing.T, sync func() error) {
	was := syncFileSystem
	syncFileSystem = func(*os.File) error { return sync() }
	t.Cleanup(func() { syncFileSystem = was })
}

func TestARoundServesThoseWhoCameBeforeItBegan(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var g Group
		var rounds atomic.Int32
		var all sync.WaitGroup
		standInDisk(t, func() error {
			if rounds.Add(1) == 1 {
				all.Go(func() { _ = g.join(1, nil) })
				time.Sleep(gatherTime / 2)
			}
			return nil
		})
		for range 50 {
			all.Go(func() {
				if g.join(1, nil) != nil || rounds.Load() == 0 {
					t.Error("the wait ended before a sync")
				}
			})
		}
		all.Wait()
		if got := rounds.Load(); got != 2 {
			t.Errorf("%d rounds, want one for the fifty and one for the latecomer", got)
		}
	})
}

func TestSlowRoundsEndTheSharing(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		standInDisk(t, func() error { time.Sleep(2 * slowRound); return nil })
		var g Group
		for range maxSlowRounds {
			_ = g.join(1, nil)
		}
		folder, err := os.Open(".")
		if err != nil {
			t.Fatal(err)
		}
		defer folder.Close()
		if _, isShared := g.deviceOf(folder); isShared {
			t.Error("files still share their syncs")
		}
	})
}

func TestFilesOfAGroupArriveEvenIfItsSyncFails(t *testing.T) {
	for _, failure := range []error{nil, os.ErrInvalid} {
		standInDisk(t, func() error { return failure })
		var g Group
		var all sync.WaitGroup
		dir := t.TempDir()
		for i := range 20 {
			all.Go(func() {
				path := filepath.Join(dir, fmt.Sprint(i))
				f, err := g.Create(path)
				if err == nil {
					_, _ = f.Write([]byte(path))
					err = Commit(f)
				}
				if content, _ := os.ReadFile(path); err != nil || string(content) != path {
					t.Errorf("%s has %q after %v", path, content, err)
				}
			})
		}
		all.Wait()
	}
}
