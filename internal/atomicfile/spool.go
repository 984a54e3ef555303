package atomicfile

import (
	"bytes"
	"io"
	"os"
	"path/filepath"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
)

// spoolMemory is how much a Spool keeps in memory before it turns to a file.
const spoolMemory = 16 << 20

// A Spool holds content that must be checked before it goes where it cannot be taken back. Much of it
// goes to a nameless file in the system's temporary folder, if that can be written. The zero value is ready.
type Spool struct {
	memory []byte
	file   *File
	noFile bool // the temporary folder has refused one
}

// Write adds to the content.
func (s *Spool) Write(data []byte) (int, error) {
	if s.file == nil && !s.noFile && len(s.memory)+len(data) > spoolMemory {
		file, err := CreateNew(filepath.Join(os.TempDir(), "sm-dnssec-spool"), 0o600)
		s.file, s.noFile = file, err != nil
	}
	if s.file == nil {
		s.memory = append(s.memory, data...)
		return len(data), nil
	}
	n, err := s.file.Write(data)
	if err != nil {
		return n, diag.From(err).Hintf("set TMPDIR to a folder that has room for the whole output")
	}
	return n, nil
}

// Content returns a reader of all that was written.
func (s *Spool) Content() io.Reader {
	if s.file == nil {
		return bytes.NewReader(s.memory)
	}
	return io.MultiReader(bytes.NewReader(s.memory), s.file.Content())
}

// ReadAt reads a part of the content. Many goroutines may call it at once.
func (s *Spool) ReadAt(data []byte, offset int64) (int, error) {
	n, err := bytes.NewReader(s.memory).ReadAt(data, offset)
	if n == len(data) || s.file == nil {
		return n, err
	}
	more, err := s.file.ReadAt(data[n:], offset+int64(n)-int64(len(s.memory)))
	return n + more, err
}

// Reset empties the spool.
func (s *Spool) Reset() error {
	s.Discard()
	return nil
}

// Discard drops the content.
func (s *Spool) Discard() {
	if s.file != nil {
		s.file.Discard()
	}
	*s = Spool{}
}
