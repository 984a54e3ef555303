package atomicfile

import (
	"os"

	"golang.org/x/sys/unix"
)

// localDevice refuses network and FUSE file systems, on which syncfs may do nothing.
func localDevice(file *os.File) (device uint64, ok bool) {
	var system unix.Statfs_t
	var info unix.Stat_t
	if unix.Fstatfs(int(file.Fd()), &system) != nil || unix.Fstat(int(file.Fd()), &info) != nil {
		return 0, false
	}
	switch uint32(system.Type) {
	case unix.EXT4_SUPER_MAGIC, unix.XFS_SUPER_MAGIC, unix.BTRFS_SUPER_MAGIC:
		return uint64(info.Dev), true //nolint:unconvert // it is narrower on some processors
	}
	return 0, false
}

var syncFileSystem = func(file *os.File) error { return unix.Syncfs(int(file.Fd())) }

// checkWritten returns the error, if any, that writing a file's data to the disk has met.
func checkWritten(file *os.File) error {
	return unix.SyncFileRange(int(file.Fd()), 0, 0, unix.SYNC_FILE_RANGE_WRITE_AND_WAIT)
}
