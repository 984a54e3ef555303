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
	k.Custody = InFile
	if file.find("External") != nil {
		k.Custody = External
	}
	return nil
}

func (k *Key) parseFormat(file *fieldFile) error {
	f := file.find(formatField)
	if f == nil {
		return diag.Newf("this is no private key: it has no %s line", formatField).At(file.path, 0)
	}
	minor, isFirstVersion := strings.CutPrefix(f.value, "v1.")
	number, err := strconv.ParseUint(minor, 10, 8)
	if !isFirstVersion || err != nil {
		return file.problem(f, "the format of the private key is unknown").Hintf("%s and %s can be read", undatedFormat, currentFormat)
	}
	k.Undated = number < 3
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

// privateText returns the .private file of a new key.
func (k *Key) privateText(secret []algorithm.Field) string {
	var file fieldFile
	file.set(formatField, currentFormat)
	if k.Undated {
		file.set(formatField, undatedFormat)
	}
	file.set("Algorithm", fmt.Sprintf("%d (%s)", k.Algorithm.FileNumber, k.Algorithm.FileLabel))
	for _, part := range secret {
		file.set(part.Name, secret64.Encode(part.Value))
	}
	file.setTag("Predecessor", k.Predecessor)
	for event := range keystate.EventCount {
		file.setDate(event.String(), k.Timing[event], formatDate)
	}
	return file.text()
}
