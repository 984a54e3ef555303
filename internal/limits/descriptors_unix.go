//go:build unix

package limits

import (
	"errors"
	"syscall"
)

// HasDescriptors reports whether the process can open n more files.
func HasDescriptors(n int) bool {
	for range n {
		copied, err := syscall.Dup(syscall.Stderr)
		if err != nil {
			return !errors.Is(err, syscall.EMFILE)
		}
		defer func() { _ = syscall.Close(copied) }()
	}
	return true
}
