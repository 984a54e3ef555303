package check

import (
	"context"
	"fmt"
	"slices"

	"github.com/sm-dnssec/sm-dnssec/internal/check/finding"
	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/live"
	"github.com/sm-dnssec/sm-dnssec/internal/verify"
)

func (r *round) checkZone(ctx context.Context, t *Target) *Zone {
	var (
		d      *delegation
		visits []*visit
		found  finding.List
	)
	together(func() { d = r.delegationOfTarget(ctx, t) }, func() {
		servers, err := r.serversOf(ctx, t.Origin)
		if err != nil {
			found = append(found, finding.New(finding.NoServers, t.Origin, 0, "%v", err))
		}
		probe := randomName(t.Origin)
		visits = live.Each(servers, func(server live.Server) *visit { return r.visit(ctx, t, server, probe) })
	})
	answering := slices.DeleteFunc(slices.Clone(visits), func(v *visit) bool { return v.apex.Err != nil })
	live.Each(answering, func(v *visit) struct{} {
		r.examine(ctx, t, v, d)
		return struct{}{}
	})
	if ctx.Err() != nil {
		return nil
	}
	compareServers(answering)

	z := &Zone{Origin: t.Origin.String(), Parent: d.parent, Servers: []*Server{}}
	if d.broken.Has(finding.NoServers, finding.NotDelegated) {
		found = nil // it has the same cause
	}
	for _, v := range visits {
		z.Servers = append(z.Servers, v.Server)
		// An address that is out of reach is only a gap in the check, unless it was asked for.
		if len(answering) == 0 || len(r.Servers) > 0 || t.Expect != nil {
			v.found = asErrors(v.found)
		}
		found = append(found, v.found.At(v.label)...)
	}
	z.Findings = slices.Concat(d.broken, d.unreliable, found, trustFindings(t.Origin, d, answering)).Arranged(r.Verify.Allow)
	z.sumUp(d, answering)
	return z
}

func (r *round) delegationOfTarget(ctx context.Context, t *Target) *delegation {
	if len(t.DS) > 0 {
		return givenDS(t.DS, "given")
	}
	return r.delegationOf(ctx, t.Origin, r.Parents)
}

func (r *round) serversOf(ctx context.Context, origin dnsname.Name) ([]live.Server, error) {
	if len(r.Servers) > 0 {
		return r.Servers, nil
	}
	parent, _ := r.parentOf(ctx, origin, r.Parents) // the zone's own NS records may do without it
	return r.client.FindServers(ctx, origin, parent)
}

func addressOf(server live.Server) Address {
	a := Address{Address: server.Address(), label: server.String()}
	if server.Name != nil {
		a.Name = server.Name.String()
	}
	return a
}

// failure is the finding for a server that gives no usable answer.
func failure(origin dnsname.Name, role string, server live.Server, err error) finding.Finding {
	f := finding.New(codeOf(err), origin, 0, "%s %s %v", role, server, err)
	f.Servers = []string{server.String()}
	return f
}

// asErrors makes errors of addresses that this host has no route to.
func asErrors(found finding.List) finding.List {
	for i := range found {
		if found[i].Code == finding.NoRoute {
			found[i].Severity = verify.Error
		}
	}
	return found
}

// trustFindings tells why a zone protects nobody, where nothing is broken.
func trustFindings(origin dnsname.Name, d *delegation, answering []*visit) (found finding.List) {
	isSigned := slices.ContainsFunc(answering, func(v *visit) bool { return v.isSigned })
	for _, e := range d.entries {
		switch {
		case e.trust.Has(Unknown) || e.trust.Has(Bogus) || d.broken.Has(finding.NotDelegated) || len(answering) == 0:
		case len(e.ds) == 0 && isSigned:
			found = append(found, finding.New(finding.NoDS, origin, 0, "the zone is signed, but the parent has no DS for it"))
		case len(e.ds) == 0:
			found = append(found, finding.New(finding.NoDS, origin, 0, "the zone is not signed, and the parent has no DS for it"))
		case !e.trust.Has(Secure):
			found = append(found, finding.New(finding.InsecureParent, origin, 0, "the parent has a DS, but no chain of trust leads to the parent"))
		}
	}
	return found
}

func (z *Zone) sumUp(d *delegation, answering []*visit) {
	z.State, z.Chain = stateOf(z.Findings), d.entries[0].chain
	for _, s := range z.Servers {
		s.setState(z.Findings, false)
	}
	if z.Parent != nil {
		for _, s := range z.Parent.Servers {
			s.setState(z.Findings, true)
		}
	}
	var worst *visit
	failing, wholly := 0, false
	for _, v := range answering {
		if v.worst.Has(Bogus) {
			failing++
		}
		if worst == nil || v.badness() > worst.badness() {
			worst = v
		}
		z.Resolvers, z.EarliestExpiry = z.Resolvers.worst(v.worst), earlier(z.EarliestExpiry, v.EarliestExpiry)
		wholly = wholly || v.Resolvers.Has(Bogus)
	}
	where := ""
	if !wholly {
		where = " on some answers"
	}
	if failing < len(answering) {
		where += fmt.Sprintf(" at %d of %d addresses", failing, len(z.Servers))
	}
	switch {
	case z.Findings.Has(finding.NotDelegated):
		z.Resolvers, z.Summary = all(Unknown), "resolvers do not find it: the parent does not delegate it"
	case len(z.Servers) == 0:
		z.Resolvers, z.Summary = all(Unknown), "its servers cannot be found"
	case worst == nil:
		z.Resolvers, z.Summary = all(Unknown), "no server answers for it"
	default:
		z.Chain, z.Summary = worst.chain, z.Resolvers.summary(where)
		if missing := len(z.Servers) - len(answering); missing > 0 {
			z.Summary += fmt.Sprintf("; no answer from %d of %d addresses", missing, len(z.Servers))
		}
	}
}

func (a *Address) setState(findings finding.List, isParent bool) {
	own := findings.Where(func(f *finding.Finding) bool {
		return slices.Contains(f.Servers, a.label) && (f.Above != "") == isParent
	})
	a.State = stateOf(own)
	for _, f := range own {
		if f.Code == finding.Stale || f.Code == finding.Unexpected || !a.Answers {
			a.State = State(f.Code)
			return
		}
	}
}

func earlier(a, b *verify.Expiry) *verify.Expiry {
	if a == nil || b != nil && b.Time.Before(a.Time) {
		return b
	}
	return a
}
