// Package cds is the parent's side of CDS and CDNSKEY records (RFC 7344, RFC 8078): it decides
// which DS records a child is to have, from those that it has and from what it publishes.
package cds

import (
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/algorithm"
	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/ds"
	"github.com/sm-dnssec/sm-dnssec/internal/ds/dsset"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/validate"
	"github.com/sm-dnssec/sm-dnssec/internal/zone"
)

// Why a child's records are refused. Each is also the code of its problem.
const (
	ErrNotAuthentic diag.Reason = "not-authentic"
	ErrReplay       diag.Reason = "replay"
	ErrMismatch     diag.Reason = "cds-mismatch"
	ErrMalformed    diag.Reason = "malformed"
	ErrRetired      diag.Reason = "retired"
	ErrNoDigest     diag.Reason = "no-digest"
	ErrUneven       diag.Reason = "uneven-digests"
	ErrWouldBreak   diag.Reason = "would-break"
	ErrTooLarge     diag.Reason = "too-large"
)

// Refusal returns the problem of a child whose DS records stay as they are.
func Refusal(reason diag.Reason, format string, args ...any) *diag.Problem {
	p := diag.Newf(format, args...).Because(reason, nil)
	p.Code = string(reason)
	return p
}

// A Policy is what the parent accepts.
type Policy struct {
	// Digests are those that the parent publishes. Without any, it takes CDS records with SHA-256
	// or with the digest of the key's algorithm, and makes the latter of a CDNSKEY.
	Digests       []*algorithm.Digest
	Numbering     ds.Numbering
	PreferCDNSKEY bool
	// AllowMismatch goes by the preferred RRset where CDS and CDNSKEY name different keys, as BIND does.
	AllowMismatch bool
	Now           time.Time
}

// A Child is a delegation as the parent knows it.
type Child struct {
	Name  dnsname.Name
	Class rr.Class
	DS    zone.RRset
	// NotBefore is the earliest inception of a signature that is no replay. Zero lets any in.
	NotBefore time.Time
}

// An Apex is what the child publishes, in a file or at one server. Any RRset may be empty.
type Apex struct {
	DNSKEY, CDS, CDNSKEY validate.Signed
	// SOA, if there is one, shows which algorithms sign the zone's data.
	SOA validate.Signed
	// Denials has the authority section of a server's answer for each type that it says is absent. A file has none.
	Denials map[rr.Type]validate.Section
}

// ApexOf takes the records from the node of a zone.
func ApexOf(node zone.Node) Apex {
	find := func(t rr.Type) validate.Signed {
		return validate.Signed{RRset: node.RRset(t), RRSIGs: node.Signatures(t)}
	}
	return Apex{DNSKEY: find(rr.DNSKEY), CDS: find(rr.CDS), CDNSKEY: find(rr.CDNSKEY), SOA: find(rr.SOA)}
}

// A Decision is what an authentic child is to get.
type Decision struct {
	// From is CDS or CDNSKEY, or 0 if the child has neither and so keeps its DS records.
	From rr.Type
	// DS is grouped by digest, and empty if the child asks to be insecure.
	DS []rr.DSData
	// Signed is when the request was signed, or without one the keys or the proof of its absence. It is the next NotBefore.
	Signed time.Time
}

// RRset returns the DS records as a set.
func (d *Decision) RRset(child dnsname.Name) zone.RRset {
	return zone.NewRRset(child, rr.DS, 0, d.DS...)
}

// Wish says in a few words what the child asks for.
func (d *Decision) Wish() string {
	switch {
	case d.From == 0:
		return "no change"
	case len(d.DS) == 0:
		return "removal"
	}
	return "DS " + Summary(d.DS)
}

// Summary names DS records by key tag, algorithm and digest type.
func Summary(records []rr.DSData) string {
	var names []string
	for _, r := range records {
		names = append(names, fmt.Sprintf("%d %d %d", r.KeyTag(), r.Algorithm(), r.DigestType()))
	}
	return strings.Join(names, ", ")
}

// Decide returns the child's next DS records, or a Refusal. Only ErrReplay comes with a decision too,
// for a caller that does not mind old records which ask for no change.
func (p *Policy) Decide(child Child, apex Apex) (*Decision, error) {
	for _, set := range []validate.Signed{apex.DNSKEY, apex.CDS, apex.CDNSKEY, apex.SOA} {
		if err := CheckSize(set); err != nil {
			return nil, err
		}
	}
	e, err := p.examine(child, apex)
	if err != nil {
		return nil, err
	}
	d := &Decision{DS: dsset.Records(child.DS)}
	d.Signed, err = e.authenticateRequest()
	if err != nil && !errors.Is(err, ErrReplay) {
		return nil, err
	}
	replay := err
	if apex.CDS.Empty() && apex.CDNSKEY.Empty() {
		return d, replay
	}
	d.From, d.DS, err = e.requested()
	if err == nil && !d.RRset(child.Name).SameRecords(child.DS) {
		err = e.checkContinuity(d.DS)
	}
	if err != nil {
		return nil, err
	}
	return d, replay
}

// The limits on one RRset. They lie far above what a rollover among several providers needs, and bound the work that a child can cause.
const (
	maxRecords    = 64
	maxSignatures = 32
)

// CheckSize refuses an RRset that is too large to examine.
func CheckSize(set validate.Signed) error {
	switch {
	case set.Len() > maxRecords:
		return Refusal(ErrTooLarge, "there are %d %s records, and no more than %d are examined", set.Len(), set.Type, maxRecords)
	case set.RRSIGs.Len() > maxSignatures:
		return Refusal(ErrTooLarge, "the %s records have %d signatures, and no more than %d are examined", set.Type, set.RRSIGs.Len(), maxSignatures)
	}
	return nil
}
