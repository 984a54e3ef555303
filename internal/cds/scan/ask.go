package scan

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/cds"
	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/live"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/validate"
	"github.com/sm-dnssec/sm-dnssec/internal/zone"
)

// A server's answers are dropped once they are judged, so a child holds those of only a few at a time.
const (
	maxServers    = 64
	serversAtOnce = 8
)

// errPartial is the silence of a server that resolvers do use.
var errPartial = errors.New("answers only in part")

// A verdict is what Policy.Decide has returned, or the error that kept it from being asked.
type verdict struct {
	decision *cds.Decision
	err      error
}

// An answer is what one server asks for.
type answer struct {
	server live.Server
	verdict
}

// silence returns why the server has said nothing about the child, good or bad, or "" if it has.
func (a *answer) silence() diag.Reason {
	switch {
	case errors.Is(a.err, errPartial):
		return ErrPartial
	case errors.Is(a.err, errPrivate):
		return ErrPrivate
	case errors.Is(a.err, live.ErrSilent):
		return ErrUnreachable
	case errors.Is(a.err, live.ErrLame):
		return ErrLame
	case errors.Is(a.err, live.ErrNoAddress):
		return ErrNoAddress
	case errors.Is(a.err, live.ErrNoRoute):
		return ErrNoRoute
	}
	return ""
}

// refusal returns the error with the server's name.
func (a *answer) refusal() error {
	switch {
	case a.silence() != "":
		return cds.Refusal(a.silence(), "%s %w", a.server, a.err)
	case errors.Is(a.err, live.ErrMalformed):
		return cds.Refusal(ErrBadAnswer, "%s %w", a.server, a.err)
	}
	return diag.From(fmt.Errorf("at %s, %w", a.server, a.err))
}

func (a *answer) summary() string {
	if a.decision == nil {
		return a.refusal().Error()
	}
	return fmt.Sprintf("%s asks for %s, in records signed at %s", a.server, a.decision.Wish(), a.decision.Signed.Format(time.RFC3339))
}

// askAll returns an answer for each address of the servers that the parent names.
func (s *scanner) askAll(ctx context.Context, delegation zone.Node, known cds.Child) ([]answer, error) {
	servers, err := s.client.DelegatedServers(ctx, s.Parent, delegation)
	switch {
	case errors.Is(err, live.ErrNoServers):
		return nil, cds.Refusal(ErrNoServers, "%w", err)
	case err != nil:
		return nil, err
	case len(servers) > maxServers:
		return nil, cds.Refusal(ErrNoServers, "its servers have %d addresses, and no more than %d are asked", len(servers), maxServers)
	}
	j := judge{policy: &s.Policy, child: known, verdicts: map[[sha256.Size]byte]verdict{}}
	answers := make([]answer, len(servers))
	return answers, each(ctx, len(servers), serversAtOnce, func(i int) {
		apex, err := s.ask(ctx, servers[i], known.Name)
		answers[i] = answer{servers[i], verdict{err: err}}
		if err == nil {
			answers[i].verdict = j.decide(ctx, apex)
		}
		if s.Log != nil {
			s.Log(fmt.Sprintf("%s: %s", known.Name, answers[i].summary()))
		}
	})
}

// ask puts its questions one after another, so that the first bad answer is the last.
// DNSKEY comes first: a server that fails only on the newer types is still in use.
func (s *scanner) ask(ctx context.Context, server live.Server, name dnsname.Name) (cds.Apex, error) {
	apex := cds.Apex{Denials: map[rr.Type]validate.Section{}}
	if server.Addr.IsValid() && !mayAsk(server.Addr.Addr(), s.Allowed) {
		return apex, errPrivate
	}
	for _, question := range []struct {
		rrtype rr.Type
		set    *validate.Signed
	}{{rr.DNSKEY, &apex.DNSKEY}, {rr.CDS, &apex.CDS}, {rr.CDNSKEY, &apex.CDNSKEY}, {rr.SOA, &apex.SOA}} {
		t := question.rrtype
		if t == rr.SOA && apex.CDS.Empty() && apex.CDNSKEY.Empty() {
			break
		}
		reply, err := s.client.AskApex(ctx, server, name, t)
		if err != nil && t != rr.DNSKEY && !errors.Is(err, live.ErrMalformed) {
			return apex, fmt.Errorf("%w: asked for %s, it %w", errPartial, t, err)
		}
		if err != nil {
			return apex, err
		}
		*question.set = reply.Answer.Find(name, t)
		if err := cds.CheckSize(*question.set); err != nil {
			return apex, err
		}
		switch {
		case !question.set.Empty():
		case t == rr.SOA:
			return apex, fmt.Errorf("%w: it has no SOA record", errPartial)
		default:
			apex.Denials[t] = validate.NewDenial(name, reply.Authority).RRsets
		}
	}
	return apex, nil
}

// A judge decides once for all servers that serve the same records and signatures, and on one core at a time.
type judge struct {
	policy   *cds.Policy
	child    cds.Child
	mutex    sync.Mutex
	verdicts map[[sha256.Size]byte]verdict
}

func (j *judge) decide(ctx context.Context, apex cds.Apex) verdict {
	key := digestOf(apex)
	j.mutex.Lock()
	defer j.mutex.Unlock()
	if ctx.Err() != nil {
		return verdict{err: context.Cause(ctx)}
	}
	v, isKnown := j.verdicts[key]
	if !isKnown {
		v.decision, v.err = j.policy.Decide(j.child, apex)
		j.verdicts[key] = v
	}
	return v
}

func digestOf(apex cds.Apex) [sha256.Size]byte {
	var data []byte
	for _, section := range []validate.Section{{apex.DNSKEY, apex.CDS, apex.CDNSKEY, apex.SOA}, apex.Denials[rr.CDS], apex.Denials[rr.CDNSKEY]} {
		for _, set := range section {
			data = set.RRSIGs.AppendCanonical(set.AppendCanonical(data, rr.IN, 0), rr.IN, 0)
		}
		data = append(data, 0xff) // no name starts so
	}
	return sha256.Sum256(data)
}
