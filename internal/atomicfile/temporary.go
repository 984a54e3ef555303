package atomicfile

import (
	"crypto/rand"
	"io/fs"
	"os"
	"path/filepath"
	"sync"
)

// temporaries holds the temporary names of the whole process, so that Abandon can remove them all.
var temporaries = struct {
	sync.Mutex
	names map[string]bool
}{names: map[string]bool{}}

// Abandon removes every temporary file and blocks all further commits. The process must then exit.
func Abandon() {
	temporaries.Lock()
	for name := range temporaries.names {
		_ = os.Remove(name)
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
	temporaries.Lock()
	defer temporaries.Unlock()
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

// setTemporary needs the lock on temporaries.
func (f *File) setTemporary(name string) {
	f.temporary, temporaries.names[name] = name, true
}

// removeTemporary needs the lock on temporaries.
func (f *File) removeTemporary() {
	if temporaries.names[f.temporary] {
		_ = os.Remove(f.temporary)
		delete(temporaries.names, f.temporary)
	}
}
