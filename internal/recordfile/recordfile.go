// Package recordfile reads one zone's DS or DNSKEY records from a file as people have it:
// a zone, a dsset or keyset file, the output of dig with or without +short, or text pasted from a mail.
package recordfile

import (
	"context"
	"errors"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/zone"
)

// The reasons for which a file gives no records.
const (
	// ErrNoDS says that the file is empty, or an answer without DS records. It is never
	// given for a query that dig reports as failed, nor for DS records of another name.
	ErrNoDS          diag.Reason = "no-ds-in-file"
	ErrDSOfAnother   diag.Reason = "ds-of-another-name"
	ErrChildsRecords diag.Reason = "keys-in-place-of-ds"
	ErrNoKeys        diag.Reason = "no-keys-in-file"
	ErrKeysOfAnother diag.Reason = "keys-of-another-name"
	ErrUnicodeOwner  diag.Reason = "keys-of-unicode-name"
	ErrNoZoneName    diag.Reason = "records-without-owner"
)

// Options say whose records are wanted.
type Options struct {
	Zone dnsname.Name
	// ZoneGuessed says that Zone comes from the file's name. Records without an owner are then refused.
	ZoneGuessed bool
	Class       rr.Class // 0 stands for IN
	IDN         bool     // give names that are not ASCII their xn-- form
	Warn        diag.Warn
}

const addFinalDot = "the owner %s needs its final dot"

// ReadDS returns the zone's DS records. The path "-" is standard input. It is an error if there are none.
func ReadDS(ctx context.Context, path string, opts Options) ([]rr.DSData, error) {
	set, err := readDS(ctx, path, opts)
	return collect[rr.DSData](set), err
}

// ReadDSOrNone is ReadDS for a file that may say that the parent has no DS. It gives their TTL too, or 0.
func ReadDSOrNone(ctx context.Context, path string, opts Options) (records []rr.DSData, ttl uint32, err error) {
	set, err := readDS(ctx, path, opts)
	if errors.Is(err, ErrNoDS) {
		return nil, 0, nil
	}
	return collect[rr.DSData](set), set.TTL, err
}

func readDS(ctx context.Context, path string, opts Options) (zone.RRset, error) {
	opts.IDN = true
	f, err := read(ctx, path, opts)
	if err != nil {
		return zone.RRset{}, err
	}
	if set := f.records.Names.Find(opts.Zone).RRset(rr.DS); !set.Empty() {
		return set, nil
	}
	return zone.RRset{}, f.whyNoDS(ctx, opts)
}

func (f *file) whyNoDS(ctx context.Context, opts Options) error {
	apex := f.records.Names.Find(opts.Zone)
	problem := diag.Newf("there is no DS record for %s, so the zone would be insecure", opts.Zone).At(f.name, 0)
	switch owner, known := f.firstOwner(ctx, rr.DS); {
	case owner.Equal(opts.Zone):
		return problem.Hintf(addFinalDot, withoutDot(owner))
	case apex.Has(rr.DNSKEY) || apex.Has(rr.CDNSKEY) || apex.Has(rr.CDS):
		return problem.Hintf("the file has the zone's own keys or CDS records, not its parent's DS").Because(ErrChildsRecords, diag.Facts{"zone": opts.Zone})
	case owner != nil:
		return problem.Hintf("the file has DS records for other names, such as %s", owner).Because(ErrDSOfAnother, nil)
	case !known:
		return problem.Hintf("check that the file is from the zone's parent").Because(ErrDSOfAnother, nil)
	}
	return problem.Hintf("give the records that the parent has").Because(ErrNoDS, diag.Facts{"zone": opts.Zone})
}

// ReadKeys returns the zone's DNSKEY records. The path "-" is standard input. It is an error if there are none.
func ReadKeys(ctx context.Context, path string, opts Options) ([]rr.KeyData, error) {
	f, err := read(ctx, path, opts)
	if err != nil {
		return nil, err
	}
	if set := f.records.Names.Find(opts.Zone).RRset(rr.DNSKEY); !set.Empty() {
		return collect[rr.KeyData](set), nil
	}
	problem := diag.Newf("there is no DNSKEY record for %s", opts.Zone).At(f.name, 0)
	owner, _ := f.firstOwner(ctx, rr.DNSKEY)
	switch converted := owner.Converted(); {
	case owner == nil:
		return nil, problem.Hintf("check the zone's name").Because(ErrNoKeys, nil)
	case owner.Equal(opts.Zone):
		return nil, problem.Hintf(addFinalDot, withoutDot(owner))
	case converted != nil:
		return nil, problem.Hintf("the file has keys for a name in Unicode, which must be converted to %s", converted).
			Because(ErrUnicodeOwner, diag.Facts{"owner": converted})
	}
	return nil, problem.Hintf("the file has keys for %s", owner).Because(ErrKeysOfAnother, diag.Facts{"owner": owner})
}

func withoutDot(name dnsname.Name) string {
	text := name.String()
	return text[:len(text)-1]
}

func collect[Data ~[]byte](set zone.RRset) (records []Data) {
	for data := range set.Records() {
		records = append(records, data)
	}
	return records
}
