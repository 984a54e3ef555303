package atomicfile

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
)

// Commit gives the files their names, in order, once all of them are on the
// disk. Abandon cannot come between them. If one fails, those made by CreateNew
// are removed again. In any case the files are closed.
func Commit(files ...*File) error {
	for _, f := range files {
		defer f.Discard()
	}
	if err := syncAll(files); err != nil {
		return err
	}
	if err := takeNames(files); err != nil {
		return err
	}
	for i, f := range files {
		if !slices.ContainsFunc(files[:i], func(done *File) bool { return !done.Direct() && folderOf(done.target) == folderOf(f.target) }) {
			f.syncFolder()
		}
	}
	return nil
}

func syncAll(files []*File) error {
	files = slices.DeleteFunc(slices.Clone(files), func(f *File) bool { return f.Direct() || f.isSynced })
	if len(files) == 0 {
		return nil
	}
	var open []*os.File
	for _, f := range files {
		open = append(open, f.file)
	}
	if i, err := files[0].group.sync(open...); err != nil {
		return files[i].problem(err)
	}
	for _, f := range files {
		f.isSynced = true
	}
	return nil
}

func takeNames(files []*File) error {
	naming.RLock()
	defer naming.RUnlock()
	for _, f := range files {
		if err := f.prepare(); err != nil {
			return f.problem(err)
		}
	}
	for i, f := range files {
		if err := f.takeName(); err != nil {
			removeNew(files[:i])
			return f.problem(err)
		}
	}
	return nil
}

// prepare does all that can fail for lack of space before any file is replaced.
func (f *File) prepare() error {
	if f.isUnnamed() {
		if f.exclusive {
			return nil // takeName links it by its descriptor
		}
		name := temporaryName(f.target)
		if err := linkUnnamed(f.file, name); err != nil {
			return err
		}
		f.setTemporary(name)
	}
	return f.file.Close()
}

func (f *File) isUnnamed() bool { return !f.Direct() && f.temporary == "" }

func (f *File) takeName() error {
	switch {
	case f.Direct():
		return nil
	case f.isUnnamed():
		return linkUnnamed(f.file, f.target)
	case f.exclusive:
		return renameExclusive(f.temporary, f.target)
	}
	return os.Rename(f.temporary, f.target)
}

func renameExclusive(from, to string) error {
	err := os.Link(from, to)
	if err == nil || errors.Is(err, fs.ErrExist) {
		return err
	}
	// Some file systems, such as FAT, have no hard links.
	if _, err := os.Lstat(to); err == nil {
		return fs.ErrExist
	}
	return os.Rename(from, to)
}

func removeNew(files []*File) {
	for _, f := range files {
		if f.exclusive {
			_ = os.Remove(f.target)
		}
	}
}

// syncFolder makes the new name last. Not every system can, and the file is whole either way.
func (f *File) syncFolder() {
	if f.Direct() {
		return
	}
	_ = f.file.Close() // frees a descriptor for the folder
	if folder, err := os.Open(folderOf(f.target)); err == nil {
		_, _ = f.group.sync(folder)
		_ = folder.Close()
	}
}

// folderOf is filepath.Dir without the cleaning, which misreads ".." after a symbolic link.
func folderOf(path string) string {
	folder, _ := filepath.Split(path)
	return folder + "."
}
