package keyfile

import (
	"bytes"
	"cmp"
	"fmt"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/sm-dnssec/sm-dnssec/internal/algorithm"
	"github.com/sm-dnssec/sm-dnssec/internal/diag"
)

const (
	formatField   = "Private-key-format"
	currentFormat = "v1.3"
	legacyFormat  = "v1.2"
)

func (k *Key) parsePrivate(file *fieldFile) error {
	if err := k.parseFormat(file); err != nil {
		return err
	}
	if err := k.checkAlgorithmLine(file); err != nil {
		return err
	}
	for event := range eventCount {
		if err := file.date(event.String(), &k.Timing[event]); err != nil {
			return err
		}
	}
	if err := k.parseLinks(file); err != nil {
		return err
	}
	if k.external = file.find("External") != nil; k.external || k.Algorithm == nil || k.Algorithm.Status != algorithm.Signs {
		return nil
	}
	return k.parseSecret(file)
}

func (k *Key) parseFormat(file *fieldFile) error {
	f := file.find(formatField)
	if f == nil {
		return diag.Newf("this is no private key: it has no %s line", formatField).At(file.path, 0)
	}
	minor, isFirstVersion := strings.CutPrefix(f.value, "v1.")
	number, err := strconv.ParseUint(minor, 10, 8)
	if !isFirstVersion || err != nil {
		return file.problem(f, "the format of the private key is unknown").Hintf("%s and %s can be read", legacyFormat, currentFormat)
	}
	k.Legacy = number < 3
	return nil
}

func (k *Key) checkAlgorithmLine(file *fieldFile) error {
	f := file.find("Algorithm")
	if f == nil {
		return diag.Newf("the Algorithm line is missing").At(file.path, 0)
	}
	text, _, _ := strings.Cut(f.value, "(")
	number, err := strconv.Atoi(strings.TrimSpace(text))
	if err != nil || number != int(k.Data.Algorithm()) && (k.Algorithm == nil || number != k.Algorithm.FileNumber) {
		return file.problem(f, "the algorithm does not match that of %s, which is %d", filepath.Base(k.Path)+PublicSuffix, k.Data.Algorithm())
	}
	return nil
}

func (k *Key) parseLinks(file *fieldFile) error {
	return cmp.Or(file.tag("Predecessor", &k.Predecessor), file.tag("Successor", &k.Successor))
}

func (k *Key) parseSecret(file *fieldFile) error {
	const restore = "restore both files of the key from a backup"
	var secrets []algorithm.Field
	var malformed []field // which matters only if the algorithm then misses one
	for _, f := range file.fields {
		if value, ok := decodeSecret(f.value); ok {
			secrets = append(secrets, algorithm.Field{Name: f.name, Value: value})
		} else if f.name != "" {
			malformed = append(malformed, f)
		}
	}
	private, err := k.Algorithm.ParsePrivate(secrets)
	switch {
	case err != nil && (file.find("Engine") != nil || file.find("Label") != nil):
		return diag.Newf("the private key is in an HSM, which is not supported").At(file.path, 0).
			Hintf("sign with BIND, or roll over to a key in a file")
	case err != nil:
		isCause := func(f field) bool { return strings.Contains(err.Error(), "the "+f.name+" line") }
		if i := slices.IndexFunc(malformed, isCause); i >= 0 {
			return file.problem(&malformed[i], "the private key is damaged: the %s line is not base64", malformed[i].name).Hintf(restore)
		}
		return diag.Newf("the private key is damaged: %v", err).At(file.path, 0).Hintf(restore)
	case !bytes.Equal(private.Public(), k.Data.Public()):
		return diag.Newf("the private key does not match the public key in %s", filepath.Base(k.Path)+PublicSuffix).
			At(file.path, 0).Hintf(restore)
	}
	k.Private = private
	return nil
}

// privateText returns the .private file of a new key.
func (k *Key) privateText() string {
	var file fieldFile
	file.set(formatField, currentFormat)
	if k.Legacy {
		file.set(formatField, legacyFormat)
	}
	file.set("Algorithm", fmt.Sprintf("%d (%s)", k.Algorithm.FileNumber, k.Algorithm.FileLabel))
	for _, secret := range k.Private.Fields() {
		file.set(secret.Name, encodeSecret(secret.Value))
	}
	file.setTag("Predecessor", k.Predecessor)
	for event := range eventCount {
		file.setDate(event.String(), k.Timing[event], formatDate)
	}
	return file.text()
}
