package check

import (
	"context"
	"errors"
	"slices"

	"github.com/sm-dnssec/sm-dnssec/internal/check/finding"
	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/live"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/validate"
	"github.com/sm-dnssec/sm-dnssec/internal/verify"
)

// maxAliases is the length of the longest chain that BIND and Unbound follow.
const maxAliases = 11

// An inquiry follows a question through one zone at one server.
type inquiry struct {
	*evidence
	client *live.Client
	origin dnsname.Name
	server live.Server
}

// inquire asks anew for each alias's target, as resolvers do. First is the first reply, if it is at hand.
func (r *round) inquire(ctx context.Context, origin dnsname.Name, server live.Server, q Question, first *live.Reply) *evidence {
	in := inquiry{&evidence{Question: q, label: q.String(), target: q.Name}, r.client, origin, server}
	for reply, seen := first, map[string]bool{}; in.outcome == ""; reply = nil {
		switch {
		case !in.target.Within(origin) || q.Type == rr.DS && in.target.Equal(origin):
			in.outcome = LeavesZone
		case seen[keyOf(in.target)]:
			in.fail(finding.AliasLoop, "its aliases lead back to %s", in.target)
		case len(seen) > maxAliases:
			in.fail(finding.AliasLoop, "it leads through more than %d aliases, where resolvers give up", maxAliases)
		default:
			seen[keyOf(in.target)] = true
			in.step(ctx, reply)
		}
	}
	return in.evidence
}

func (in inquiry) fail(code verify.Code, format string, args ...any) {
	in.outcome, in.flaw = Failed, new(finding.New(code, in.Name, in.Type, format, args...))
}

// ask returns nil if there is no reply.
func (in inquiry) ask(ctx context.Context, name dnsname.Name, t rr.Type) *live.Reply {
	reply, err := in.client.Ask(ctx, in.server, name, t)
	if err != nil {
		in.fail(codeOf(err), "the server %v", err)
		in.outcome = Unanswered
	}
	return reply
}

// step either sets the outcome or moves the target on.
func (in inquiry) step(ctx context.Context, reply *live.Reply) {
	if reply == nil {
		reply = in.ask(ctx, in.target, in.Type)
	}
	if reply == nil || in.followDNAME(ctx, reply) {
		return
	}
	data, alias := reply.Answer.Find(in.target, in.Type), reply.Answer.Find(in.target, rr.CNAME)
	switch {
	case reply.Rcode != live.NoError && reply.Rcode != live.NXDomain:
		in.fail(finding.BadAnswer, "the server answers %s for %s", reply.Rcode, in.target)
	case !data.Empty() && reply.Rcode == live.NXDomain:
		in.fail(finding.BadAnswer, "the server gives records for %s, but says that it does not exist", in.target)
	case !data.Empty():
		if in.accept(ctx, data, reply) {
			in.outcome = Data
			if in.wildcard {
				in.outcome = Wildcard
			}
		}
	case alias.Len() > 1:
		in.fail(finding.BadAnswer, "%s has more than one CNAME record", in.target)
	case !alias.Empty():
		if in.accept(ctx, alias, reply) {
			in.target = alias.First()
		}
	case !reply.Authoritative:
		in.referral(ctx, reply)
	default:
		in.negative(ctx, reply)
	}
}

// followDNAME reports whether the reply redirects the target. The CNAME that comes with a DNAME is not signed (RFC 6672 section 5.3.1).
func (in inquiry) followDNAME(ctx context.Context, reply *live.Reply) bool {
	dnames := reply.Answer.OfType(rr.DNAME)
	i := slices.IndexFunc(dnames, func(set validate.Signed) bool {
		return set.Owner.Within(in.origin) && in.target.Within(set.Owner) && !in.target.Equal(set.Owner)
	})
	if i < 0 || !slices.Contains([]live.Rcode{live.NoError, live.NXDomain, live.YXDomain}, reply.Rcode) {
		return false
	}
	dname, alias := dnames[i], reply.Answer.Find(in.target, rr.CNAME)
	target := slices.Concat(in.target[:len(in.target)-len(dname.Owner)], dname.First())
	switch {
	case !in.accept(ctx, dname, reply):
	case dname.Len() > 1:
		in.fail(finding.BadAnswer, "%s has more than one DNAME record", dname.Owner)
	case len(target) > dnsname.MaxLength, reply.Rcode == live.YXDomain && alias.Empty():
		in.fail(finding.BadAnswer, "the DNAME at %s makes the name too long", dname.Owner)
	case !alias.Empty() && (alias.Len() > 1 || !target.Equal(alias.First())):
		in.fail(finding.BadAnswer, "the CNAME for %s is not what the DNAME at %s makes of it", in.target, dname.Owner)
	case in.Type == rr.CNAME:
		in.outcome = Data
	default:
		in.target = target
	}
	return true
}

