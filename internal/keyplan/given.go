package keyplan

import (
	"slices"

	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/keyfile"
	"github.com/sm-dnssec/sm-dnssec/internal/keystate"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/zone"
)

// A GivenKey is a key whose part a key manager has decided.
type GivenKey struct {
	Data   rr.KeyData
	File   *keyfile.Key // nil for one that signs nothing here
	Role   keystate.Role
	Duties Duties
}

// Given returns the plan that publishes exactly these keys and these CDS and CDNSKEY records, all with one TTL.
func Given(origin dnsname.Name, keys []GivenKey, ttl uint32, cds []rr.DSData, cdnskey []rr.KeyData) *Plan {
	p := &Plan{origin: origin, opts: Options{KSKOnly: true}}
	var records []rr.KeyData
	for _, given := range keys {
		key := newKey(given.Data)
		key.File, key.Role, key.Duties = given.File, given.Role, given.Duties
		key.publish()
		if given.Duties != 0 {
			key.activate()
		}
		p.Keys, records = append(p.Keys, key), append(records, given.Data)
	}
	p.DNSKEY = zone.NewRRset(origin, rr.DNSKEY, ttl, records...)
	p.CDS, p.CDNSKEY = zone.NewRRset(origin, rr.CDS, ttl, cds...), zone.NewRRset(origin, rr.CDNSKEY, ttl, cdnskey...)
	return p
}

// RemovalRequest returns the records that ask the parent to remove the DS RRset.
func RemovalRequest() (rr.DSData, rr.KeyData) {
	return slices.Clone(deleteCDS), slices.Clone(deleteCDNSKEY)
}
