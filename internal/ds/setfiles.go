package ds

import (
	"cmp"
	"os"
	"path/filepath"
	"strings"
)

// SetFiles is the listing of a folder that has dsset- and keyset- files.
type SetFiles struct {
	dir   string
	names map[string]string // by the name in lower case
}

// ListSetFiles lists a folder.
func ListSetFiles(dir string) (SetFiles, error) {
	entries, err := os.ReadDir(dir)
	files := SetFiles{dir, make(map[string]string, len(entries))}
	for _, entry := range entries {
		// Names in lower case sort last, and so win.
		files.names[strings.ToLower(entry.Name())] = entry.Name()
	}
	return files, err
}

// Find returns the path of the file that SetFile or KeySetFile names, or "". It also
// takes the name in another case, or without its final dot, which Windows drops.
func (f SetFiles) Find(name string) string {
	name = strings.ToLower(name)
	if found := cmp.Or(f.names[name], f.names[strings.TrimSuffix(name, ".")]); found != "" {
		return filepath.Join(f.dir, found)
	}
	return ""
}
