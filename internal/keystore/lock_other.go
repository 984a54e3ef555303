//go:build !unix && !windows

package keystore

func tryLock(string) (unlock func(), busy bool, err error) { return func() {}, false, nil }
