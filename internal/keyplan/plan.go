// Package keyplan decides which keys a zone publishes, which key signs what, and which CDS and CDNSKEY
// records it has. It is a pure function of the keys, the apex and the clock, and never sees a secret.
package keyplan

import (
	"slices"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/ds"
	"github.com/sm-dnssec/sm-dnssec/internal/keyfile"
	"github.com/sm-dnssec/sm-dnssec/internal/ksr"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/zone"
)

// The reasons of this package's problems.
const (
	ErrNoKeys            diag.Reason = "no-keys"
	ErrNoKeysInFolder    diag.Reason = "no-keys-in-folder"
	ErrNoKeyDue          diag.Reason = "no-key-due"
	ErrNoKeySigns        diag.Reason = "no-key-signs"
	ErrNoKSK             diag.Reason = "no-ksk"
	ErrNoZSK             diag.Reason = "no-zsk"
	ErrSignsUnpublished  diag.Reason = "signs-unpublished"
	ErrSecretMissing     diag.Reason = "secret-missing"
	ErrStrayAlgorithm    diag.Reason = "stray-algorithm"
	ErrRetiredAlone      diag.Reason = "retired-alone"
	ErrSyncTooEarly      diag.Reason = "sync-too-early"
	ErrTooFast           diag.Reason = "too-fast"
	ErrDatesAhead        diag.Reason = "dates-ahead"
	ErrNoSuccessor       diag.Reason = "no-successor"
	ErrNoSuccessorInTime diag.Reason = "no-successor-in-time"
	ErrKeyTTLOverruled   diag.Reason = "key-ttl-overruled"
)

// Keys are the keys that were found for a zone.
type Keys struct {
	// Named and NamedKSKs sign whatever their dates, the second as key-signing keys whatever their flags.
	Named, NamedKSKs []*keyfile.Key
	// Stored has, with Options.FollowDates, all keys of the zone; otherwise the files of its DNSKEY records.
	Stored []*keyfile.Key
	// Signers has the keys whose signatures are in the input. They may have left the zone, but not yet the caches.
	Signers []*keyfile.Key
	// LonePrivateFiles has the paths, without a suffix, of keys that lack their .key files.
	LonePrivateFiles []string
	// Folder says, for messages, where they were looked for.
	Folder string
}

// Options say how keys are used. The zero value signs with the zone's own keys, each in its role.
type Options struct {
	// FollowDates publishes, uses and removes the stored keys as their dates and states say.
	FollowDates bool
	// KSKOnly keeps zone-signing keys from signing DNSKEY, CDS and CDNSKEY.
	KSKOnly bool
	// IgnoreKSKFlag lets key-signing keys sign everything.
	IgnoreKSKFlag bool
	// KeyTTL is for DNSKEY records if neither the zone nor a key's file has one; nil stands for the SOA's.
	KeyTTL  *uint32
	Sync    *SyncRecords // nil for a CDNSKEY and a CDS of the default digest
	Digests ds.Numbering
}

// A Plan is all that the signer needs to know about keys.
type Plan struct {
	Keys []*Key
	// The apex's RRsets. An empty one is removed.
	DNSKEY, CDS, CDNSKEY zone.RRset
	// Signatures, if they were made offline, take the place of any that those RRsets have.
	Signatures []zone.RRset

	origin     dnsname.Name
	now        time.Time
	found      Keys
	passedOver []*keyfile.Key // for want of their .private files
	overlaps   []ksr.Overlap  // that lie ahead in a signed key response
	opts       Options
}

// Make plans the keys of the zone with this apex, which has an SOA record. It changes none of its arguments.
func Make(origin dnsname.Name, apex zone.Node, keys Keys, now time.Time, opts Options, warn diag.Warn) (*Plan, error) {
	s := newSelection(apex, now, opts, warn)
	if err := s.choose(keys); err != nil {
		return nil, err
	}
	if !slices.ContainsFunc(s.keys, (*Key).IsPublished) {
		return nil, s.noKeys(origin, keys.Folder)
	}
	p := &Plan{Keys: s.keys, origin: origin, now: now, found: keys, passedOver: s.passedOver, opts: opts}
	p.assignDuties()
	ttl := defaultKeyTTL(apex, opts.KeyTTL, warn)
	p.DNSKEY = p.keyRRset(apex, ttl)
	if err := p.planSync(apex, ttl, warn); err != nil {
		return nil, err
	}
	for _, set := range []zone.RRset{p.DNSKEY, p.CDS, p.CDNSKEY} {
		if problem := set.CheckSize(); problem != nil {
			return nil, problem.Hintf("publish fewer keys at a time")
		}
	}
	return p, nil
}

// defaultKeyTTL returns the TTL of the DNSKEY records that are there, or else the one asked for, or else that of the SOA.
func defaultKeyTTL(apex zone.Node, asked *uint32, warn diag.Warn) uint32 {
	present := apex.RRset(rr.DNSKEY)
	switch {
	case present.Empty() && asked != nil:
		return *asked
	case present.Empty():
		return apex.RRset(rr.SOA).TTL
	case asked != nil && *asked != present.TTL:
		warn.Report(diag.Newf("the key TTL %d gives way to that of the zone's DNSKEY records, %d", *asked, present.TTL).
			Because(ErrKeyTTLOverruled, diag.Facts{"asked": *asked, "ttl": present.TTL}))
	}
	return present.TTL
}

// keyRRset returns the published keys. In a zone that had none, the shortest TTL in their files goes before the default.
func (p *Plan) keyRRset(apex zone.Node, ttl uint32) zone.RRset {
	var records []rr.KeyData
	var fileTTLs []uint32
	for _, key := range p.Keys {
		if !key.IsPublished() {
			continue
		}
		records = append(records, key.Data)
		if key.File != nil && key.File.TTL != 0 {
			fileTTLs = append(fileTTLs, key.File.TTL)
		}
	}
	if len(fileTTLs) > 0 && !apex.Has(rr.DNSKEY) {
		ttl = slices.Min(fileTTLs)
	}
	return zone.NewRRset(apex.Name(), rr.DNSKEY, ttl, records...)
}
