//go:build unix

package server

import (
	"cmp"
	"os"

	"golang.org/x/sys/unix"
)

// takeStandardStreams moves the protocol out of the reach of libraries and child processes.
// What they print goes to standard error, and they read nothing.
func takeStandardStreams() (requests, replies *os.File, err error) {
	const firstFree = 3
	input, inputErr := unix.FcntlInt(0, unix.F_DUPFD_CLOEXEC, firstFree)
	output, outputErr := unix.FcntlInt(1, unix.F_DUPFD_CLOEXEC, firstFree)
	null, nullErr := os.Open(os.DevNull)
	if err := cmp.Or(inputErr, outputErr, nullErr); err != nil {
		return nil, nil, err
	}
	defer null.Close()
	err = cmp.Or(unix.Dup2(int(null.Fd()), 0), unix.Dup2(2, 1))
	return os.NewFile(uintptr(input), "requests"), os.NewFile(uintptr(output), "replies"), err
}
