// Package zonefile reads and writes zones as master files (RFC 1035 section 5) and in BIND's raw format.
//
// Both directions stream. One goroutine at a time splits the input into blocks of whole records, all
// cores parse or format blocks, and the results are joined in order.
package zonefile

import (
	"strings"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
)

// A Format is a way to store a zone in a file.
type Format int

// The formats. Text and Full are read alike.
const (
	Text   Format = iota // a master file, laid out for people
	Full                 // a master file with one whole record on each line
	Raw                  // BIND's binary format
	Detect               // for reading only: Raw or Text, whichever the file is
)

// ParseInputFormat reads the name of a format to read.
func ParseInputFormat(text string) (Format, error) {
	switch strings.ToLower(text) {
	case "text":
		return Text, nil
	case "raw", "raw=0", "raw=1":
		return Raw, nil
	}
	return 0, diag.Newf("unknown input format %q", text).Hintf("use text or raw")
}

// ParseOutputFormat reads the name of a format to write.
func ParseOutputFormat(text string) (f Format, rawVersion int, err error) {
	switch strings.ToLower(text) {
	case "text":
		return Text, 0, nil
	case "full":
		return Full, 0, nil
	case "raw", "raw=1":
		return Raw, 1, nil
	case "raw=0":
		return Raw, 0, nil
	}
	return 0, 0, diag.Newf("unknown output format %q", text).Hintf("use text, full, raw, raw=0 or raw=1")
}
