//go:build !linux

package atomicfile

import (
	"errors"
	"os"
)

func localDevice(*os.File) (device uint64, ok bool) { return 0, false }

func syncFileSystem(*os.File) error { return errors.ErrUnsupported }

func checkWritten(*os.File) error { return errors.ErrUnsupported }
