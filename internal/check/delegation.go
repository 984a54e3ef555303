package check

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/sm-dnssec/sm-dnssec/internal/check/finding"
	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/ds"
	"github.com/sm-dnssec/sm-dnssec/internal/live"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/validate"
	"github.com/sm-dnssec/sm-dnssec/internal/verify"
)

// maxEntries is how many different DS RRsets a zone is checked against.
const maxEntries = 4

// An entry is one way into a zone: DS records, and how far resolvers trust them.
type entry struct {
	ds     []rr.DSData
	trust  Verdicts
	source string   // of the records, if no zone above vouches for them
	chain  []*Level // the zones above
}

// A delegation is all that lies above a zone.
type delegation struct {
	// entries has one entry for each DS RRset that is served, and at least one.
	entries []entry
	parent  *Parent
	// broken is what is wrong with the chain, and unreliable what is wrong with the parent's servers.
	broken, unreliable finding.List
}

func givenDS(records []rr.DSData, source string) *delegation {
	return &delegation{entries: []entry{{ds: records, trust: all(Secure), source: source}}}
}

// parentOf finds the parent's servers, unless they are given.
func (r *round) parentOf(ctx context.Context, origin dnsname.Name, given []live.Server) (live.Parent, error) {
	if len(given) > 0 {
		return live.Parent{Servers: given}, nil
	}
	return r.client.FindParent(ctx, origin)
}

// delegationOf asks every server of the parent.
func (r *round) delegationOf(ctx context.Context, origin dnsname.Name, given []live.Server) *delegation {
	if anchor := r.Anchors[keyOf(origin)]; anchor != nil {
		return givenDS(anchor, "anchor")
	}
	d := &delegation{}
	parent, err := r.parentOf(ctx, origin, given)
	if err != nil {
		d.broken = finding.List{finding.New(finding.NoServers, origin, 0, "%v", err)}
	} else {
		d.collect(origin, live.Each(parent.Servers, func(server live.Server) *referral {
			return r.askParent(ctx, origin, parent.Zone, server)
		}))
	}
	if len(d.entries) == 0 {
		d.entries = []entry{{trust: all(Unknown)}}
		d.broken, d.unreliable = append(d.broken, asErrors(d.unreliable)...), nil
	}
	return d
}

func (d *delegation) collect(origin dnsname.Name, referrals []*referral) {
	d.parent = &Parent{}
	var answers []*referral
	for _, ref := range referrals {
		if ref.parent != nil {
			d.parent.Origin = ref.parent.String()
		}
	}
	for _, ref := range referrals {
		server := &ParentServer{Address: addressOf(ref.Server), DS: []string{}}
		d.parent.Servers = append(d.parent.Servers, server)
		if ref.Err != nil {
			d.unreliable = append(d.unreliable, failure(origin, "the parent's server", ref.Server, ref.Err))
			continue
		}
		server.Answers, server.TTL, server.tags = true, max(ref.DS.TTL, ref.NegativeTTL), dsText(ref.ds)
		for _, record := range ref.ds {
			server.DS = append(server.DS, ds.Text(record))
		}
		answers, d.broken = append(answers, ref), append(d.broken, ref.found...)
		d.addEntry(ref.entry)
	}
	usual := mostUsual(answers, func(a, b *referral) bool { return a.DS.SameRecords(b.DS.RRset) })
	for _, ref := range answers {
		if !ref.DS.SameRecords(usual.DS.RRset) {
			d.unreliable = append(d.unreliable, finding.List{finding.New(finding.ParentsDiffer, origin, rr.DS,
				"the parent's server %s has %s, but %s has %s", ref.Server, dsText(ref.ds), usual.Server, dsText(usual.ds))}.At(ref.Server.String())...)
		}
	}
	d.unreliable = append(d.unreliable, unsignedParents(origin, answers)...)
	for i := range d.unreliable {
		d.unreliable[i].Above = above(origin, d.parent.Origin)
	}
}

// unsignedParents reports the servers of a signed parent that give no signatures. With its keys
// taken on trust, they would pass for those of an unsigned zone, but resolvers fail at them.
func unsignedParents(origin dnsname.Name, answers []*referral) (found finding.List) {
	signed := slices.IndexFunc(answers, func(ref *referral) bool { return ref.parentIsSigned })
	for _, ref := range answers {
		if signed >= 0 && !ref.parentIsSigned {
			found = append(found, finding.List{finding.New(finding.ParentsDiffer, origin, rr.DS,
				"the parent's server %s gives no signatures, but %s does", ref.Server, answers[signed].Server)}.At(ref.Server.String())...)
		}
	}
	return found
}

// above names the parent as closely as it is known.
func above(origin dnsname.Name, parent string) string {
	if parent == "" && !origin.IsRoot() {
		return origin.Parent().String()
	}
	return parent
}

