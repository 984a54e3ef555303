// Package keystore finds, opens, makes and changes keys, wherever their secrets are kept.
package keystore

import (
	"cmp"
	"os"
	"strings"
	"sync"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/keyfile"
)

// A Folder is a folder of key files. It is listed once, when that is first needed, however many zones
// ask for their keys, and no secret is read before its key is opened. It is safe for concurrent use.
type Folder struct {
	dir string

	mutex sync.Mutex
	index map[string][]entry // by the owner as file names spell it, in lower case; nil until listed
}

// NewFolder returns the folder at dir; "" is the current one. It does not touch the disk.
func NewFolder(dir string) *Folder { return &Folder{dir: dir} }

// String returns the folder's path.
func (f *Folder) String() string { return cmp.Or(f.dir, ".") }

// An entry is a key as the folder's listing shows it.
type entry struct {
	path                  string
	tag                   uint16
	hasPublic, hasPrivate bool
}

// entries returns the keys whose names have the given owner, in order of name.
func (f *Folder) entries(owner dnsname.Name) ([]entry, error) {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	if f.index == nil {
		index, err := f.list()
		if err != nil {
			return nil, err
		}
		f.index = index
	}
	return f.index[strings.ToLower(owner.FileText())], nil
}

// forgetListing makes the next use of the folder list it again.
func (f *Folder) forgetListing() {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	f.index = nil
}

func (f *Folder) list() (map[string][]entry, error) {
	files, err := os.ReadDir(f.String())
	if err != nil {
		return nil, keyfile.ReadProblem(f.String(), err)
	}
	index := map[string][]entry{}
	for _, file := range files {
		name, ok := keyfile.ParseFileName(file.Name())
		if !ok {
			continue
		}
		owner, path := strings.ToLower(name.Owner), keyfile.InFolder(f.dir, strings.TrimSuffix(file.Name(), name.Suffix))
		entries := index[owner]
		if len(entries) == 0 || entries[len(entries)-1].path != path {
			entries = append(entries, entry{path: path, tag: name.Tag})
			index[owner] = entries
		}
		last := &entries[len(entries)-1]
		last.hasPublic = last.hasPublic || name.Suffix == keyfile.PublicSuffix
		last.hasPrivate = last.hasPrivate || name.Suffix == keyfile.PrivateSuffix
	}
	return index, nil
}

// Load reads the key that a user named, as keyfile.Load does.
func (f *Folder) Load(name string, warn diag.Warn) (*keyfile.Key, error) {
	return keyfile.Load(name, f.dir, warn)
}

// LoadPublic is Load for the .key file alone.
func (f *Folder) LoadPublic(name string, warn diag.Warn) (*keyfile.Key, error) {
	return keyfile.LoadPublic(name, f.dir, warn)
}
