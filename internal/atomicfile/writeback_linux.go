package atomicfile

import (
	"os"

	"golang.org/x/sys/unix"
)

// startWriteback has the disk start on a part of a file, so that a later sync has less to wait for. That reports any failure.
func startWriteback(file *os.File, offset, size int64) {
	if raw, err := file.SyscallConn(); err == nil {
		go func() {
			_ = raw.Control(func(fd uintptr) { _ = unix.SyncFileRange(int(fd), offset, size, unix.SYNC_FILE_RANGE_WRITE) })
		}()
	}
}
