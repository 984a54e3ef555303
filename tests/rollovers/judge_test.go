package rollovers

import (
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/miekg/dns"

	"github.com/sm-dnssec/sm-dnssec/internal/policy/cachemodel"
)

// Records are a zone or a DS RRset, as miekg/dns reads them. Nothing here shares code with the signer.
type records []dns.RR

func parse(t *testing.T, text string) (all records) {
	t.Helper()
	parser := dns.NewZoneParser(strings.NewReader(text+"\n"), "", "")
	parser.SetDefaultTTL(0)
	for record, ok := parser.Next(); ok; record, ok = parser.Next() {
		all = append(all, record)
	}
	if err := parser.Err(); err != nil {
		t.Fatalf("%v in\n%s", err, text)
	}
	return all
}

func only[T dns.RR](all records) (some []T) {
	for _, record := range all {
		if typed, ok := record.(T); ok {
			some = append(some, typed)
		}
	}
	return some
}

func (all records) String() string {
	var text strings.Builder
	for _, record := range all {
		fmt.Fprintln(&text, record)
	}
	return text.String()
}

func (all records) withTTL(ttl time.Duration) records {
	for _, record := range all {
		record.Header().Ttl = uint32(ttl / time.Second)
	}
	return all
}

func (all records) keyTags() (tags []uint16) {
	for _, key := range only[*dns.DNSKEY](all) {
		tags = append(tags, key.KeyTag())
	}
	return sorted(tags)
}

// dsTags returns the tags in the DS and CDS records.
func (all records) dsTags() (tags []uint16) {
	for _, ds := range only[*dns.DS](all) {
		tags = append(tags, ds.KeyTag)
	}
	for _, cds := range only[*dns.CDS](all) {
		tags = append(tags, cds.KeyTag)
	}
	return sorted(tags)
}

func sorted(tags []uint16) []uint16 { return slices.Compact(slices.Sorted(slices.Values(tags))) }

func modelKey(algorithm uint8, tag uint16) cachemodel.Key {
	return cachemodel.Key{Algorithm: algorithm, Public: string(binary.BigEndian.AppendUint16(nil, tag))}
}

// signers returns the keys that have signed an RRset, and its TTL. Signatures of SM2 and GOST are left to sm-check.
func (all records) signers(name string, rrtype uint16, now time.Time) (keys []cachemodel.Key, ttl time.Duration) {
	set := slices.DeleteFunc(slices.Clone(all), func(r dns.RR) bool { return r.Header().Name != name || r.Header().Rrtype != rrtype })
	for _, sig := range only[*dns.RRSIG](all) {
		isBy := func(key *dns.DNSKEY) bool {
			err := sig.Verify(key, set)
			return err == nil || errors.Is(err, dns.ErrAlg)
		}
		if sig.Hdr.Name == name && sig.TypeCovered == rrtype && sig.ValidityPeriod(now) && slices.ContainsFunc(only[*dns.DNSKEY](all), isBy) {
			keys = append(keys, modelKey(sig.Algorithm, sig.KeyTag))
		}
	}
	for _, record := range set {
		ttl = time.Duration(record.Header().Ttl) * time.Second
	}
	return keys, ttl
}

// A judge tells whether any mix of what one zone's servers and its parent have served can fail in a cache.
type judge struct {
	origin string
	caches cachemodel.Caches
}

// serveZone looks at the SOA and at other data apart, since named may have them signed by different keys.
func (j *judge) serveZone(server string, zone records, now time.Time) error {
	return cmp.Or(
		j.caches.ServeZone(server+" SOA", j.version(zone, j.origin, dns.TypeSOA, now), now),
		j.caches.ServeZone(server+" data", j.version(zone, "www."+j.origin, dns.TypeA, now), now))
}

// version returns a zone as if all its data were signed like one RRset.
func (j *judge) version(zone records, name string, rrtype uint16, now time.Time) *cachemodel.Zone {
	var v cachemodel.Zone
	for _, key := range only[*dns.DNSKEY](zone) {
		v.Keys = append(v.Keys, modelKey(key.Algorithm, key.KeyTag()))
	}
	v.KeySigners, v.KeyTTL = zone.signers(j.origin, dns.TypeDNSKEY, now)
	v.DataSigners, v.DataTTL = zone.signers(name, rrtype, now)
	v.KeyTTL = cmp.Or(v.KeyTTL, v.DataTTL)
	return &v
}

func (j *judge) serveDS(set records, ttl time.Duration, now time.Time) error {
	version := cachemodel.DS{TTL: ttl}
	for _, ds := range only[*dns.DS](set) {
		version.Keys = append(version.Keys, modelKey(ds.Algorithm, ds.KeyTag))
	}
	return j.caches.ServeDS("parent", &version, now)
}
