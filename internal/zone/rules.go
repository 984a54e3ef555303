package zone

import (
	"fmt"
	"slices"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
)

// This file has the rules for the records of one name, without which name servers do not load a zone.

// maxServedSize is the largest RRset that named loads, counting each record's data and two octets of length.
const maxServedSize = 65512

// checkRRset checks a set of several distinct records, whose data takes size octets.
func (p *packer) checkRRset(firstIndex int, members []int, size int) {
	first := &p.entries[firstIndex]
	size += 2 * len(members)
	if size > maxServedSize {
		p.refuse(first, diag.Newf("%s %s has %d records that take %d octets, and the limit for one RRset is %d",
			first.Owner, first.Type, len(members), size, maxServedSize).
			Hintf("no DNS message holds more, and named would not load the zone; spread the records over several names"))
	}
	if first.Type != rr.SOA && first.Type != rr.CNAME && first.Type != rr.DNAME {
		return
	}
	// One message is enough for all the extra records.
	second := len(p.entries)
	for _, i := range members {
		if i != firstIndex {
			second = min(second, i)
		}
	}
	e := &p.entries[second]
	p.refuse(e, diag.Newf("%s has a second %s record, which differs from the first", e.Owner, e.Type).
		Hintf("a name can have only one; remove this one or %s", p.describe(first)))
}

func (p *packer) checkNode() {
	origin := p.builder.opts.Origin
	for _, i := range p.firsts {
		e := &p.entries[i]
		atApex := len(e.Owner) == len(origin)
		switch {
		case e.Type == rr.CNAME:
			p.checkAlias(i, atApex)
		case e.Type == rr.SOA && !atApex:
			p.refuse(e, diag.Newf("%s has an SOA record, but the zone's apex is %s", e.Owner, origin).
				Hintf("a file holds one zone; delegate %s with NS records", e.Owner))
		case e.Type == rr.DS && atApex:
			p.refuse(e, diag.Newf("%s has a DS record at the zone's apex", e.Owner).
				Hintf("a zone's DS belongs in its parent; to ask the parent for one, use CDS"))
		case e.Type == rr.DS && !p.builder.incomplete && !p.has(rr.NS):
			p.found.dsWithoutNS = append(p.found.dsWithoutNS, dsOwner{position{int(e.batch), e.Line}, slices.Clone(e.Owner)})
		case (e.Type == rr.NS || e.Type == rr.NSEC3) && e.Owner.IsWildcard():
			p.refuse(e, diag.Newf("%s is a wildcard, which cannot have %s records", e.Owner, e.Type))
		}
	}
}

func (b *Builder) checkDSWithoutNS(z *Zone) {
	for _, ds := range b.found.dsWithoutNS {
		// The node is missing if its only RRset is over the limits.
		if node := z.Names.Find(ds.owner); node != nil && node.Kind() != Occluded {
			b.found.errors.add(ds.position, func() *diag.Problem {
				return diag.Newf("%s has a DS record but no NS records", ds.owner).At(b.files[ds.batch], ds.line).
					Hintf("a DS belongs to a delegation; add the NS records or remove it")
			})
		}
	}
}

func (p *packer) has(t rr.Type) bool {
	return slices.ContainsFunc(p.firsts, func(i int) bool { return p.entries[i].Type == t })
}

// checkAlias refuses data beside a CNAME, but for the types of RFC 4035 section 2.5 and SIG.
func (p *packer) checkAlias(alias int, atApex bool) {
	other := len(p.entries)
	for _, i := range p.firsts {
		switch p.entries[i].Type {
		case rr.CNAME, rr.RRSIG, rr.NSEC, rr.KEY, rr.SIG:
		default:
			other = min(other, i)
		}
	}
	if other == len(p.entries) {
		return
	}
	problem := diag.Newf("%s has a CNAME record and other data (%s)", p.entries[alias].Owner, p.entries[other].Type)
	if atApex {
		p.refuse(&p.entries[alias], problem.Hintf("the apex cannot be an alias; use A, AAAA or HTTPS records"))
		return
	}
	p.refuse(&p.entries[max(alias, other)],
		problem.Hintf("a CNAME stands alone at its name; remove this record or %s", p.describe(&p.entries[min(alias, other)])))
}

func (p *packer) describe(e *entry) string {
	if e.Line == 0 {
		return fmt.Sprintf("the other %s record", e.Type)
	}
	return fmt.Sprintf("the %s record at %s:%d", e.Type, p.builder.files[e.batch], e.Line)
}
