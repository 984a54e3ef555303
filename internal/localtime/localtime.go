// Package localtime finds the local time zone as the C library does. Go's own
// search takes TZ only as the name of a file, and falls back to UTC for "CST-8".
package localtime

import (
	"encoding/binary"
	"os"
	"path/filepath"
	"strings"
	"time"
)

// Zone returns the time zone that TZ and TZDIR select. A value that means nothing gives UTC.
func Zone() *time.Location {
	name := strings.TrimPrefix(os.Getenv("TZ"), ":")
	if folder := os.Getenv("TZDIR"); folder != "" && filepath.IsLocal(name) {
		if zone, err := fromFile(name, filepath.Join(folder, name)); err == nil {
			return zone
		}
	}
	// String makes Go load the zone, which it calls UTC if it finds no file.
	if time.Local.String() != "UTC" || name == "" {
		return time.Local
	}
	return fromRule(name)
}

func fromFile(name, path string) (*time.Location, error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	return time.LoadLocationFromTZData(name, data)
}

// fromRule returns the zone of a POSIX TZ string, such as "CET-1CEST,M3.5.0,M10.5.0/3". Go can read such
// a string only as the footer of a TZif file (RFC 8536 section 3.3), so this makes a file with no transitions.
func fromRule(rule string) *time.Location {
	const designation = "UTC\x00"
	block := append([]byte("TZif3"), make([]byte, 15)...)
	// The counts of UT indicators, standard indicators, leap seconds, transitions, types and designation bytes.
	for _, count := range []uint32{0, 0, 0, 0, 1, uint32(len(designation))} {
		block = binary.BigEndian.AppendUint32(block, count)
	}
	// The one type is UTC, all zeros. It applies if the rule is not valid.
	block = append(block, make([]byte, 6)...)
	block = append(block, designation...)
	// A file has its data twice, for 32-bit and for 64-bit times.
	zone, err := time.LoadLocationFromTZData(rule, []byte(string(block)+string(block)+"\n"+rule+"\n"))
	if err != nil {
		return time.UTC
	}
	return zone
}
