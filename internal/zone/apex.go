package zone

import (
	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
)

// This file has the rules for a zone's SOA record and name servers.

func (b *Builder) checkOrigin() *diag.Problem {
	switch soa := b.soa; {
	case soa.atApex || b.opts.Partial:
		return nil
	case soa.elsewhere != nil && b.opts.ExplainOrigin != nil:
		return b.opts.ExplainOrigin(soa.elsewhere).At(b.files[soa.batch], soa.line)
	case b.incomplete:
		return nil
	}
	return diag.Newf("the zone %s has no SOA record", b.opts.Origin).At(b.opts.File, 0).
		Hintf("add one, such as: @ 3600 IN SOA ns1 hostmaster 1 7200 3600 1209600 3600")
}

// checkForeignSOA refuses a second zone in the file, which would otherwise be left out like any stray record.
func (b *Builder) checkForeignSOA() {
	if soa := b.soa; soa.elsewhere != nil && !b.opts.Partial && !soa.elsewhere.Within(b.opts.Origin) {
		b.found.errors.add(soa.position, func() *diag.Problem {
			return diag.Newf("%s has an SOA record, but is outside the zone %s", soa.elsewhere, b.opts.Origin).
				At(b.files[soa.batch], soa.line).Hintf("a file holds one zone; move the other to a file of its own")
		})
	}
}

// OriginIsWrong reports whether a whole zone's SOA record was found at another name than the origin, and only there.
func (b *Builder) OriginIsWrong() bool {
	return !b.opts.Partial && !b.soa.atApex && b.soa.elsewhere != nil
}

// LeftOut returns the number of records that were outside the zone.
func (b *Builder) LeftOut() int { return b.outside.Count() }

func (b *Builder) checkNameServers(z *Zone, mistakes *diag.List) {
	servers := z.Names.Find(z.Origin).RRset(rr.NS)
	if servers.Empty() && len(mistakes.Problems) == 0 {
		mistakes.Add(diag.Newf("the zone %s has no NS records at its apex", z.Origin).At(b.opts.File, 0).
			Hintf("name servers do not load such a zone; add one, such as: @ IN NS ns1"))
	}
	var warnings diag.List
	for rdata := range servers.Records() {
		if fault := addressFault(z, rdata); fault != "" {
			warnings.Add(diag.Newf("the name server %s %s, so named will not load the zone", dnsname.Name(rdata), fault).
				At(b.opts.File, 0).Hintf("give it an A or AAAA record; if its name is not meant to be in this zone, end it with a dot"))
		}
	}
	warnings.WarnEach(b.opts.Warn)
}

// addressFault says why the zone cannot give the address of a name server of its own, or returns "".
func addressFault(z *Zone, server dnsname.Name) string {
	if !server.Within(z.Origin) {
		return ""
	}
	fault := hostFault(answeringNode(z, server))
	// The cut or DNAME that is nearest to the apex decides.
	for name := server; ; name = name.Parent() {
		switch node := z.Names.Find(name); {
		case node != nil && node.Kind() == Delegation:
			fault = ""
		case len(name) < len(server) && node.Has(rr.DNAME):
			fault = "is below the DNAME at " + name.String()
		}
		if len(name) == len(z.Origin) {
			return fault
		}
	}
}

func hostFault(node Node) string {
	switch {
	case node.Has(rr.CNAME):
		return "is an alias (CNAME)"
	case node.Has(rr.A) || node.Has(rr.AAAA):
		return ""
	}
	return "has no address"
}

// answeringNode returns the node of a name in the zone, or the wildcard that stands for it (RFC 4592), or nil.
func answeringNode(z *Zone, name dnsname.Name) Node {
	exists := func(name dnsname.Name) bool {
		i, _ := z.Names.Search(name)
		return i < z.Names.Len() && z.Names.At(i).Name().Within(name)
	}
	encloser := name
	for len(encloser) > len(z.Origin) && !exists(encloser) {
		encloser = encloser.Parent()
	}
	if len(encloser) == len(name) {
		return z.Names.Find(name)
	}
	return z.Names.Find(append(dnsname.Name{1, '*'}, encloser...))
}
