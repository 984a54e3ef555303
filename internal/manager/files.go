package manager

import (
	"bytes"
	"crypto/sha256"
	"crypto/subtle"
	"encoding/hex"
	"errors"
	"io"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"syscall"

	"github.com/sm-dnssec/sm-dnssec/internal/atomicfile"
	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/zonefile"
)

// A draft is the content that a file is to have.
type draft struct {
	path    string
	content []byte
}

// writeFiles gives the files their content, in order, once all are on the disk.
func (m *Manager) writeFiles(drafts ...draft) error {
	var files []*atomicfile.File
	for _, d := range drafts {
		file, err := m.disk.Create(d.path)
		if err != nil {
			return err
		}
		defer file.Discard()
		if _, err := file.Write(d.content); err != nil {
			return err
		}
		files = append(files, file)
	}
	return atomicfile.Commit(files...)
}

func makeFolder(dir string) error {
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return diag.Newf("cannot make the folder: %w", diag.WithoutPath(err)).At(dir, 0)
	}
	return nil
}

// openRegular refuses a pipe, which would hang the run and could not be read twice.
func openRegular(path string) (*os.File, int64, error) {
	file, err := os.OpenFile(path, os.O_RDONLY|syscall.O_NONBLOCK, 0)
	if err != nil {
		return nil, 0, cannotRead(path, err)
	}
	info, err := file.Stat()
	if err == nil && !info.Mode().IsRegular() {
		err = errors.New("it is no regular file")
	}
	if err != nil {
		_ = file.Close()
		return nil, 0, cannotRead(path, err)
	}
	return file, info.Size(), nil
}

func cannotRead(path string, err error) error {
	return diag.Newf("cannot read the file: %w", diag.WithoutPath(err)).At(path, 0)
}

func readRegular(path string) ([]byte, error) {
	file, size, err := openRegular(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	content := bytes.NewBuffer(make([]byte, 0, size+bytes.MinRead))
	if _, err := content.ReadFrom(file); err != nil {
		return nil, cannotRead(path, err)
	}
	return content.Bytes(), nil
}

// digestOf returns a hash of a file's content, and its size. Times of change would not outlive a checkout.
func digestOf(path string) (digest string, size int64, err error) {
	file, size, err := openRegular(path)
	if err != nil {
		return "", 0, err
	}
	defer file.Close()
	hash := sha256.New()
	if _, err := io.CopyBuffer(hash, io.LimitReader(file, math.MaxInt64), make([]byte, min(size+1, 256<<10))); err != nil {
		return "", 0, cannotRead(path, err)
	}
	return shortHex(hash.Sum(nil)), size, nil
}

func shortHex(sum []byte) string { return hex.EncodeToString(sum[:16]) }

// includeFiles opens a zone's $INCLUDE files from its folder, and takes the digest of each before it is read.
type includeFiles struct {
	dir     string
	digests map[string]string
}

func (f includeFiles) path(name string) string {
	if filepath.IsAbs(name) {
		return name
	}
	return filepath.Join(f.dir, name)
}

func (f includeFiles) Open(name string) (fs.File, error) {
	if _, seen := f.digests[name]; !seen {
		digest, _, err := digestOf(f.path(name))
		if err != nil {
			return nil, errors.Unwrap(errors.Unwrap(err))
		}
		f.digests[name] = digest
	}
	return zonefile.HostFiles{}.Open(f.path(name))
}

func (f includeFiles) areUnchanged() bool {
	for name, was := range f.digests {
		if is, _, err := digestOf(f.path(name)); err != nil || is != was {
			return false
		}
	}
	return true
}

// writeNew writes a file that must not replace another. One with the same content is what a killed run has left.
func writeNew(path string, content []byte, mode fs.FileMode) error {
	if old, err := readRegular(path); err == nil && subtle.ConstantTimeCompare(old, content) == 1 {
		return nil
	}
	file, err := atomicfile.CreateNew(path, mode)
	if err != nil {
		return err
	}
	defer file.Discard()
	if _, err := file.Write(content); err != nil {
		return err
	}
	return atomicfile.Commit(file)
}
