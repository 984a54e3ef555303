package signer

import (
	"fmt"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/algorithm"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
)

// A Key is a key of the zone and the part that it plays in this run.
type Key struct {
	Data      rr.KeyData           // as it is published, with the REVOKE flag if it is due
	Algorithm *algorithm.Algorithm // nil if unknown
	Private   algorithm.PrivateKey // nil if there is none at hand
	Path      string               // of its files without the suffix; empty if it has none
	TTL       uint32               // from its file; 0 if none

	KSK, ZSK    bool // whether it is for the key RRsets, and for the others
	Published   bool // whether it is in the signed zone
	Signs       bool
	Inactive    bool // past its dates for signing
	Deleted     bool // past its date for publishing
	SyncPublish bool // its CDS and CDNSKEY records are due
	SyncDelete  bool
	Deletion    time.Time // zero if it has no such date
	Predecessor *uint16   // the tag of the key that it takes over from

	Named  bool       // given on the command line
	InZone rr.KeyData // as the input has it; nil if it does not
}

// A keyID is all that a signature says of its key. Several keys may share one.
type keyID struct {
	algorithm uint8
	tag       uint16
}

func (k *Key) id() keyID { return keyID{k.Data.Algorithm(), k.Data.Tag()} }

func signerOf(sig rr.SigData) keyID { return keyID{sig.Algorithm(), sig.KeyTag()} }

// AlgorithmName returns the mnemonic of the key's algorithm, or its number.
func (k *Key) AlgorithmName() string {
	if k.Algorithm != nil {
		return k.Algorithm.Mnemonic
	}
	return algorithm.Name(k.Data.Algorithm())
}

// Role returns "KSK", "ZSK" or, for a key that is both, "CSK".
func (k *Key) Role() string {
	switch {
	case k.KSK && k.ZSK:
		return "CSK"
	case k.KSK:
		return "KSK"
	}
	return "ZSK"
}

// String names the key in a message, by its file if it has one.
func (k *Key) String() string {
	if k.Path != "" {
		return k.Path
	}
	return fmt.Sprintf("the %s key %d", k.AlgorithmName(), k.Data.Tag())
}

// peers returns the keys that have the algorithm of k and are not revoked.
func (k *Key) peers(keys []*Key) []*Key {
	var peers []*Key
	for _, other := range keys {
		if other.Data.Algorithm() == k.Data.Algorithm() && other.Algorithm == k.Algorithm && !other.Data.IsRevoked() {
			peers = append(peers, other)
		}
	}
	return peers
}

// A purpose is one of the kinds of RRset that differ in which keys sign them.
type purpose int

const (
	forData purpose = iota
	forDNSKEY
	forSync // CDS and CDNSKEY, which the parent checks by the key that it trusts (RFC 7344 section 4.1)
	purposes
)

func purposeOf(t rr.Type, atApex bool) purpose {
	switch {
	case atApex && t == rr.DNSKEY:
		return forDNSKEY
	case atApex && (t == rr.CDS || t == rr.CDNSKEY):
		return forSync
	}
	return forData
}

// duties says which kinds of RRset the key signs.
func (k *Key) duties(keys []*Key, opts *Options) (signs [purposes]bool) {
	if !k.Signs {
		return signs
	}
	if k.Data.IsRevoked() {
		signs[forDNSKEY] = true // and nothing else (RFC 5011 section 2.1)
		return signs
	}
	hasKSK, hasZSK := false, false
	for _, peer := range k.peers(keys) {
		hasKSK = hasKSK || peer.KSK && (peer.Published || peer.Signs)
		hasZSK = hasZSK || !peer.KSK && peer.Published && peer.Signs
	}
	// As in BIND, a combined key leaves the data to a zone-signing key if there is one.
	signs[forData] = k.ZSK && (!k.KSK || !hasZSK) || opts.IgnoreKSKFlag
	signs[forDNSKEY] = k.KSK || !hasKSK || signs[forData] && !opts.KSKOnly
	signs[forSync] = signs[forDNSKEY]
	return signs
}

// isOffline reports whether the key is a published KSK whose private key is kept elsewhere.
func (k *Key) isOffline() bool { return k.KSK && k.Published && k.Private == nil }
