package server

import (
	"os"

	"golang.org/x/sys/windows"
)

// takeStandardStreams sends to standard error what a library prints, if it asks for its
// handle from now on. The client passes over whatever still gets through.
func takeStandardStreams() (requests, replies *os.File, err error) {
	return os.Stdin, os.Stdout, windows.SetStdHandle(windows.STD_OUTPUT_HANDLE, windows.Handle(os.Stderr.Fd()))
}
