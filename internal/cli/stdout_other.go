//go:build !linux

package cli

// keepStdoutClosed needs Linux's /proc. On Windows, a write to a closed handle fails by itself.
func keepStdoutClosed() {}
