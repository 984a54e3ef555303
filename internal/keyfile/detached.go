package keyfile

import (
	"io/fs"

	"github.com/sm-dnssec/sm-dnssec/internal/algorithm"
)

// This file is for keys whose files are not the host's.

// ReadFS reads the .key and the .private file at a path without a suffix. Opening the key then reads no file.
func ReadFS(fsys fs.FS, path string) (*Key, error) {
	read := func(suffix string) (string, error) {
		file, err := fsys.Open(path + suffix)
		if err != nil {
			return "", ReadProblem(path+suffix, err)
		}
		return readAndClose(file, path+suffix)
	}
	public, err := read(PublicSuffix)
	if err != nil {
		return nil, err
	}
	k, err := parsePublic(path, public)
	if err != nil {
		return nil, err
	}
	private, err := read(PrivateSuffix)
	if err != nil {
		return nil, err
	}
	k.private, err = parseFields(path+PrivateSuffix, private)
	if err != nil {
		return nil, err
	}
	return k, k.parsePrivate(k.private)
}

// Texts returns what Create would write into the .key and the .private file.
func (k *Key) Texts(secret []algorithm.Field) (public, private string, err error) {
	custody, err := k.custodyFields(secret)
	if err != nil {
		return "", "", err
	}
	return k.publicText(""), k.privateTextWith(custody), nil
}
