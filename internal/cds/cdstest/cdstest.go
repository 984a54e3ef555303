// Package cdstest is a stand-in for a child's signer, for tests. It makes a zone of one name in
// well under a millisecond, and signs whatever it is given, as a real signer would refuse to.
package cdstest

import (
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/algorithm"
	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/ds"
	"github.com/sm-dnssec/sm-dnssec/internal/rdata"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/zone"
)

const (
	ttl      = 300
	validity = 30 * 24 * time.Hour
)

// The records that ask for removal.
var (
	DeleteCDS     = rr.DSData{0, 0, 0, 0, 0}
	DeleteCDNSKEY = rr.KeyData{0, 0, 3, 0, 0}
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// Name parses a name.
func Name(text string) dnsname.Name { return must(dnsname.Parse(text)) }

// A Key is a key-signing key.
type Key struct {
	Data   rr.KeyData
	signer algorithm.Signer
}

// NewKey makes a key of an algorithm from a seed, so that no test meets equal tags by chance.
func NewKey(name string, seed int) *Key {
	a := must(algorithm.ByName(name))
	private := must(a.Generate(rand.NewChaCha8(sha256.Sum256(fmt.Append(nil, seed))), 0))
	return &Key{rr.NewKeyData(rr.FlagZone|rr.FlagSEP, rr.ProtocolDNSSEC, a.Number, private.Public()), private.NewSigner(nil)}
}

// Revoked returns the key with the REVOKE flag.
func (k *Key) Revoked() *Key { return &Key{k.Data.WithFlags(k.Data.Flags() | rr.FlagRevoke), k.signer} }

// DS returns the key's record with the named digest, or else with that of its algorithm.
func (k *Key) DS(owner string, digest ...string) rr.DSData {
	d := ds.DefaultDigest(k.Data)
	if len(digest) > 0 {
		d = must(algorithm.DigestByName(digest[0]))
	}
	return must(ds.Numbering{}.Make(Name(owner), k.Data, d))
}

// A Zone is a child. All of its keys sign all of its RRsets, for 30 days from Signed.
type Zone struct {
	Name    string
	Keys    []*Key
	CDS     []rr.DSData
	CDNSKEY []rr.KeyData
	Signed  time.Time
	// Signers and SignedAt make exceptions for some types.
	Signers  map[rr.Type][]*Key
	SignedAt map[rr.Type]time.Time
}

// Text returns the zone's file. Its serial is the time of signing.
func (z Zone) Text() string {
	name, host := Name(z.Name), []byte(Name("ns.invalid."))
	soa := slices.Concat(host, host)
	for _, field := range []uint32{uint32(z.Signed.Unix()), 7200, 900, 604800, ttl} {
		soa = binary.BigEndian.AppendUint32(soa, field)
	}
	var keys []rr.KeyData
	for _, k := range z.Keys {
		keys = append(keys, k.Data)
	}
	sets := slices.DeleteFunc([]zone.RRset{
		zone.NewRRset(name, rr.SOA, ttl, soa), zone.NewRRset(name, rr.NS, ttl, host), zone.NewRRset(name, rr.DNSKEY, ttl, keys...),
		zone.NewRRset(name, rr.CDS, ttl, z.CDS...), zone.NewRRset(name, rr.CDNSKEY, ttl, z.CDNSKEY...),
	}, zone.RRset.Empty)
	types := []rr.Type{rr.RRSIG, rr.NSEC}
	for _, set := range sets {
		types = append(types, set.Type)
	}
	slices.Sort(types)
	var text strings.Builder
	line := func(t rr.Type, data []byte) {
		fmt.Fprintf(&text, "%s %d IN %s %s\n", name, ttl, t, rdata.AppendText(nil, rr.IN, t, data, rdata.Style{}))
	}
	for _, set := range append(sets, zone.NewRRset(name, rr.NSEC, ttl, rr.AppendBitmap(slices.Clone(name), types))) {
		for data := range set.Records() {
			line(set.Type, data)
		}
		signers, isException := z.Signers[set.Type]
		if !isException {
			signers = z.Keys
		}
		for _, k := range signers {
			line(rr.RRSIG, z.sign(k, set))
		}
	}
	return text.String()
}

func (z Zone) sign(k *Key, set zone.RRset) []byte {
	signed, isException := z.SignedAt[set.Type]
	if !isException {
		signed = z.Signed
	}
	header := append(binary.BigEndian.AppendUint16(nil, uint16(set.Type)), k.Data.Algorithm(), byte(set.Owner.Labels()))
	for _, field := range []int64{ttl, signed.Add(validity).Unix(), signed.Unix()} {
		header = binary.BigEndian.AppendUint32(header, uint32(field))
	}
	header = set.Owner.AppendLower(binary.BigEndian.AppendUint16(header, k.Data.Tag()))
	signature := make([]byte, k.signer.SignatureSize())
	if err := k.signer.SignBatch(signature, [][]byte{set.AppendCanonical(slices.Clone(header), rr.IN, ttl)}); err != nil {
		panic(err)
	}
	return append(header, signature...)
}
