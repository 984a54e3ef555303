package check

import (
	"context"
	"fmt"
	"net/netip"
	"slices"

	"github.com/sm-dnssec/sm-dnssec/internal/check/finding"
	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/live"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/validate"
	"github.com/sm-dnssec/sm-dnssec/internal/verify"
)

type ancestorKey struct {
	name string
	addr netip.AddrPort
}

// An ancestor is a zone above one that is checked, with the keys that one of its servers has.
type ancestor struct {
	err      error
	ways     []way
	broken   finding.List // further up
	isSigned bool         // its keys come with signatures
}

// A way is an entry with its validator, which is nil if the zone has no keys.
type way struct {
	entry
	*validator
}

// zoneAt returns the zone in which a server has a name, or nil.
func (r *round) zoneAt(ctx context.Context, name dnsname.Name, server live.Server) dnsname.Name {
	return r.zonesAt.get(ancestorKey{keyOf(name), server.Addr}, func() dnsname.Name {
		reply, err := r.client.Ask(ctx, server, name, rr.SOA)
		if err != nil {
			return nil
		}
		for _, soa := range slices.Concat(reply.Answer, reply.Authority).OfType(rr.SOA) {
			if name.Within(soa.Owner) {
				return soa.Owner
			}
		}
		if !reply.Answer.Find(name, rr.CNAME).Empty() && !name.IsRoot() {
			return r.zoneAt(ctx, name.Parent(), server)
		}
		return nil
	})
}

func (r *round) ancestorAt(ctx context.Context, origin dnsname.Name, server live.Server) *ancestor {
	return r.ancestors.get(ancestorKey{keyOf(origin), server.Addr}, func() *ancestor {
		reply, err := r.client.Ask(ctx, server, origin, rr.DNSKEY)
		switch {
		case err != nil:
			return &ancestor{err: err}
		case reply.Rcode != live.NoError || !reply.Authoritative:
			return &ancestor{err: fmt.Errorf("%w %s: it does not give its keys", live.ErrLame, origin)}
		}
		dnskey := reply.Answer.Find(origin, rr.DNSKEY)
		d := givenDS(ownDS(dnskey), OnTrust)
		if r.Anchors.Covers(origin) {
			d = r.delegations.get(keyOf(origin), func() *delegation { return r.delegationOf(ctx, origin, nil) })
		}
		a := &ancestor{broken: d.broken, isSigned: !dnskey.RRSIGs.Empty()}
		defer r.threads.acquire()()
		for _, e := range d.entries {
			w := way{entry: e}
			if !dnskey.Empty() {
				w.validator = r.newValidator(ctx, origin, validate.Section{dnskey},
					verify.Options{Now: r.Verify.Now, ParentDS: e.ds, Digests: r.Verify.Digests, IgnoreKSKFlag: true})
			}
			a.ways = append(a.ways, w)
		}
		return a
	})
}

// ownDS returns DS records for the keys that claim to sign a zone's keys, so as to take those on trust.
func ownDS(dnskey validate.Signed) (records []rr.DSData) {
	signers := signersOf(dnskey)
	for data := range dnskey.Records() {
		if slices.Contains(signers, rr.KeyData(data).ID()) {
			records = appendDS(records, dnskey.Owner, data)
		}
	}
	return records
}
