//go:build unix

package keystore

import (
	"errors"
	"os"

	"golang.org/x/sys/unix"
)

func tryLock(dir string) (unlock func(), busy bool) {
	folder, err := os.Open(dir)
	if err != nil {
		return func() {}, false
	}
	unlock = func() { _ = folder.Close() }
	if err := unix.Flock(int(folder.Fd()), unix.LOCK_EX|unix.LOCK_NB); errors.Is(err, unix.EWOULDBLOCK) || errors.Is(err, unix.EINTR) {
		unlock()
		return nil, true
	}
	return unlock, false
}
