package atomicfile

import (
	"errors"
	"os"
	"path/filepath"
	"strconv"
)

const maxLinks = 40

// followLinks returns the name at the end of a chain of symbolic links, which
// need not exist. It stops at the name of an open descriptor.
func followLinks(path string) (string, error) {
	for range maxLinks {
		if _, ok := descriptorNumber(path); ok {
			return path, nil
		}
		next, err := os.Readlink(path)
		if err != nil {
			return path, nil // not a link; any other fault shows when the file is opened
		}
		if !filepath.IsAbs(next) {
			folder, _ := filepath.Split(path)
			next = folder + next
		}
		path = next
	}
	return "", errors.New("too many levels of symbolic links")
}

// descriptorNumber recognises /dev/fd/N and its like, to which /dev/stdout leads.
func descriptorNumber(path string) (int, bool) {
	number, err := strconv.Atoi(filepath.Base(path))
	if err != nil {
		return 0, false
	}
	folder, err := filepath.EvalSymlinks(folderOf(path))
	return number, err == nil && (folder == "/dev/fd" || folder == "/proc/"+strconv.Itoa(os.Getpid())+"/fd")
}
