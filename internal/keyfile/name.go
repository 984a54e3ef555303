package keyfile

import (
	"fmt"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
)

// A FileName is the parts of "Kexample.+017+01234.key".
type FileName struct {
	Owner     string // as dnsname.Name.FileText spells it, in any case
	Algorithm int
	Tag       uint16
	Suffix    string
}

// BaseName returns the name of a key's files without a suffix. The number is the algorithm's FileNumber.
func BaseName(owner dnsname.Name, number int, tag uint16) string {
	return fmt.Sprintf("K%s+%03d+%05d", owner.FileText(), number, tag)
}

// ParseFileName reads the name of one of a key's files.
func ParseFileName(text string) (FileName, bool) {
	suffix := filepath.Ext(text)
	name, ok := parseBaseName(strings.TrimSuffix(text, suffix))
	name.Suffix = suffix
	return name, ok && (suffix == PublicSuffix || suffix == PrivateSuffix || suffix == StateSuffix)
}

// parseBaseName also takes numbers without their leading zeros, as RFC 9563's example program writes them.
func parseBaseName(text string) (FileName, bool) {
	parts := strings.Split(text, "+")
	if len(parts) != 3 || !strings.HasPrefix(text, "K") {
		return FileName{}, false
	}
	number, numberErr := strconv.ParseUint(parts[1], 10, 16)
	tag, tagErr := strconv.ParseUint(parts[2], 10, 16)
	return FileName{Owner: parts[0][1:], Algorithm: int(number), Tag: uint16(tag)}, numberErr == nil && tagErr == nil
}

// spellings returns a key's path as it is, then with and without leading zeros in the tag.
func spellings(path string) []string {
	dir, base := filepath.Split(path)
	name, ok := parseBaseName(base)
	if !ok {
		return []string{path}
	}
	start := fmt.Sprintf("%sK%s+%03d+", dir, name.Owner, name.Algorithm)
	return []string{path, fmt.Sprintf("%s%05d", start, name.Tag), start + strconv.Itoa(int(name.Tag))}
}
