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
	"github.com/sm-dnssec/sm-dnssec/internal/zone"
	"github.com/sm-dnssec/sm-dnssec/internal/zonefile"
)

// maxPastedSize is the size from which a file is taken for a zone, which is read as it stands.
const maxPastedSize = 64 << 10

// A file has been read for the records in and below one zone.
type file struct {
	path, name string
	opts       zonefile.ReadOptions
	records    *zone.Zone
	isSmall    bool
	text       []byte // of a small file, mended
}

func read(ctx context.Context, path string, opts Options) (*file, error) {
	f := &file{path: path, name: zonefile.DisplayName(path), opts: zonefile.ReadOptions{
		Origin: opts.Zone, Class: opts.Class, IDN: opts.IDN, Partial: true, Includes: zonefile.HostFiles{}, Warn: opts.Warn,
	}}
	stream := os.Stdin
	if path != "-" {
		var err error
		stream, err = os.Open(path)
		if err != nil {
			return nil, diag.Newf("cannot read the file: %w", diag.WithoutPath(err)).At(path, 0)
		}
		defer stream.Close()
	}
	buffered := bufio.NewReaderSize(stream, maxPastedSize)
	whole, err := buffered.Peek(maxPastedSize)
	var text io.Reader = buffered
	switch {
	case errors.Is(err, io.EOF):
		mended, hasOwners := mend(zonefile.Decode(whole))
		if !hasOwners && opts.ZoneGuessed {
			return nil, diag.Newf("the records have no owner, as from dig +short, and the file's name is not enough to go by").At(f.name, 0).
				Hintf("give the zone's name").Because(ErrNoZoneName, nil)
		}
		f.isSmall, f.text, text = true, mended, bytes.NewReader(mended)
	case err != nil:
		return nil, diag.Newf("cannot read the file: %w", diag.WithoutPath(err)).At(f.name, 0)
	}
	f.records, err = zonefile.Parse(ctx, text, f.name, f.opts)
	return f, err
}

// firstOwner reads the file again, under the root, to find the name that has records of a type, or nil.
// If the file cannot be read twice, known is false.
func (f *file) firstOwner(ctx context.Context, t rr.Type) (owner dnsname.Name, known bool) {
	opts := f.opts
	opts.Origin, opts.Warn = nil, nil
	var all *zone.Zone
	if f.isSmall {
		all, _ = zonefile.Parse(ctx, bytes.NewReader(f.text), f.name, opts)
	} else if info, err := os.Stat(f.path); f.path != "-" && err == nil && info.Mode().IsRegular() {
		all, _ = zonefile.Read(ctx, f.path, opts)
	}
	if all == nil {
		return nil, false
	}
	if all.Names.Find(f.opts.Origin).Has(t) {
		return f.opts.Origin, true
	}
	for node := range all.Names.All() {
		if node.Has(t) {
			return node.Name(), true
		}
	}
	return nil, true
}
