package cli

import (
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strconv"

	"golang.org/x/sys/unix"
)

// keepStdoutClosed makes writes fail if the command was started with standard output closed, as by ">&-".
//
// Before any of our code runs, the runtime reopens a closed descriptor on /dev/null, for reading and writing.
// A shell's ">/dev/null" is write-only, but Python's subprocess.DEVNULL and daemons give the very same thing
// on purpose, and nothing in this process tells the two apart. So only the parent process can give evidence.
func keepStdoutClosed() {
	if !isReadWriteNull(unix.Stdout) || isReadWriteNull(unix.Stderr) || !closedStdout("/proc/"+strconv.Itoa(os.Getppid())) {
		return
	}
	// Writing to a read-only descriptor fails as writing to a closed one does, and no file can take its number.
	if readOnly, err := unix.Open(os.DevNull, unix.O_RDONLY|unix.O_CLOEXEC, 0); err == nil {
		_ = unix.Dup3(readOnly, unix.Stdout, 0)
		_ = unix.Close(readOnly)
	}
}

func isReadWriteNull(descriptor int) bool {
	flags, err := unix.FcntlInt(uintptr(descriptor), unix.F_GETFL, 0)
	var stat unix.Stat_t
	return err == nil && flags&unix.O_ACCMODE == unix.O_RDWR &&
		unix.Fstat(descriptor, &stat) == nil && stat.Mode&unix.S_IFMT == unix.S_IFCHR && stat.Rdev == unix.Mkdev(1, 3)
}

var shells = []string{"sh", "ash", "bash", "busybox", "dash", "fish", "ksh", "ksh93", "mksh", "zsh"}

// closedStdout reports whether the parent, given by its folder in /proc, has passed on a closed standard output:
// it has none itself, or it is a shell with no read-write /dev/null that it could have passed on instead.
func closedStdout(parent string) bool {
	descriptors, err := os.ReadDir(parent + "/fd")
	if err != nil || len(descriptors) == 0 { // a parent that has just ended has none at all
		return false
	}
	if !slices.ContainsFunc(descriptors, func(d fs.DirEntry) bool { return d.Name() == "1" }) {
		return true
	}
	isNullOutput := func(d fs.DirEntry) bool {
		// The mode of the link itself shows how the descriptor was opened.
		target, _ := os.Readlink(parent + "/fd/" + d.Name())
		link, err := d.Info()
		return d.Name() != "0" && target == os.DevNull && err == nil && link.Mode()&0o600 == 0o600
	}
	program, _ := os.Readlink(parent + "/exe")
	return slices.Contains(shells, filepath.Base(program)) && !slices.ContainsFunc(descriptors, isNullOutput)
}
