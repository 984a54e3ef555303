// Package cache remembers the segments of a signed zone from one run to the next: what each was made from, what
// its check found, and how long that holds. It only stores; the signer and the verifier decide what still counts.
// Anything that is missing, damaged or of another version is simply not there.
package cache

import (
	"bytes"
	"crypto/rand"
	"crypto/sha256"
	"encoding/gob"
	"encoding/hex"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/signer"
	"github.com/sm-dnssec/sm-dnssec/internal/verify"
)

// An Index describes one signed zone, without its file's header.
type Index struct {
	// Settings stands for the program, the keys and the format. Under others, the index is of no use.
	Settings [sha256.Size]byte
	Dates    Dates
	// FollowedPrevious says that signatures may be older than the dates, and that no text was stored.
	FollowedPrevious bool
	Keys             Keys
	Segments         []Segment
}

// Dates are what a run gives new signatures, in seconds.
type Dates struct {
	Now, Inception, Expiration, Jitter int64
	Deterministic                      bool
}

// A Segment is the part of the file for one span of names, which ends where the next segment's starts.
type Segment struct {
	Hashed   bool
	From     dnsname.Name
	Size     int
	Checksum Checksum

	Source  Checksum        // of what it was made from
	Lasting *signer.Lasting // nil if it cannot be kept
	Proof   *verify.Proof   // likewise
}

// A Cache is one zone's folder. Many goroutines may read and store text; two runs may use it at once, at the cost of misses.
type Cache struct {
	folder string
	index  *Index // as it is stored; nil if there is none
}

const (
	indexName     = "index"
	segmentSuffix = ".segment"
	partialSuffix = ".partial"
	magic         = "sm-dnssec cache 1\n"
)

// Open returns the cache of a zone within a folder that any number of zones share, and makes both if need be.
func Open(path string, origin dnsname.Name) (*Cache, error) {
	const longestName = 200
	name := origin.FileText() + "cache"
	if len(name) > longestName {
		digest := sha256.Sum256([]byte(name))
		name = hex.EncodeToString(digest[:]) + ".cache"
	}
	c := &Cache{folder: filepath.Join(path, name)}
	// Whoever can write here can have unchecked text published, and the index has a key.
	if err := os.MkdirAll(c.folder, 0o700); err != nil {
		return nil, err
	}
	c.index = c.readIndex()
	c.Tidy() // after a run that was killed
	// It often lies among files that are committed.
	return c, c.write(".gitignore", []byte("*\n"))
}

// Index returns the index, or nil if there is none for these settings.
func (c *Cache) Index(settings [sha256.Size]byte) *Index {
	if c.index == nil || c.index.Settings != settings {
		return nil
	}
	return c.index
}

func (c *Cache) readIndex() *Index {
	content, ok := bytes.CutPrefix(c.read(indexName, nil), []byte(magic))
	if !ok || len(content) < sha256.Size || sha256.Sum256(content[sha256.Size:]) != [sha256.Size]byte(content) {
		return nil
	}
	var index Index
	if err := gob.NewDecoder(bytes.NewReader(content[sha256.Size:])).Decode(&index); err != nil {
		return nil
	}
	return &index
}

// Text returns what there is of a segment's text, in the memory of buffer. The caller checks it.
func (c *Cache) Text(s *Segment, buffer []byte) []byte {
	return c.read(segmentName(s.Checksum), buffer)
}

// read returns what it can of a regular file.
func (c *Cache) read(name string, buffer []byte) []byte {
	const largest = 1 << 30
	path := filepath.Join(c.folder, name)
	info, err := os.Lstat(path)
	if err != nil || !info.Mode().IsRegular() || info.Size() > largest {
		return buffer[:0]
	}
	file, err := os.Open(path)
	if err != nil {
		return buffer[:0]
	}
	defer file.Close()
	content := bytes.NewBuffer(buffer[:0])
	content.Grow(int(info.Size()) + bytes.MinRead)
	_, _ = content.ReadFrom(file) // the checksum shows what is missing
	return content.Bytes()
}

// StoreText keeps a segment's text, for a run that has no previous zone to take it from.
func (c *Cache) StoreText(s *Segment, text []byte) error {
	return c.write(segmentName(s.Checksum), text)
}

// write replaces a file without waiting for the disk: what a crash leaves fails its checksum.
func (c *Cache) write(name string, content []byte) error {
	partial := filepath.Join(c.folder, rand.Text()+partialSuffix)
	err := os.WriteFile(partial, content, 0o600)
	if err == nil {
		err = os.Rename(partial, filepath.Join(c.folder, name))
	}
	if err != nil {
		_ = os.Remove(partial)
	}
	if errors.Is(err, fs.ErrNotExist) {
		return nil // another run has tidied up, or the cache was deleted
	}
	return err
}

// Store replaces the index, and removes the text of segments that it does not have.
func (c *Cache) Store(index *Index) error {
	var encoded bytes.Buffer
	if err := gob.NewEncoder(&encoded).Encode(index); err != nil {
		return err
	}
	checksum := sha256.Sum256(encoded.Bytes())
	if err := c.write(indexName, append(append([]byte(magic), checksum[:]...), encoded.Bytes()...)); err != nil {
		return err
	}
	c.index = index
	c.Tidy()
	return nil
}

// Tidy removes the text for which the stored index has no use.
func (c *Cache) Tidy() {
	wanted := map[string]bool{}
	if c.index != nil && !c.index.FollowedPrevious {
		for _, s := range c.index.Segments {
			wanted[segmentName(s.Checksum)] = true
		}
	}
	c.removeTextBut(wanted)
}

// DropText removes all text, and reports whether there was any.
func (c *Cache) DropText() bool { return c.removeTextBut(nil) }

// removeTextBut leaves what it cannot remove to the next run.
func (c *Cache) removeTextBut(wanted map[string]bool) (removed bool) {
	files, _ := os.ReadDir(c.folder)
	for _, file := range files {
		if name := file.Name(); !wanted[name] && (strings.HasSuffix(name, segmentSuffix) || strings.HasSuffix(name, partialSuffix)) {
			removed = os.Remove(filepath.Join(c.folder, name)) == nil || removed
		}
	}
	return removed
}

func segmentName(checksum Checksum) string { return hex.EncodeToString(checksum[:]) + segmentSuffix }
