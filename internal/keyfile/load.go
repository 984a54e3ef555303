package keyfile

import (
	"cmp"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"syscall"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/zonefile"
)

// maxFileSize is some twenty times that of the largest key.
const maxFileSize = 64 << 10

// Load reads the files, but not the secret, of the key that a user named, with or without
// a path and a suffix. A bare name is looked for in dir, then in the current folder.
func Load(name, dir string, warn diag.Warn) (*Key, error) {
	k, err := LoadPublic(name, dir, warn)
	if err != nil {
		return nil, err
	}
	return k, k.ReadRest(warn)
}

// LoadPublic is Load for the .key file alone.
func LoadPublic(name, dir string, warn diag.Warn) (*Key, error) {
	k, err := ReadPublic(Locate(name, dir))
	if err != nil {
		return nil, err
	}
	k.CheckName(warn)
	return k, nil
}

// Locate returns the path of a key without a suffix or, if it is nowhere, the path that was most likely meant.
func Locate(name, dir string) string {
	for _, suffix := range []string{PublicSuffix, PrivateSuffix, StateSuffix, "."} {
		if base, found := strings.CutSuffix(name, suffix); found {
			name = base
			break
		}
	}
	places := []string{name}
	switch inDir := InFolder(dir, name); {
	case filepath.Base(name) == name:
		places = []string{inDir, name}
	case !filepath.IsAbs(name):
		places = append(places, inDir)
	}
	for _, place := range places {
		for _, path := range spellings(place) {
			if exists(path + PublicSuffix) {
				return path
			}
		}
	}
	return places[0]
}

// InFolder is filepath.Join without the cleaning, which misreads ".." after a symbolic link.
func InFolder(dir, name string) string {
	if dir == "" || dir == "." {
		return name
	}
	return strings.TrimSuffix(dir, string(filepath.Separator)) + string(filepath.Separator) + name
}

// exists is true also of a file that cannot be reached, so that reading it tells why.
func exists(path string) bool {
	_, err := os.Lstat(path)
	return !errors.Is(err, fs.ErrNotExist)
}

// ReadPublic reads the .key file at a path without a suffix.
func ReadPublic(path string) (*Key, error) {
	text, err := readText(path + PublicSuffix)
	if err != nil {
		return nil, err
	}
	return parsePublic(path, text)
}

// CheckName warns of a key that is not the one its name promises, which is all that shows some kinds of damage.
func (k *Key) CheckName(warn diag.Warn) {
	plain, revoked := Tags(k.Data)
	if name, ok := parseBaseName(filepath.Base(k.Path)); ok && !slices.Contains([]uint16{plain, revoked}, name.Tag) {
		warn.Report(k.problem("the key has the tag %d, not the one in the file's name", k.Data.Tag()).
			Hintf("make sure that the file has not been damaged"))
	}
}

// ReadRest reads the dates and states: from the .private file or else the .key file's comments, and from the .state file.
func (k *Key) ReadRest(warn diag.Warn) error {
	checked := func(known []string, parse func(*fieldFile) error) func(*fieldFile) error {
		return func(file *fieldFile) error { return cmp.Or(file.checkNames(known, warn), parse(file)) }
	}
	if err := readFields(k.Path+PrivateSuffix, checked(privateFields, k.parsePrivate)); err != nil {
		return err
	}
	if k.Custody == NoFile {
		if err := k.readCommentDates(); err != nil {
			return err
		}
	}
	const readableByOthers = 0o044
	if info, err := os.Stat(k.Path + PrivateSuffix); err == nil && k.hasClearSecret() &&
		info.Mode()&readableByOthers != 0 && runtime.GOOS != "windows" {
		warn.Report(diag.Newf("others can read this private key: its permissions are %04o", info.Mode().Perm()).
			At(k.Path+PrivateSuffix, 0).Hintf("chmod 600 %s", k.Path+PrivateSuffix).Because(ErrReadable, nil))
	}
	return readFields(k.Path+StateSuffix, checked(stateFields, k.parseState))
}

// readFields passes a file to use, if there is one.
func readFields(path string, use func(*fieldFile) error) error {
	if !exists(path) {
		return nil
	}
	file, err := readFieldFile(path)
	if err != nil {
		return err
	}
	return use(file)
}

func readFieldFile(path string) (*fieldFile, error) {
	text, err := readText(path)
	if err != nil {
		return nil, err
	}
	return parseFields(path, text)
}

func readText(path string) (string, error) {
	// Opening a FIFO would wait for a writer that may never come.
	file, err := os.OpenFile(path, os.O_RDONLY|syscall.O_NONBLOCK, 0)
	if err != nil {
		return "", ReadProblem(path, err)
	}
	return readAndClose(file, path)
}

func readAndClose(file fs.File, path string) (string, error) {
	defer file.Close()
	if info, err := file.Stat(); err == nil && !info.Mode().IsRegular() && !info.IsDir() {
		return "", diag.Newf("this is no key file: it is a pipe, a socket or a device").At(path, 0).Hintf("move it out of the folder")
	}
	content, err := io.ReadAll(io.LimitReader(file, maxFileSize+1))
	switch {
	case err != nil:
		return "", ReadProblem(path, err)
	case len(content) > maxFileSize:
		return "", diag.Newf("this is no key file: it is larger than %d KB", maxFileSize>>10).At(path, 0)
	}
	return string(zonefile.Decode(content)), nil
}

// ReadProblem describes why a key's file or folder cannot be read.
func ReadProblem(path string, err error) error {
	p := diag.Newf("cannot read: %w", diag.WithoutPath(err)).At(path, 0)
	if errors.Is(err, fs.ErrNotExist) {
		return p.Hintf("check the name, and the folder of the keys").Because(ErrNotFound, nil)
	}
	return p
}