// accept takes an RRset of the answer, unless it turns out to be a child zone's.
func (in inquiry) accept(ctx context.Context, set validate.Signed, reply *live.Reply) bool {
	if !in.isOwn(set) && in.findHostedChild(ctx) {
		return false
	}
	source, expanded := set.Unexpanded(in.origin)
	in.sets, in.wildcard = append(in.sets, source), expanded
	if expanded {
		authority := reply.Authority
		if set.Type == rr.CNAME {
			// A server may follow the alias into another of its zones, and add that one's proofs.
			authority = slices.DeleteFunc(slices.Clone(authority), func(s validate.Signed) bool { return !s.RRSIGs.Empty() && !in.isOwn(s) })
		}
		denial := validate.NewDenial(in.origin, authority)
		in.prove(set.Owner, "the wildcard "+source.Owner.String()+" is the closest match", denial, denial.Expansion(set.Owner, source.Owner))
	}
	return true
}

func (in inquiry) isOwn(set validate.Signed) bool {
	for sig := range set.RRSIGs.Records() {
		if rr.SigData(sig).Signer().Equal(in.origin) {
			return true
		}
	}
	return false
}

func (in inquiry) negative(ctx context.Context, reply *live.Reply) {
	soa := reply.Authority.Find(in.origin, rr.SOA)
	if soa.Empty() && in.findHostedChild(ctx) {
		return
	}
	if !soa.Empty() {
		in.sets = append(in.sets, soa)
	}
	denial := validate.NewDenial(in.origin, reply.Authority)
	if reply.Rcode == live.NXDomain {
		in.outcome = NXDomain
		in.prove(in.target, "the name does not exist", denial, denial.NameError(in.target))
		return
	}
	proof := denial.NoData(in.target, in.Type)
	in.outcome = NoData
	if proof.NXName {
		in.outcome = NXDomain
	}
	in.prove(in.target, "the name has no such records", denial, proof)
}

// cutIn returns the delegation on the way to the target that a reply refers to, or nil.
func (in inquiry) cutIn(reply *live.Reply) dnsname.Name {
	for _, ns := range reply.Authority.OfType(rr.NS) {
		if !reply.Authoritative && len(ns.Owner) > len(in.origin) && in.target.Within(ns.Owner) {
			return ns.Owner
		}
	}
	return nil
}

func (in inquiry) referral(ctx context.Context, reply *live.Reply) {
	cut := in.cutIn(reply)
	switch {
	case cut == nil || reply.Rcode == live.NXDomain:
		in.fail(finding.BadAnswer, "the server's answer for %s is neither authoritative nor a referral", in.target)
	case in.Type == rr.DS && cut.Equal(in.target):
		in.fail(finding.BadAnswer, "the server refers to the child, though the DS records are the parent's")
	case slices.ContainsFunc(reply.Authority, in.isOwn) || !in.findHostedChild(ctx):
		in.delegate(cut, reply.Authority.Find(cut, rr.DS), reply.Authority)
	default:
		in.bareReferral = in.target.Equal(cut) && in.outcome != Unanswered
	}
}

func (in inquiry) delegate(cut dnsname.Name, ds validate.Signed, authority validate.Section) {
	in.target = cut
	if !ds.Empty() {
		in.outcome, in.sets = SecureDelegation, append(in.sets, ds)
		return
	}
	denial := validate.NewDenial(in.origin, authority)
	proof := denial.InsecureDelegation(cut)
	in.prove(cut, "the delegation has no DS", denial, proof)
	in.outcome, in.insecure = InsecureDelegation, true
	if proof.OptOut {
		in.outcome = OptedOutDelegation
	}
}

// findHostedChild looks for a child zone on the way to the target. A server that has both zones
// answers from the child, and gives no referral. It reports whether the outcome is settled.
func (in inquiry) findHostedChild(ctx context.Context) bool {
	var names []dnsname.Name
	for name := in.target; len(name) > len(in.origin); name = name.Parent() {
		if in.Type != rr.DS || len(name) < len(in.target) {
			names = append(names, name)
		}
	}
	for _, name := range slices.Backward(names) {
		reply := in.ask(ctx, name, rr.SOA)
		switch {
		case reply == nil:
			return true
		case reply.Answer.Find(name, rr.SOA).Empty() && in.cutIn(reply) == nil:
			continue
		}
		if reply := in.ask(ctx, name, rr.DS); reply != nil {
			in.delegate(name, reply.Answer.Find(name, rr.DS), reply.Authority)
		}
		return true
	}
	return false
}

// codeOf returns the code for a server's failure.
func codeOf(err error) verify.Code {
	for cause, code := range map[error]verify.Code{
		live.ErrLame: finding.Lame, live.ErrMalformed: finding.Malformed, live.ErrFailed: finding.BadAnswer,
		live.ErrNoAddress: finding.NoAddress, live.ErrNoRoute: finding.NoRoute,
	} {
		if errors.Is(err, cause) {
			return code
		}
	}
	return finding.Silent
}
