//go:build unix

package keystore

import (
	"errors"
	"io/fs"
	"os"

	"golang.org/x/sys/unix"
)

func tryLock(dir string) (unlock func(), busy bool, err error) {
	folder, err := os.Open(dir)
	if errors.Is(err, fs.ErrNotExist) || errors.Is(err, fs.ErrPermission) {
		return func() {}, false, nil // the work itself tells of a folder that it cannot use
	} else if err != nil {
		return nil, false, err
	}
	unlock = func() { _ = folder.Close() }
	if err := unix.Flock(int(folder.Fd()), unix.LOCK_EX|unix.LOCK_NB); errors.Is(err, unix.EWOULDBLOCK) || errors.Is(err, unix.EINTR) {
		unlock()
		return nil, true, nil
	}
	return unlock, false, nil
}
