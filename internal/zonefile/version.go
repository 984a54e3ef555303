package zonefile

import (
	"context"
	"errors"
	"slices"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/zone"
)

// ReadVersion reads another version of a zone whose name and class are settled, as text or raw. Its warnings are
// no faults of the zone at hand. If it is another zone, the remedy is another file, not another name.
func ReadVersion(ctx context.Context, path string, origin dnsname.Name, class rr.Class, idn bool) (*zone.Zone, error) {
	z, err := Read(ctx, path, versionOptions(origin, class, idn))
	var problems []*diag.Problem
	if list, ok := errors.AsType[*diag.List](err); ok {
		problems = list.Problems
	} else if p, ok := errors.AsType[*diag.Problem](err); ok {
		problems = append(problems, p)
	}
	for _, p := range problems {
		if slices.Contains([]diag.Reason{ErrWrongOrigin, ErrSOAWithoutDot, ErrOtherUnicodeOrigin, ErrWrongClass}, p.Reason()) {
			_ = p.Hintf("check the path: it must be a file of the zone %s", origin).Because(ErrAnotherZone, nil)
		}
	}
	return z, err
}

// OpenVersion is to ReadVersion as Open is to Read.
func OpenVersion(ctx context.Context, path string, origin dnsname.Name, class rr.Class, idn bool) (zone.Source, error) {
	return defaultPaging.open(ctx, path, versionOptions(origin, class, idn), func(ctx context.Context) (*zone.Zone, error) {
		return ReadVersion(ctx, path, origin, class, idn)
	})
}

func versionOptions(origin dnsname.Name, class rr.Class, idn bool) ReadOptions {
	return ReadOptions{Origin: origin, Class: class, Format: Detect, IDN: idn}
}

// ErrAnotherZone says that a file which should have a version of one zone has another.
const ErrAnotherZone diag.Reason = "file-of-another-zone"
