package atomicfile

import (
	"crypto/rand"
	"io/fs"
	"os"
	"path/filepath"
	"sync"
)

var (
	// temporaries has as its keys the temporary names of the whole process, so that Abandon can remove them all.
	temporaries sync.Map
	// naming is shared by all that give or take names, and is Abandon's alone.
	naming sync.RWMutex
)

// Abandon removes every temporary file and blocks all further commits. The process must then exit.
func Abandon() {
	naming.Lock()
	for name := range temporaries.Range {
		_ = os.Remove(name.(string))
	}
}

// openTemporary prefers a file without a name, which not even SIGKILL leaves behind.
func (f *File) openTemporary(mode fs.FileMode) error {
	f.file = openUnnamed(folderOf(f.target), mode)
	if f.file != nil {
		return nil
	}
	return f.openNamed(mode)
}

func (f *File) openNamed(mode fs.FileMode) (err error) {
	naming.RLock()
	defer naming.RUnlock()
	name := temporaryName(f.target)
	f.file, err = os.OpenFile(name, os.O_RDWR|os.O_CREATE|os.O_EXCL, mode)
	if err == nil {
		f.setTemporary(name)
	}
	return err
}

// temporaryName leaves out the target's own name, which may be as long as a name can be.
func temporaryName(target string) string {
	folder, _ := filepath.Split(target)
	return folder + ".sm-" + rand.Text() + ".tmp"
}

// setTemporary needs a share of naming.
func (f *File) setTemporary(name string) {
	f.temporary = name
	temporaries.Store(name, true)
}

// removeTemporary needs a share of naming.
func (f *File) removeTemporary() {
	if _, isLeft := temporaries.LoadAndDelete(f.temporary); isLeft {
		_ = os.Remove(f.temporary)
	}
}
