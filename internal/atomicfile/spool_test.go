package atomicfile

import (
	"bytes"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"
)

func TestSpoolGivesBackWhatItGot(t *testing.T) {
	content := make([]byte, spoolMemory+3<<20)
	_, _ = rand.NewChaCha8([32]byte{}).Read(content)
	dir := t.TempDir()
	for temporary, wantsFile := range map[string]bool{dir: true, filepath.Join(dir, "missing"): false} {
		t.Setenv("TMPDIR", temporary)
		var s Spool
		for part := range slices.Chunk(content, 1<<20-1) {
			if _, err := s.Write(part); err != nil {
				t.Fatal(err)
			}
		}
		for range 2 {
			if got, err := io.ReadAll(s.Content()); err != nil || !bytes.Equal(got, content) || (s.file != nil) != wantsFile {
				t.Errorf("in %s: %d octets, %v", temporary, len(got), err)
			}
		}
		for _, offset := range []int{0, spoolMemory - 1<<20, spoolMemory + 1} {
			got := make([]byte, 2<<20)
			if _, err := s.ReadAt(got, int64(offset)); err != nil || !bytes.HasPrefix(content[offset:], got) {
				t.Errorf("in %s: at %d: %v", temporary, offset, err)
			}
		}
		s.Discard()
	}
	if left, _ := os.ReadDir(dir); len(left) > 0 {
		t.Errorf("left behind: %v", left)
	}
}
