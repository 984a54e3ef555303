//go:build unix

package atomicfile

import (
	"io/fs"
	"os"
	"syscall"
)

// duplicate shares a descriptor's offset and append mode, which opening it by name would lose.
func duplicate(number int, name string) (*os.File, error) {
	copied, err := syscall.Dup(number)
	if err != nil {
		return nil, err
	}
	syscall.CloseOnExec(copied)
	return os.NewFile(uintptr(copied), name), nil
}

// keepOwner goes as far as the user may: only root can give a file away, but others can keep its group.
func keepOwner(file *os.File, old fs.FileInfo) (ownerKept, groupKept bool) {
	wanted := old.Sys().(*syscall.Stat_t)
	if file.Chown(int(wanted.Uid), int(wanted.Gid)) != nil {
		_ = file.Chown(-1, int(wanted.Gid))
	}
	// Some file systems refuse the call although the owner is right, and others ignore it.
	info, err := file.Stat()
	if err != nil {
		return false, false
	}
	got := info.Sys().(*syscall.Stat_t)
	return got.Uid == wanted.Uid, got.Gid == wanted.Gid
}
