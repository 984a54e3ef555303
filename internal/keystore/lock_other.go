//go:build !unix && !windows

package keystore

func tryLock(string) (unlock func(), busy bool) { return func() {}, false }
