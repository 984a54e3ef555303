// Package recordfile reads one zone's DS or DNSKEY records from a file as people have it:
// a zone, a dsset or keyset file, the output of dig, or text pasted from a mail.
package recordfile

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"io"
	"os"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/zonefile"
)

// The reasons for which a file gives no records.
const (
	ErrNoDS          diag.Reason = "no-ds-in-file"
	ErrNoKeys        diag.Reason = "no-keys-in-file"
	ErrKeysOfAnother diag.Reason = "keys-of-another-name"
)

// Options say whose records are wanted.
type Options struct {
	Zone  dnsname.Name
	Class rr.Class // 0 stands for IN
	Warn  diag.Warn
}

// ReadDS returns the zone's DS records; the path "-" is standard input. If there are none, the error is ErrNoDS.
func ReadDS(ctx context.Context, path string, opts Options) ([]rr.DSData, error) {
	file := os.Stdin
	if path != "-" {
		var err error
		file, err = os.Open(path)
		if err != nil {
			return nil, diag.Newf("cannot read the file: %w", diag.WithoutPath(err)).At(path, 0)
		}
		defer file.Close()
	}
	parent, err := zonefile.Parse(ctx, unwrapped(file), zonefile.DisplayName(path), zonefile.ReadOptions{
		Origin: opts.Zone, Class: opts.Class, IDN: true, Partial: true, Includes: zonefile.HostFiles{}, Warn: opts.Warn,
	})
	if err != nil {
		return nil, err
	}
	var records []rr.DSData
	for data := range parent.Names.Find(opts.Zone).RRset(rr.DS).Records() {
		records = append(records, data)
	}
	if records == nil {
		return nil, diag.Newf("there is no DS record for %s, so the zone would be insecure", opts.Zone).At(zonefile.DisplayName(path), 0).
			Hintf("give whole records; the owner needs its final dot").Because(ErrNoDS, nil)
	}
	return records, nil
}

// maxPastedSize is the size from which a file is taken for a zone, which no mail program has wrapped.
const maxPastedSize = 64 << 10

func unwrapped(r io.Reader) io.Reader {
	buffered := bufio.NewReaderSize(r, maxPastedSize)
	whole, err := buffered.Peek(maxPastedSize)
	if !errors.Is(err, io.EOF) {
		return buffered
	}
	return bytes.NewReader(mendPasted(zonefile.Decode(whole)))
}

// ReadKeys returns the zone's DNSKEY records; the path "-" is standard input. It is an error if there are none.
func ReadKeys(ctx context.Context, path string, opts Options) ([]rr.KeyData, error) {
	z, err := zonefile.Read(ctx, path, zonefile.ReadOptions{Origin: opts.Zone, Class: opts.Class, Partial: true, Warn: opts.Warn})
	if err != nil {
		return nil, err
	}
	var keys []rr.KeyData
	for data := range z.Names.Find(opts.Zone).RRset(rr.DNSKEY).Records() {
		keys = append(keys, data)
	}
	if keys != nil {
		return keys, nil
	}
	problem := diag.Newf("there is no DNSKEY record for %s", opts.Zone).At(zonefile.DisplayName(path), 0)
	if owner := otherOwner(ctx, path, opts.Class); owner != nil {
		return nil, problem.Hintf("the file has keys for %s", owner).Because(ErrKeysOfAnother, diag.Facts{"owner": owner})
	}
	return nil, problem.Hintf("check the zone's name").Because(ErrNoKeys, nil)
}

// otherOwner reads a file again, to find the name that its user may have meant.
func otherOwner(ctx context.Context, path string, class rr.Class) dnsname.Name {
	if info, err := os.Stat(path); path == "-" || err != nil || !info.Mode().IsRegular() {
		return nil
	}
	z, err := zonefile.Read(ctx, path, zonefile.ReadOptions{Class: class, Partial: true})
	if err != nil {
		return nil
	}
	for node := range z.Names.All() {
		if node.Has(rr.DNSKEY) {
			return node.Name()
		}
	}
	return nil
}
