package main

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"io"
	"os"
	"regexp"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/zone"
	"github.com/sm-dnssec/sm-dnssec/internal/zonefile"
)

// maxPastedSize is the size from which a file is taken for a parent's zone, which no mail program has wrapped.
const maxPastedSize = 64 << 10

// readDS picks a zone's DS records from zone lines, a dsset file or the output of dig.
func readDS(ctx context.Context, path string, child *zone.Zone) ([]rr.DSData, error) {
	name, file := "standard input", os.Stdin
	if path != standardInput {
		var err error
		file, err = os.Open(path)
		if err != nil {
			return nil, diag.Newf("cannot read the file: %w", diag.WithoutPath(err)).At(path, 0)
		}
		defer file.Close()
		name = path
	}
	parent, err := zonefile.Parse(ctx, unwrapped(file), name, zonefile.ReadOptions{Origin: child.Origin, Class: child.Class, IDN: true, Partial: true})
	if err != nil {
		return nil, err
	}
	var records []rr.DSData
	for data := range parent.Names.Find(child.Origin).RRset(rr.DS).Records() {
		records = append(records, data)
	}
	if records == nil {
		return nil, diag.Newf("there is no DS record for %s, so the zone would be insecure", child.Origin).At(name, 0).
			Hintf("give whole records, as sm-dsfromkey prints them or dig without +short; the owner needs its final dot")
	}
	return records, nil
}

// unwrapped joins to each DS record of a small file the lines of hex digits that follow it. The other lines keep their numbers.
func unwrapped(r io.Reader) io.Reader {
	buffered := bufio.NewReaderSize(r, maxPastedSize)
	whole, err := buffered.Peek(maxPastedSize)
	if !errors.Is(err, io.EOF) {
		return buffered
	}
	wrapped := regexp.MustCompile(`(?im)^[^;\n]*[ \t]DS\b[^;\n]*(\n[ \t]*[0-9a-f][0-9a-f \t]*$)+`)
	return bytes.NewReader(wrapped.ReplaceAllFunc(zonefile.Decode(whole), func(record []byte) []byte {
		lines := bytes.Split(record, []byte("\n"))
		return append(bytes.Join(lines, []byte(" ")), bytes.Repeat([]byte("\n"), len(lines)-1)...)
	}))
}
