package signer_test

import (
	"cmp"
	"context"
	"crypto/sha256"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/miekg/dns"

	"github.com/sm-dnssec/sm-dnssec/internal/algorithm"
	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/keyfile"
	"github.com/sm-dnssec/sm-dnssec/internal/keyplan"
	"github.com/sm-dnssec/sm-dnssec/internal/keystate"
	"github.com/sm-dnssec/sm-dnssec/internal/keystore"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/signer"
	"github.com/sm-dnssec/sm-dnssec/internal/zone"
	"github.com/sm-dnssec/sm-dnssec/internal/zonefile"
)

const day = 24 * time.Hour

var (
	example = dnsname.Name("\x07example\x00")
	start   = time.Date(2030, 1, 1, 0, 0, 0, 0, time.UTC)
)

const smallZone = `$TTL 3600
@ 1800 SOA ns hostmaster 5 7200 900 1209600 300
@ NS ns
ns A 192.0.2.1
www AAAA 2001:db8::80
*.apps.deep CNAME www
open NS ns.example.net.
safe NS ns.safe
safe DS 1 13 2 ABABABABABABABABABABABABABABABABABABABABABABABABABABABABABABABAB
ns.safe A 192.0.2.53
`

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func parse(text string) *zone.Zone {
	return must(zonefile.Parse(context.Background(), strings.NewReader(text), "zone", zonefile.ReadOptions{Origin: example}))
}

func text(z *zone.Zone) string {
	var b strings.Builder
	if err := zonefile.Write(context.Background(), &b, z, zonefile.WriteOptions{Format: zonefile.Full}); err != nil {
		panic(err)
	}
	return b.String()
}

// secretOf returns the same Ed25519 key for the same name.
func secretOf(name string) algorithm.PrivateKey {
	return must(algorithm.ForKey(dns.ED25519, nil).Generate(rand.NewChaCha8(sha256.Sum256([]byte(name))), 0))
}

// newKey returns an active key. One whose name starts with "ksk" has the SEP flag.
func newKey(name string) *keyfile.Key {
	flags := uint16(rr.FlagZone)
	if strings.HasPrefix(name, "ksk") {
		flags |= rr.FlagSEP
	}
	data := rr.NewKeyData(flags, rr.ProtocolDNSSEC, dns.ED25519, secretOf(name).Public())
	key := &keyfile.Key{Path: name, Data: data, Algorithm: algorithm.ForKey(dns.ED25519, nil), Custody: keyfile.InFile}
	key.Role, key.Timing[keystate.Publish], key.Timing[keystate.Activate] = keystate.RoleOf(data), start.Add(-99*day), start.Add(-99*day)
	return key
}

// A job is one call of Sign, with a KSK and a ZSK unless keys says otherwise.
type job struct {
	signer.Options
	zone *zone.Zone
	keys []*keyfile.Key
	wrap func(signer.Signer) signer.Signer
}

func newJob(text string) *job {
	return &job{Options: signer.Options{Now: start}, zone: parse(text), keys: []*keyfile.Key{newKey("ksk"), newKey("zsk")}}
}

func (j *job) try(ctx context.Context) (*signer.Result, error) {
	plan := must(keyplan.Make(example, j.zone.Apex(), keyplan.Keys{Stored: j.keys}, cmp.Or(j.Now, start), keyplan.Options{FollowDates: true, KSKOnly: true}, nil))
	signers := signer.Signers{}
	for _, key := range plan.Keys {
		signers[key] = keystore.InMemory(secretOf(key.Path()), keystore.OpenOptions{})
		if j.wrap != nil {
			signers[key] = j.wrap(signers[key])
		}
	}
	return signer.Sign(ctx, j.zone, plan, signers, j.Options)
}

func (j *job) sign() *signer.Result { return must(j.try(context.Background())) }

// A peerZone is a zone as miekg/dns reads it.
type peerZone []dns.RR

func readByPeer(z *zone.Zone) (records peerZone) {
	parser := dns.NewZoneParser(strings.NewReader(text(z)), "", "")
	for record, ok := parser.Next(); ok; record, ok = parser.Next() {
		records = append(records, record)
	}
	return must(records, parser.Err())
}

func (z peerZone) rrset(owner string, rrtype uint16) []dns.RR {
	return slices.DeleteFunc(slices.Clone(z), func(r dns.RR) bool {
		return r.Header().Rrtype != rrtype || owner != "" && !strings.EqualFold(r.Header().Name, owner)
	})
}

// signatures returns those of one RRset, or all if owner is "".
func (z peerZone) signatures(owner string, covered uint16) (found []*dns.RRSIG) {
	for _, record := range z.rrset(owner, dns.TypeRRSIG) {
		if sig := record.(*dns.RRSIG); owner == "" || sig.TypeCovered == covered {
			found = append(found, sig)
		}
	}
	return found
}

// requireValid has the peer check that every signature is in date, has its RRset's TTL, and verifies under a published key.
func requireValid(t *testing.T, z *zone.Zone, now time.Time) peerZone {
	t.Helper()
	records := readByPeer(z)
	for _, sig := range records.signatures("", 0) {
		set := records.rrset(sig.Hdr.Name, sig.TypeCovered)
		verifies := slices.ContainsFunc(records.rrset("example.", dns.TypeDNSKEY), func(key dns.RR) bool {
			return sig.Verify(key.(*dns.DNSKEY), set) == nil
		})
		if !verifies || !sig.ValidityPeriod(now) || sig.OrigTtl != set[0].Header().Ttl {
			t.Errorf("not valid at %s: %s", now, sig)
		}
	}
	return records
}
