package keyfile

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/sm-dnssec/sm-dnssec/internal/algorithm"
	"github.com/sm-dnssec/sm-dnssec/internal/atomicfile"
	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/keystate"
)

// A draft is the content that a file is to have.
type draft struct {
	path, text string
	create     func(path string) (*atomicfile.File, error)
}

// Create writes the files of a new key into dir and sets its Path. It overwrites nothing: the
// error is then fs.ErrExist. If there is a predecessor, the files of both keys name the other.
// The key's Custody decides what becomes of the secret, which is nil for a key in a store.
func (k *Key) Create(dir string, secret []algorithm.Field, predecessor *Key) error {
	k.Path = InFolder(dir, k.Name())
	custody, err := k.custodyFields(secret)
	if err != nil {
		return err
	}
	var links []draft
	if predecessor != nil {
		k.Predecessor = new(predecessor.Data.Tag())
		link := func(file *fieldFile) { file.setTag("Successor", new(k.Data.Tag())) }
		links, err = predecessor.edit(link, link)
		if err != nil {
			return err
		}
	}
	drafts := []draft{{k.Path + PrivateSuffix, k.privateTextWith(custody), createPrivate}}
	if k.Lifetime != nil {
		drafts = append(drafts, draft{k.Path + StateSuffix, k.firstStateText(), createPublic})
	}
	// The .key file comes last, so that whoever sees it finds the key complete.
	drafts = append(drafts, draft{k.Path + PublicSuffix, k.publicText(""), createPublic})
	return commit(append(drafts, links...))
}

func createPrivate(path string) (*atomicfile.File, error) { return atomicfile.CreateNew(path, 0o600) }
func createPublic(path string) (*atomicfile.File, error)  { return atomicfile.CreateNew(path, 0o644) }

// pairDrafts returns the .private and then the .key file, in place of any that the caller has found can go.
func (k *Key) pairDrafts(private, public string) []draft {
	drafts := []draft{{k.Path + PrivateSuffix, private, createPrivate}, {k.Path + PublicSuffix, public, createPublic}}
	for i, d := range drafts {
		if exists(d.path) {
			drafts[i].create = atomicfile.Create
		}
	}
	return drafts
}

// reread returns the .key and .private files of a loaded key that is about to be rewritten, which must not hide that its secret is damaged.
func (k *Key) reread() (public string, private *fieldFile, err error) {
	if !exists(k.Path + PrivateSuffix) {
		return "", nil, diag.Newf("there is no such file, and it is what holds a key's dates").At(k.Path+PrivateSuffix, 0).
			Because(ErrNoPrivateFile, diag.Facts{"key": k.Path, "folder": filepath.Dir(k.Path)})
	}
	private, err = readFieldFile(k.Path + PrivateSuffix)
	if err == nil && k.Custody == InFile && k.CanSign() {
		_, err = k.parseSecret(private)
	}
	if err != nil {
		return "", nil, err
	}
	public, err = readText(k.Path + PublicSuffix)
	return public, private, err
}

// Update gives a loaded key other dates and another TTL, and returns the files that it
// changed. Their other fields and comments stay; an undated key gets the format that has dates.
func (k *Key) Update(timing keystate.Timing, ttl uint32) (paths []string, err error) {
	oldPublic, _, err := k.reread()
	if err != nil {
		return nil, err
	}
	drafts, err := k.edit(func(private *fieldFile) {
		if k.Undated {
			private.set(formatField, (&Key{Custody: k.Custody}).format())
		}
		for event := range keystate.EventCount {
			private.setDate(event.String(), timing[event], formatDate)
		}
	}, func(state *fieldFile) {
		for event := range keystate.EventCount {
			if !timing[event].Equal(k.Timing[event]) {
				state.setDate(stateDates[event], timing[event], formatDateForPeople)
			}
		}
	})
	if err != nil {
		return nil, err
	}
	k.Timing, k.TTL, k.Undated = timing, ttl, false
	drafts = append([]draft{{k.Path + PublicSuffix, k.publicText(oldPublic), atomicfile.Create}}, drafts...)
	return pathsOf(drafts), commit(drafts)
}

func pathsOf(drafts []draft) (paths []string) {
	for _, d := range drafts {
		paths = append(paths, d.path)
	}
	return paths
}

// edit returns changed versions of the .private and .state files, where they exist.
func (k *Key) edit(changePrivate, changeState func(*fieldFile)) (drafts []draft, err error) {
	apply := func(suffix string, change func(*fieldFile)) error {
		return readFields(k.Path+suffix, func(file *fieldFile) error {
			change(file)
			file.keepCiphertextLast()
			drafts = append(drafts, draft{file.path, file.text(), atomicfile.Create})
			return nil
		})
	}
	if err := apply(PrivateSuffix, changePrivate); err != nil {
		return nil, err
	}
	err = apply(StateSuffix, changeState)
	return drafts, err
}

func commit(drafts []draft) error {
	var files []*atomicfile.File
	for _, d := range drafts {
		file, err := d.create(d.path)
		if err != nil {
			return err
		}
		defer file.Discard()
		if _, err := io.WriteString(file, d.text); err != nil {
			return err
		}
		files = append(files, file)
	}
	return atomicfile.Commit(files...)
}

// Remove deletes the key's files, the secret first. Files that are gone already are no error.
func (k *Key) Remove() error {
	for _, suffix := range []string{PrivateSuffix, StateSuffix, PublicSuffix} {
		if err := os.Remove(k.Path + suffix); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return diag.Newf("cannot remove: %w", diag.WithoutPath(err)).At(k.Path+suffix, 0)
		}
	}
	return nil
}
