// Package ksr reads, writes and checks the files by which a zone's key-signing keys stay offline. A key signing
// request (KSR) lists which zone-signing keys are published when, and the signed key response (SKR) has the signed
// DNSKEY, CDS and CDNSKEY RRsets for each of those periods. The formats are those of BIND 9.20's dnssec-ksr.
package ksr

import (
	"slices"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/validate"
	"github.com/sm-dnssec/sm-dnssec/internal/zone"
)

// The reasons of this package's problems.
const (
	ErrRunsOut   diag.Reason = "skr-runs-out"
	ErrKSKLeaves diag.Reason = "skr-ksk-leaves"
	ErrWrongKind diag.Reason = "ksr-wrong-kind"
)

// A Bundle is a zone's key records from some time on, until the next bundle starts. One of a request has only zone-signing keys.
type Bundle struct {
	Start                time.Time
	DNSKEY, CDNSKEY, CDS validate.Signed
	// Signers have signed the DNSKEY RRset, and Expires is when the first signature ends. Both are set once the bundle is checked.
	Signers []rr.KeyData
	Expires time.Time

	file string
	line int
}

// Sets returns the three RRsets, in the order of the file.
func (b *Bundle) Sets() []*validate.Signed { return []*validate.Signed{&b.DNSKEY, &b.CDNSKEY, &b.CDS} }

// Signatures returns the RRSIG records of each of the three RRsets. Those of one that is absent are an empty RRset.
func (b *Bundle) Signatures() (sets []zone.RRset) {
	for _, set := range b.Sets() {
		sets = append(sets, set.RRSIGs)
	}
	return sets
}

// Answer returns a bundle of the response to this one of a request, as yet unsigned. Its problems have the request's place.
func (b *Bundle) Answer(start time.Time, dnskey, cdnskey, cds zone.RRset) *Bundle {
	return &Bundle{Start: start, DNSKEY: unsigned(dnskey), CDNSKEY: unsigned(cdnskey), CDS: unsigned(cds), file: b.file, line: b.line}
}

// WithoutRequest returns the bundle without its CDS and CDNSKEY records.
func (b *Bundle) WithoutRequest() Bundle {
	bare := *b
	bare.CDNSKEY, bare.CDS = unsigned(zone.RRset{Owner: b.DNSKEY.Owner, Type: rr.CDNSKEY}), unsigned(zone.RRset{Owner: b.DNSKEY.Owner, Type: rr.CDS})
	return bare
}

func unsigned(set zone.RRset) validate.Signed {
	return validate.Signed{RRset: set, RRSIGs: zone.RRset{Owner: set.Owner, Type: rr.RRSIG, Covers: set.Type}}
}

// Keys returns the DNSKEY records.
func (b *Bundle) Keys() (keys []rr.KeyData) {
	for data := range b.DNSKEY.Records() {
		keys = append(keys, data)
	}
	return keys
}

// ZSKs returns the keys that are there for the zone's data.
func (b *Bundle) ZSKs() []rr.KeyData { return slices.DeleteFunc(b.Keys(), b.IsKSK) }

// Entries returns the signers to which a DS can lead. A revoked key is none of them (RFC 5011 section 2.1).
func (b *Bundle) Entries() []rr.KeyData {
	return slices.DeleteFunc(slices.Clone(b.Signers), rr.KeyData.IsRevoked)
}

// IsKSK reports whether a key of the bundle has the SEP flag, or signs the keys without it.
func (b *Bundle) IsKSK(key rr.KeyData) bool { return key.IsKSK() || contains(b.Signers, key) }

// Has reports whether the bundle publishes a key.
func (b *Bundle) Has(key rr.KeyData) bool { return contains(b.Keys(), key) }

// Problemf returns a problem at the bundle's place, whose message goes on from "the bundle of DATE".
func (b *Bundle) Problemf(format string, args ...any) *diag.Problem {
	return diag.Newf("the bundle of %s "+format, append([]any{timeText(b.Start)}, args...)...).At(b.file, b.line)
}

func contains(keys []rr.KeyData, key rr.KeyData) bool { return slices.ContainsFunc(keys, key.SameKey) }

func ofAlgorithm(keys []rr.KeyData, like rr.KeyData) []rr.KeyData {
	return slices.DeleteFunc(slices.Clone(keys), func(key rr.KeyData) bool { return algorithmOf(key) != algorithmOf(like) })
}

func algorithmOf(key rr.KeyData) validate.AlgorithmID {
	return validate.AlgorithmOf(key.Algorithm(), key.Public())
}

func timeText(t time.Time) string { return t.UTC().Format(time.RFC3339) }
