package keyfile

import (
	"fmt"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
)

// A fileName is the parts of "Kexample.+017+01234".
type fileName struct {
	prefix    string // "Kexample."
	algorithm int
	tag       uint16
}

// BaseName returns the name of a key's files without a suffix. The number is the algorithm's FileNumber.
func BaseName(owner dnsname.Name, number int, tag uint16) string {
	return fmt.Sprintf("K%s+%03d+%05d", owner.FileText(), number, tag)
}

// parseName also takes numbers without their leading zeros, as RFC 9563's example program writes them.
func parseName(stem string) (fileName, bool) {
	parts := strings.Split(stem, "+")
	if len(parts) != 3 || !strings.HasPrefix(stem, "K") {
		return fileName{}, false
	}
	number, numberErr := strconv.ParseUint(parts[1], 10, 16)
	tag, tagErr := strconv.ParseUint(parts[2], 10, 16)
	return fileName{parts[0], int(number), uint16(tag)}, numberErr == nil && tagErr == nil
}

// spellings returns a key's path as it is, then with and without leading zeros in the tag.
func spellings(path string) []string {
	dir, stem := filepath.Split(path)
	name, ok := parseName(stem)
	if !ok {
		return []string{path}
	}
	start := fmt.Sprintf("%s%s+%03d+", dir, name.prefix, name.algorithm)
	return []string{path, fmt.Sprintf("%s%05d", start, name.tag), start + strconv.Itoa(int(name.tag))}
}