// addEntry keeps, for each DS RRset, the worst way to it.
func (d *delegation) addEntry(e entry) {
	i := slices.IndexFunc(d.entries, func(other entry) bool { return slices.EqualFunc(e.ds, other.ds, slices.Equal) })
	switch {
	case i >= 0:
		if e.trust.Has(Bogus) {
			d.entries[i].chain = e.chain
		}
		d.entries[i].trust = d.entries[i].trust.worst(e.trust)
	case len(d.entries) < maxEntries:
		d.entries = append(d.entries, e)
	}
}

func dsText(records []rr.DSData) string {
	if len(records) == 0 {
		return "no DS"
	}
	var texts []string
	for _, record := range records[:min(len(records), maxShown)] {
		texts = append(texts, fmt.Sprintf("%d (%s, %s)", record.KeyTag(), ds.Numbering{}.AlgorithmName(record), digestName(record)))
	}
	if len(records) > maxShown {
		texts = append(texts, fmt.Sprintf("and %d more", len(records)-maxShown))
	}
	return "DS " + strings.Join(texts, ", ")
}

func digestName(record rr.DSData) string {
	if digest := (ds.Numbering{}).Digest(record.DigestType()); digest != nil {
		return digest.Name
	}
	return fmt.Sprint("digest ", record.DigestType())
}

// A referral is one parent server's word on the DS records, checked against the keys that it serves.
type referral struct {
	live.ParentDS
	entry
	parent         dnsname.Name
	parentIsSigned bool
	found          finding.List
}

func (r *round) askParent(ctx context.Context, origin, parent dnsname.Name, server live.Server) *referral {
	ref := &referral{ParentDS: r.client.ParentDS(ctx, origin, server), parent: parent}
	if ref.Err != nil {
		return ref
	}
	if parent == nil {
		ref.parent = r.zoneAt(ctx, origin.Parent(), server)
	}
	if ref.parent == nil {
		ref.Err = fmt.Errorf("%w above %s: it has no SOA record for it", live.ErrLame, origin)
		return ref
	}
	a := r.ancestorAt(ctx, ref.parent, server)
	if a.err != nil {
		ref.Err = a.err
		return ref
	}
	ref.ds, ref.found, ref.parentIsSigned = ref.Records(), slices.Clone(a.broken), a.isSigned
	defer r.threads.acquire()()
	ref.validate(origin, a)
	if ref.NXDomain {
		ref.found = append(ref.found, finding.List{
			finding.New(finding.NotDelegated, origin, 0, "the parent %s says that the name does not exist", ref.parent),
		}.At(server.String())...)
	}
	return ref
}

// validate checks the DS RRset, or the proof that there is none, by each way into the parent.
func (ref *referral) validate(origin dnsname.Name, a *ancestor) {
	claim := &evidence{Question: Question{origin, rr.DS}, label: "DS of " + origin.String(), sets: validate.Section{ref.DS}}
	if ref.DS.Empty() {
		denial := validate.NewDenial(ref.parent, ref.Denial)
		claim.label, claim.sets = "no DS of "+origin.String(), ref.Denial.OfType(rr.SOA)
		proof := denial.InsecureDelegation(origin)
		// A server of both zones may deny the DS of a name that it does not delegate.
		if !ref.NXDomain && proof.Flaw != nil && denial.NoData(origin, rr.DS).Flaw == nil {
			claim.flaw = new(finding.New(finding.NotDelegated, origin, 0, "the parent %s has no NS records for the name", ref.parent))
		}
		if ref.NXDomain {
			proof = denial.NameError(origin)
		}
		claim.prove(origin, "there is no DS", denial, proof)
	}
	for _, way := range a.ways {
		trust, chain := way.trust.then(all(Insecure)), way.chain
		if len(way.entry.ds) > 0 && way.validator == nil {
			trust = way.trust.then(all(Bogus))
			ref.blame(finding.List{finding.New(finding.BadAnswer, ref.parent, rr.DNSKEY, "the zone has no keys, but there is a DS for it")})
		}
		if way.validator != nil {
			checked := way.validate(claim.sets)
			trust, chain = way.trust.then(claim.verdicts(checked)), append(slices.Clone(chain), checked.level(way.entry, ref.Server, claim))
			// Of a zone that is somebody else's, only what breaks this one is told.
			if trust.Has(Bogus) {
				ref.blame(append(finding.Of(checked.report), claim.findings()...).Where(func(f *finding.Finding) bool { return f.Severity == verify.Error }))
			}
		}
		if ref.trust == nil || trust.Has(Bogus) {
			ref.chain = chain
		}
		ref.trust = ref.trust.worst(trust)
	}
}

func (ref *referral) blame(found finding.List) {
	for _, f := range found.At(ref.Server.String()) {
		if f.Code != finding.NotDelegated {
			f.Above, f.Hint = ref.parent.String(), fmt.Sprintf("the fault lies in the zone %s: its operator must mend it", ref.parent)
		}
		ref.found = append(ref.found, f)
	}
}
