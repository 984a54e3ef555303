package keyfile

import (
	"cmp"
	"fmt"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/sm-dnssec/sm-dnssec/internal/algorithm"
	"github.com/sm-dnssec/sm-dnssec/internal/crypto/secret64"
	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/keystate"
)

const (
	formatField   = "Private-key-format"
	currentFormat = "v1.3"
	undatedFormat = "v1.2"
)

func (k *Key) parsePrivate(file *fieldFile) error {
	if err := k.parseFormat(file); err != nil {
		return err
	}
	if err := k.checkAlgorithmLine(file); err != nil {
		return err
	}
	for event := range keystate.EventCount {
		if err := file.date(event.String(), &k.Timing[event]); err != nil {
			return err
		}
	}
	if err := k.parseLinks(file); err != nil {
		return err
	}
	return k.parseCustody(file)
}

func (k *Key) parseFormat(file *fieldFile) error {
	f := file.find(formatField)
	if f == nil {
		return diag.Newf("this is no private key: it has no %s line", formatField).At(file.path, 0)
	}
	version, isKnown := strings.CutPrefix(f.value, encryptedVersion)
	if isEncrypted(file) && !isKnown {
		return file.problem(f, "the key is encrypted in a format that is newer than this release").Hintf("use the release that wrote it, or a later one")
	}
	minor, isFirstVersion := strings.CutPrefix(version, "v1.")
	_, err := strconv.ParseUint(minor, 10, 8)
	if !isFirstVersion || err != nil {
		return file.problem(f, "the format of the private key is unknown").Hintf("%s and %s can be read", undatedFormat, currentFormat)
	}
	k.Undated = !hasDates(f.value)
	return nil
}

// hasDates reports whether the value of a format line that parseFormat accepts is v1.3 or later.
func hasDates(format string) bool {
	minor, _ := strconv.Atoi(format[strings.LastIndexByte(format, '.')+1:])
	return minor >= 3
}

// format returns the value of the format line.
func (k *Key) format() string {
	version := currentFormat
	if k.Undated {
		version = undatedFormat
	}
	if k.Custody == Encrypted {
		return encryptedVersion + version
	}
	return version
}

func algorithmNumber(file *fieldFile) (string, *field, error) {
	f := file.find("Algorithm")
	if f == nil {
		return "", nil, diag.Newf("the Algorithm line is missing").At(file.path, 0)
	}
	text, _, _ := strings.Cut(f.value, "(")
	return strings.TrimSpace(text), f, nil
}

func (k *Key) checkAlgorithmLine(file *fieldFile) error {
	text, f, err := algorithmNumber(file)
	if err != nil {
		return err
	}
	number, err := strconv.Atoi(text)
	if err != nil || number != int(k.Data.Algorithm()) && (k.Algorithm == nil || number != k.Algorithm.FileNumber) {
		return file.problem(f, "the algorithm does not match that of %s, which is %d", filepath.Base(k.Path)+PublicSuffix, k.Data.Algorithm())
	}
	return nil
}

func (k *Key) parseLinks(file *fieldFile) error {
	return cmp.Or(file.tag("Predecessor", &k.Predecessor), file.tag("Successor", &k.Successor))
}

// privateText returns the .private file of a new key whose secret is in clear.
func (k *Key) privateText(secret []algorithm.Field) string {
	return k.privateTextWith(clearFields(secret))
}

func (k *Key) privateTextWith(custody []field) string {
	var file fieldFile
	file.set(formatField, k.format())
	file.set("Algorithm", fmt.Sprintf("%d (%s)", k.fileNumber(), k.fileLabel()))
	file.fields = append(file.fields, custody...)
	file.setTag("Predecessor", k.Predecessor)
	for event := range keystate.EventCount {
		file.setDate(event.String(), k.Timing[event], formatDate)
	}
	file.keepCiphertextLast()
	return file.text()
}

// custodyFields returns the lines that hold the secret, or stand for it.
func (k *Key) custodyFields(secret []algorithm.Field) ([]field, error) {
	switch k.Custody {
	case Encrypted:
		return k.encrypt(secret)
	case InStore:
		return k.labelFields(), nil
	}
	return clearFields(secret), nil
}

func clearFields(secret []algorithm.Field) (lines []field) {
	for _, part := range secret {
		lines = append(lines, field{name: part.Name, value: secret64.Encode(part.Value)})
	}
	return lines
}
