// Package policy decides what happens to a zone's keys. It is pure: from a policy, a state, evidence of what
// is served and a clock, it gives the next state, what is awaited, and when to look again.
//
// Its one rule is that a wait starts when a change is seen served, never when it is planned or signed.
//
// No signer could keep a zone valid in just any world. The simulation in this package's tests takes this much for granted:
//
//   - No server goes back to an older zone, and those that cannot be asked follow the others within the propagation delay.
//   - The parent carries out requests in order, and its servers take one change before the next is made. It may be as slow
//     as it likes with a request that newer keys have overtaken, but does not carry out one that has been taken back later
//     than its propagation delay after the last server dropped it.
//   - Each TTL that caches hold has been shown to a run that saved its state, or can still be seen. So the parent gives up
//     no TTL unseen, and the state is not lost while a lowered TTL is running out.
//   - If the signed file is lost along with the state, the next run finds the last zone written on some server.
//   - No key's files are lost once its DS has been asked for, nor any while there is a second provider.
//   - A second provider has our algorithm, is among the servers that are asked, and keeps our ZSKs for as long as we do.
//     Whoever passes a Request on adds that provider's DS to it.
//   - Whoever changes the DS records leaves none for a key that the zone does not have.
//   - Evidence by hand is true, the clock is right, and signatures are renewed before they expire.
package policy

import (
	"slices"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/algorithm"
	"github.com/sm-dnssec/sm-dnssec/internal/ds"
	"github.com/sm-dnssec/sm-dnssec/internal/keystate"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
)

const day = 24 * time.Hour

// A Policy says which keys a zone has and how long things take, as BIND's dnssec-policy does.
// One without keys takes the zone back to being unsigned.
type Policy struct {
	Name string
	Keys []KeyRule

	DNSKEYTTL, MaxZoneTTL, ParentDSTTL time.Duration
	ZonePropagation, ParentPropagation time.Duration
	PublishSafety, RetireSafety        time.Duration
	// Validity and KeyValidity are how long signatures of the data and of the keys last.
	// They are renewed Refresh before their end, and each lasts up to Jitter less.
	Validity, KeyValidity, Refresh, Jitter time.Duration
	PurgeKeys                              time.Duration // how long a key's files outlast it; 0 for ever

	NSEC3   *NSEC3 // nil for NSEC
	CDNSKEY bool
	// CDSDigests is nil for each algorithm's own digest, and empty for no CDS.
	CDSDigests []*algorithm.Digest
	Manual     bool // each step of a rollover waits to be released
	// OfflineKSK leaves the DNSKEY RRset to Response, which is one zone's own. No keys are then made.
	OfflineKSK bool
	Response   Response
}

// A KeyRule asks for one key at a time.
type KeyRule struct {
	Role           keystate.Role
	Algorithm      *algorithm.Algorithm
	Bits           int           // 0 takes any size, and makes the default one
	Lifetime       time.Duration // 0 for unlimited
	Store          string        // the address at which new keys are made; "" for files
	MinTag, MaxTag uint16        // both 0 for any tag
}

// NSEC3 is the parameters of an NSEC3 chain.
type NSEC3 struct {
	Iterations uint16
	SaltLength uint8
	OptOut     bool
}

// Defaults returns a policy without keys that has the values of BIND 9.20 for all else.
func Defaults(name string) *Policy {
	return &Policy{
		Name: name, DNSKEYTTL: time.Hour, MaxZoneTTL: day, ParentDSTTL: day,
		ZonePropagation: 5 * time.Minute, ParentPropagation: time.Hour, PublishSafety: time.Hour, RetireSafety: time.Hour,
		Validity: 14 * day, KeyValidity: 14 * day, Refresh: 5 * day, Jitter: 12 * time.Hour, PurgeKeys: 90 * day, CDNSKEY: true,
	}
}

