//go:build !linux

package cli

// delegateToWorker has nothing to do, as the limits that call for a worker are known only on Linux.
func delegateToWorker() error { return nil }

func becomeWorker() bool { return false }
