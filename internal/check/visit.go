package check

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/check/finding"
	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/live"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/validate"
	"github.com/sm-dnssec/sm-dnssec/internal/verify"
)

// A visit is what one server has said of one zone, and what that comes to.
type visit struct {
	*Server
	apex live.Apex
	// The answers: for SOA and NS, for CDS and CDNSKEY, for what cannot exist, and to the target's questions.
	top, requests, probes, names []*evidence

	found    finding.List
	isSigned bool
	worst    Verdicts // for anything that was asked
	chain    []*Level
}

func (r *round) visit(ctx context.Context, t *Target, server live.Server, probe dnsname.Name) *visit {
	v := &visit{Server: &Server{Address: addressOf(server)}, apex: r.client.Apex(ctx, t.Origin, server)}
	if v.apex.Err != nil {
		v.found = finding.List{failure(t.Origin, "the server", server, v.apex.Err)}
		return v
	}
	v.Answers, v.Serial = true, new(uint32(v.apex.Serial()))
	v.Keys, v.Signers = tagsOf(keysOf(v.apex.DNSKEY)), tagsOf(signersOf(v.apex.SOA))
	atApex := func(types ...rr.Type) (answers []*evidence) {
		for _, rrtype := range types {
			e := r.inquire(ctx, t.Origin, server, Question{t.Origin, rrtype}, v.apex.Replies[rrtype])
			e.label, answers = rrtype.String(), append(answers, e)
		}
		return answers
	}
	v.top, v.requests = atApex(rr.SOA, rr.NS), atApex(rr.CDS, rr.CDNSKEY)

	probes := []Question{{t.Origin, rr.CNAME}} // which no apex can have
	if probe != nil {
		probes = append(probes, Question{probe, rr.A})
	}
	answers := live.Each(slices.Concat(probes, t.Questions), func(q Question) *evidence { return r.inquire(ctx, t.Origin, server, q, nil) })
	v.probes, v.names = answers[:len(probes)], answers[len(probes):]
	for i, e := range v.probes {
		e.label = []string{"a missing type", "a random name"}[i]
	}
	return v
}

func (v *visit) answers() []*evidence { return slices.Concat(v.top, v.requests, v.probes, v.names) }

func setsOf(answers []*evidence) (sets validate.Section) {
	for _, e := range answers {
		sets = append(sets, e.sets...)
	}
	return sets
}

// examine validates what a server has said, by each way into the zone.
func (r *round) examine(ctx context.Context, t *Target, v *visit, d *delegation) {
	for _, e := range v.names {
		answer := &Answer{Name: e.Name.String(), Type: e.Type.String(), Outcome: e.outcome}
		if !e.target.Equal(e.Name) {
			answer.Target = e.target.String()
		}
		v.Names = append(v.Names, answer)
	}
	for _, e := range d.entries {
		r.examineBy(ctx, t, v, e)
	}
	if v.isSigned {
		v.checkLifetimes(r.now)
		v.checkDenialsAgainstData(t.Origin)
	}
	if t.Expect != nil {
		v.compareWith(t.Expect)
	}
	if r.Transfer != nil && !v.found.Has(finding.Unexpected) {
		r.checkTransfer(ctx, t, v, d)
	}
	// The earliest expiry is known only now. Once it has come too near, an error says so.
	if first := v.EarliestExpiry; first != nil && first.Time.Sub(r.Verify.Now) < r.WarnWithin && !v.found.Has(verify.CodeExpired, verify.CodeExpiresSoon) {
		f := finding.New(finding.ExpiryNear, t.Origin, 0, "is validly signed only until %s", first.Time.Format(time.RFC3339))
		f.Place = first.Place
		v.found = append(v.found, f)
	}
}

func (r *round) examineBy(ctx context.Context, t *Target, v *visit, way entry) {
	defer r.threads.acquire()()
	opts, apex := r.Verify, &v.apex
	opts.ParentDS = way.ds
	validator := r.newValidator(ctx, t.Origin, validate.Section{apex.SOA, apex.NS, apex.DNSKEY, apex.CDS, apex.CDNSKEY}, opts)
	if validator == nil {
		return
	}
	checked := validator.validate(setsOf(v.answers()))
	v.isSigned, v.EarliestExpiry = checked.IsSigned(), earlier(v.EarliestExpiry, checked.report.EarliestExpiry)
	v.addReport(checked.report, way)

	worst := way.trust.then(checked.verdicts(setsOf(v.top)))
	v.Resolvers = v.Resolvers.worst(worst)
	if v.Algorithms == nil {
		v.Algorithms = map[string]Status{}
	}
	for name, status := range checked.algorithms(setsOf(v.top)) {
		v.Algorithms[name] = worse(cmp.Or(v.Algorithms[name], status), status)
	}
	for _, e := range v.answers() {
		verdicts := way.trust.then(e.verdicts(checked))
		if e.outcome == Failed {
			verdicts = verdicts.worst(all(Bogus)) // it fails without DNSSEC too
		}
		if i := slices.Index(v.names, e); i >= 0 {
			v.Names[i].Resolvers = v.Names[i].Resolvers.worst(verdicts)
		}
		worst = worst.combine(verdicts, func(chain, answer Status) Status {
			if answer == Bogus {
				return Bogus
			}
			return chain
		})
		v.addFlaw(e)
	}
	v.Denial = v.denial(checked)
	if v.worst == nil || worst.Has(Bogus) {
		v.chain = append(slices.Clone(way.chain), checked.level(way, apex.Server, slices.Concat(v.top, v.probes, v.names)...))
	}
	v.worst = v.worst.worst(worst)
}

// addReport leaves out that a zone is not signed if no DS says that it should be.
func (v *visit) addReport(report *verify.Report, way entry) {
	for _, f := range finding.Of(report) {
		if f.Code == verify.CodeDSNoKey && v.isSigned {
			f.Message += "; the zone's keys are signed by " + TagsText(tagsOf(signersOf(v.apex.DNSKEY)))
		}
		if len(way.ds) > 0 || f.Code != verify.CodeNotSigned && f.CausedBy != verify.CodeNotSigned {
			v.found = append(v.found, f)
		}
	}
}

func (v *visit) addFlaw(e *evidence) {
	if e.bareReferral && v.isSigned {
		v.found = append(v.found, finding.New(finding.BareReferral, e.target, rr.NS,
			"the referral has neither a signed DS nor a proof that there is none, so resolvers must ask again (RFC 4035 section 3.1.4)"))
	}
	if e.flaw == nil || e.flaw.Code == finding.BadDenial && !v.isSigned {
		return
	}
	// The probe for a missing type speaks for the other types that the apex lacks.
	if e.flaw.Code == finding.BadDenial && slices.Contains(v.requests, e) && v.probes[0].flaw != nil {
		return
	}
	v.found = append(v.found, *e.flaw)
}

func (v *visit) denial(checked *validation) (kind string) {
	for _, e := range v.probes {
		unsigned := func(set validate.Signed) bool {
			return !checked.signedBy(set, func(*validate.Key) bool { return true })
		}
		if v.isSigned && (e.flaw != nil && e.outcome != Unanswered || slices.ContainsFunc(e.sets, unsigned)) {
			return "broken"
		}
		kind = cmp.Or(e.denial, kind)
	}
	return kind
}

// badness ranks servers for the one whose chain is shown.
func (v *visit) badness() int {
	return len(v.worst.with(Bogus)) + len(v.Resolvers.with(Bogus))
}
