package dnssec

import (
	"fmt"

	"github.com/miekg/dns"

	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/ds"
	"github.com/sm-dnssec/sm-dnssec/internal/keyfile"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
)

// A Digest is the name of a digest type of DS records. Any name or number that sm-dsfromkey takes will do.
type Digest string

// The digest types, with their numbers in DS records.
const (
	SHA256   Digest = "SHA-256"   // 2
	SHA384   Digest = "SHA-384"   // 4
	GOST2012 Digest = "GOST-2012" // 5
	SM3      Digest = "SM3"       // 6
)

// DS returns the DS record of a key, with the key's TTL. The digest "" stands for the one that goes with the key's
// algorithm: SM3, GOST2012, or else SHA256. It is an error if no resolver could follow a DS to the key,
// as it is damaged, revoked, no zone key, or of a retired algorithm.
func DS(key *dns.DNSKEY, digest Digest) (*dns.DS, error) {
	set, class, err := toRRsetOf(rr.DNSKEY, key)
	if err != nil {
		return nil, err
	}
	data, err := makeDS(set.Owner, set.First(), digest)
	if err != nil {
		return nil, withHints(fmt.Errorf("no DS for the key %d of %s: %w", rr.KeyData(set.First()).Tag(), set.Owner, err))
	}
	return &dns.DS{
		Hdr:    header(set.Owner, rr.DS, class, set.TTL),
		KeyTag: data.KeyTag(), Algorithm: data.Algorithm(), DigestType: data.DigestType(), Digest: fmt.Sprintf("%x", data.Digest()),
	}, nil
}

func makeDS(owner dnsname.Name, key rr.KeyData, name Digest) (rr.DSData, error) {
	if err := ds.CheckKey(key); err != nil {
		return nil, err
	}
	if err := keyfile.CheckPublic(key); err != nil {
		return nil, err
	}
	var numbering ds.Numbering
	if name == "" {
		return numbering.Make(owner, key, ds.DefaultDigest(key))
	}
	digest, err := numbering.ByName(string(name))
	if err != nil {
		return nil, err
	}
	return numbering.Make(owner, key, digest)
}
