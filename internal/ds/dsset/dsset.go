// Package dsset reads and writes the dsset- files in which a parent keeps its children's DS records.
//
// Such a file is BIND's: DS records, and nothing else. Two kinds of comment at its top say what records
// cannot: that the child is to have no DS, and which DS RRsets of the parent zone the file is meant to replace.
package dsset

import (
	"context"
	"crypto/sha256"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/ds"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/zone"
	"github.com/sm-dnssec/sm-dnssec/internal/zonefile"
)

const (
	deleteLine     = "; delete: the child has asked to have no DS records (RFC 8078)"
	replacesPrefix = "; replaces: "
	maxReplaced    = 16
	maxHeaderSize  = 1 << 20

	getAnewHint = "get the file anew from the child, or remove it, which makes the delegation insecure unless the zone's own DS records are kept"
)

// A File is the content of a dsset- file.
type File struct {
	// DS is empty only if the child has asked for that. Its TTL is 0 if the file gives none.
	DS zone.RRset
	// Replaces has the fingerprints of the DS RRsets that the file stands in for, oldest first. Without any, it stands in for all.
	Replaces []string
	Modified time.Time
}

// Fingerprint stands for the records of a DS RRset, whatever their owner and TTL.
func Fingerprint(set zone.RRset) string {
	hash := sha256.New()
	for data := range set.Records() {
		fmt.Fprintln(hash, ds.Text(data))
	}
	return fmt.Sprintf("%x", hash.Sum(nil)[:16])
}

// IsStale reports whether the parent's DS records were changed by other means since the file was written, so that it no longer counts.
func (f *File) IsStale(inParent zone.RRset) bool {
	return len(f.Replaces) > 0 && !inParent.SameRecords(f.DS) && !slices.Contains(f.Replaces, Fingerprint(inParent))
}

// NextReplaces returns the Replaces of a file that takes this one's place. The parent zone may by then have any of the RRsets that were accepted.
func (f *File) NextReplaces() []string {
	own := Fingerprint(f.DS)
	if len(f.Replaces) == 0 || slices.Contains(f.Replaces, own) {
		return f.Replaces
	}
	next := append(slices.Clone(f.Replaces), own)
	if len(next) > maxReplaced {
		// The first stays, for a zone that never follows.
		return slices.Delete(next, 1, 2)
	}
	return next
}

// CheckRegular refuses what is no file but has a file's name: opening a FIFO would wait for a writer that may never come.
func CheckRegular(path string) error {
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() && !info.IsDir() {
		return diag.Newf("this is no file of a child's records: it is a pipe, a socket or a device").At(path, 0).Hintf("move it out of the folder")
	}
	return nil
}

// ErrNoRecords says that a file has neither DS records of the child nor the comment that it is to have none.
// An empty file is no request: a failed command leaves one behind.
const ErrNoRecords diag.Reason = "no-ds-of-child"

// Read reads the file of the child opts.Origin.
func Read(ctx context.Context, path string, opts zonefile.ReadOptions) (*File, error) {
	stream, err := os.Open(path)
	if err != nil {
		return nil, cannotRead(path, err)
	}
	defer stream.Close()
	info, err := stream.Stat()
	if err != nil {
		return nil, cannotRead(path, err)
	}
	var head headBuffer
	opts.Partial, opts.Includes = true, zonefile.HostFiles{}
	records, err := zonefile.Parse(ctx, io.TeeReader(stream, &head), path, opts)
	if err != nil {
		return nil, err
	}
	f := &File{Modified: info.ModTime()}
	deletes := f.readHeader(head)
	f.DS = records.Names.Find(opts.Origin).RRset(rr.DS)
	switch {
	case f.DS.Empty() && !deletes:
		return nil, diag.Newf("there is no DS record of %s", opts.Origin).At(path, 0).Hintf(getAnewHint).Because(ErrNoRecords, nil)
	case !f.DS.Empty() && deletes:
		return nil, diag.Newf("a comment says that %s is to have no DS records, but the file has some", opts.Origin).At(path, 0).
			Hintf("remove the comments or the records")
	}
	return f, nil
}

func cannotRead(path string, err error) error {
	return diag.Newf("cannot read the file: %w", diag.WithoutPath(err)).At(path, 0)
}

// A headBuffer keeps the start of what is written to it.
type headBuffer []byte

func (b *headBuffer) Write(data []byte) (int, error) {
	*b = append(*b, data[:min(len(data), maxHeaderSize-len(*b))]...)
	return len(data), nil
}

// readHeader takes the comments however an editor has saved, spaced or capitalized them.
// A file whose comments were missed would count for ever.
func (f *File) readHeader(head []byte) (deletes bool) {
	for line := range strings.Lines(string(zonefile.Decode(head))) {
		line = squeeze(line)
		if fingerprint, ok := strings.CutPrefix(line, squeeze(replacesPrefix)); ok {
			f.Replaces = append(f.Replaces, fingerprint)
		}
		deletes = deletes || line == squeeze(deleteLine)
	}
	return deletes
}

func squeeze(line string) string { return strings.ToLower(strings.Join(strings.Fields(line), "")) }

// ReadKeys returns the DNSKEY records in the keyset- file of the child opts.Origin.
func ReadKeys(ctx context.Context, path string, opts zonefile.ReadOptions) (zone.RRset, error) {
	opts.Partial = true
	file, err := zonefile.Read(ctx, path, opts)
	if err != nil {
		return zone.RRset{}, err
	}
	set := file.Names.Find(opts.Origin).RRset(rr.DNSKEY)
	if set.Empty() {
		return set, diag.Newf("there is no DNSKEY record of %s", opts.Origin).At(path, 0).Hintf(getAnewHint)
	}
	return set, nil
}

// Lines returns DS records as BIND's CDS tool prints them, each after a prefix. A TTL of 0 is left out.
func Lines(prefix string, owner dnsname.Name, class rr.Class, ttl uint32, records []rr.DSData) string {
	if len(records) == 0 {
		return "" // an empty RRset may have no owner
	}
	start := prefix + owner.String()
	if ttl != 0 {
		start += fmt.Sprint(" ", ttl)
	}
	var text strings.Builder
	for _, record := range records {
		fmt.Fprintf(&text, "%s %s DS %s\n", start, class, ds.Text(record))
	}
	return text.String()
}

// Text returns the content of a file, given its records as Lines.
func Text(replaces []string, lines string) string {
	var header strings.Builder
	for _, fingerprint := range replaces {
		header.WriteString(replacesPrefix + fingerprint + "\n")
	}
	if lines == "" {
		return header.String() + deleteLine + "\n"
	}
	return header.String() + lines
}

// Records returns the data of a DS RRset, in canonical order.
func Records(set zone.RRset) (records []rr.DSData) {
	for data := range set.Records() {
		records = append(records, data)
	}
	return records
}
