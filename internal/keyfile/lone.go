package keyfile

import (
	"bytes"
	"path/filepath"

	"github.com/sm-dnssec/sm-dnssec/internal/algorithm"
	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/keystate"
	"github.com/sm-dnssec/sm-dnssec/internal/zonefile"
)

// A Lone is a .private file without a .key file. It does not tell the key's owner or flags.
type Lone struct {
	Path       string
	Algorithm  *algorithm.Algorithm
	Custody    Custody
	Recipients []string
	Timing     keystate.Timing
	Tag        *uint16 // that in the file's name, if it has one

	file *fieldFile
}

// IsPrivateFile reports whether some content is meant as a .private file.
func IsPrivateFile(content []byte) bool {
	return bytes.Contains(zonefile.Decode(content), []byte(formatField+":"))
}

// ParseLone reads a .private file that has any name.
func ParseLone(path string, content []byte) (*Lone, error) {
	file, err := parseFields(path, string(zonefile.Decode(content)))
	if err != nil {
		return nil, err
	}
	var k Key
	if err := k.parseFormat(file); err != nil {
		return nil, err
	}
	number, f, err := algorithmNumber(file)
	if err != nil {
		return nil, err
	}
	lone := &Lone{Path: path, file: file}
	lone.Algorithm, err = algorithm.ByName(number)
	if err != nil {
		return nil, file.problem(f, "the algorithm is unknown")
	}
	if err := k.parseCustody(file); err != nil {
		return nil, err
	}
	if k.Custody == External {
		return nil, diag.Newf("the key is external: its secret is not in this file").At(path, 0)
	}
	lone.Custody, lone.Recipients = k.Custody, k.Recipients
	for event := range keystate.EventCount {
		_ = file.date(event.String(), &lone.Timing[event]) // they are only reported
	}
	if name, ok := ParseFileName(filepath.Base(path)); ok {
		lone.Tag = &name.Tag
	}
	return lone, nil
}

// Secret returns the secret as a key of an algorithm, which for RSA need not be the file's.
func (l *Lone) Secret(a *algorithm.Algorithm, identities IdentitySource) (algorithm.PrivateKey, error) {
	if err := a.CheckSigns(); err != nil {
		return nil, diag.From(err).At(l.file.path, 0)
	}
	k := Key{Algorithm: a, Custody: l.Custody}
	return k.openSecret(l.file, identities)
}

// Address returns the address of a key that is in a store.
func (l *Lone) Address() (string, error) { return parseAddress(l.file) }