// Builtin returns "default", "insecure", "sm2" or "gost", or nil for another name.
func Builtin(name string) *Policy {
	const p256, sm2, gost = 13, 17, 23
	numbers, ok := map[string][]uint8{"insecure": {}, "default": {p256}, "sm2": {sm2, p256}, "gost": {gost, p256}}[name]
	if !ok {
		return nil
	}
	p := Defaults(name)
	for _, number := range numbers {
		p.Keys = append(p.Keys, KeyRule{Role: keystate.CSK, Algorithm: algorithm.ForKey(number, nil)})
	}
	if len(numbers) > 1 {
		// Even on the day before they are renewed, signatures outlast a stop of three weeks and a day's TTL.
		p.Validity, p.KeyValidity, p.Refresh = 35*day, 35*day, 24*day
	}
	return p
}

func (r *KeyRule) seconds() int64 { return int64(r.Lifetime / time.Second) }

func (r *KeyRule) mayHaveHad(k *Key) bool { return k.Lifetime == nil || *k.Lifetime == r.seconds() }

// HasRuleFor reports whether a key can take one of the policy's places.
func (p *Policy) HasRuleFor(k *Key) bool {
	return slices.ContainsFunc(p.Keys, func(r KeyRule) bool { return r.fits(k) })
}

func (r *KeyRule) fits(k *Key) bool { return k.Role == r.Role && r.Fits(k.DNSKEY) }

// Fits reports whether a key has the rule's algorithm and size, and a tag in its range.
func (r *KeyRule) Fits(key rr.KeyData) bool {
	if algorithm.ForKey(key.Algorithm(), key.Public()) != r.Algorithm || r.Bits != 0 && r.Algorithm.MaxBits != 0 && r.Algorithm.KeyBits(key.Public()) != r.Bits {
		return false
	}
	tag := key.Tag()
	return r.MaxTag == 0 || r.MinTag <= tag && tag <= r.MaxTag
}

func (p *Policy) hasAlgorithm(a *algorithm.Algorithm) bool {
	return slices.ContainsFunc(p.Keys, func(r KeyRule) bool { return r.Algorithm == a })
}

// DigestsFor returns the digests of a key's DS records. Resolvers of its algorithm know at least one of them.
func (p *Policy) DigestsFor(key rr.KeyData) []*algorithm.Digest {
	if slices.ContainsFunc(p.CDSDigests, func(d *algorithm.Digest) bool { return IsKnownDigest(key, d) }) {
		return p.CDSDigests
	}
	return append(slices.Clone(p.CDSDigests), ds.DefaultDigest(key))
}

// IsKnownDigest reports whether the resolvers that know a key's algorithm know a digest, and heed it.
func IsKnownDigest(key rr.KeyData, digest *algorithm.Digest) bool {
	const sha256, sha384 = 2, 4
	return digest == ds.DefaultDigest(key) || digest.Number == sha256 || digest.Number == sha384
}

// The waits, after a change is seen, for a cached TTL of the given length (RFC 7583 section 3.3).

func (p *Policy) publishWait(ttl time.Duration) time.Duration {
	return max(ttl, p.DNSKEYTTL) + p.ZonePropagation + p.PublishSafety
}

func (p *Policy) withdrawWait(ttl time.Duration) time.Duration {
	return max(ttl, p.DNSKEYTTL) + p.ZonePropagation
}

func (p *Policy) signaturesWait(ttl time.Duration) time.Duration {
	return max(ttl, p.MaxZoneTTL) + p.ZonePropagation + p.RetireSafety
}

func (p *Policy) dsWait(ttl time.Duration) time.Duration {
	return max(ttl, p.ParentDSTTL) + p.ParentPropagation + p.RetireSafety
}

// RolloverTime returns how long the rollover of a key in a role takes if nobody is late.
func (p *Policy) RolloverTime(role keystate.Role) time.Duration {
	var replacing time.Duration
	if role.Has(keystate.ZSK) {
		replacing = p.signaturesWait(0)
	}
	if role.Has(keystate.KSK) {
		replacing = max(replacing, p.dsWait(0))
	}
	return p.publishWait(0) + replacing
}
