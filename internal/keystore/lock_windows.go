package keystore

import (
	"errors"
	"path/filepath"

	"golang.org/x/sys/windows"
)

// tryLock holds a file that nobody else may open, as Windows cannot lock a folder. The file goes with its handle.
func tryLock(dir string) (unlock func(), busy bool, err error) {
	name, err := windows.UTF16PtrFromString(filepath.Join(dir, ".sm-lock"))
	if err != nil {
		return nil, false, err
	}
	const notShared = 0
	handle, err := windows.CreateFile(name, windows.GENERIC_WRITE, notShared, nil, windows.OPEN_ALWAYS, windows.FILE_FLAG_DELETE_ON_CLOSE, 0)
	if err != nil {
		return func() {}, errors.Is(err, windows.ERROR_SHARING_VIOLATION) || errors.Is(err, windows.ERROR_DELETE_PENDING), nil
	}
	return func() { _ = windows.CloseHandle(handle) }, false, nil
}
