//go:build !unix

package atomicfile

import (
	"errors"
	"io/fs"
	"os"
)

func duplicate(int, string) (*os.File, error) { return nil, errors.ErrUnsupported }

// keepOwner has nothing to do where a file takes its rights from its folder.
func keepOwner(*os.File, fs.FileInfo) (ownerKept, groupKept bool) { return true, true }
