package scan

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/cds"
	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/ds/dsset"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/zone"
)

// Why a scan refuses a child, besides the reasons of the package cds. Each is also the code of its problem.
const (
	ErrDisagree    diag.Reason = "servers-disagree"
	ErrUnreachable diag.Reason = "unreachable"
	ErrLame        diag.Reason = "lame"
	ErrNoAddress   diag.Reason = "no-address"
	ErrNoRoute     diag.Reason = "no-route"
	ErrPrivate     diag.Reason = "private-address"
	ErrPartial     diag.Reason = "partial-answer"
	ErrNoServers   diag.Reason = "no-servers"
	ErrBadAnswer   diag.Reason = "bad-answer"
	ErrTooSlow     diag.Reason = "too-slow"
	ErrNameTooLong diag.Reason = "name-too-long"
)

// A child is one delegation on its way through a scan.
type child struct {
	node   zone.Node
	path   string // of its dsset- file, or "" if it has none
	keySet string // the same for its keyset- file
	memory memory

	file    *dsset.File // nil if it has none, or a stale one
	isStale bool
	change  *change // nil unless one was accepted

	outcome Outcome
	problem error
}

// A change is a request that was accepted.
type change struct {
	ds      zone.RRset
	signed  time.Time
	without []string // the servers that were given up on
}

func (c *child) inZone() zone.RRset { return c.node.RRset(rr.DS) }

// current returns the DS records that a signer would give the child before this scan.
func (c *child) current() zone.RRset {
	if c.file != nil {
		return c.file.DS
	}
	return c.inZone()
}

func (s *scanner) visit(ctx context.Context, c *child) {
	c.outcome = Unchanged
	if err := s.load(ctx, c); err != nil {
		c.outcome, c.problem = Failed, err
		return
	}
	if c.current().Empty() {
		c.outcome = Insecure
		return
	}
	known := cds.Child{Name: c.node.Name(), Class: rr.IN, DS: c.current(), NotBefore: s.notBefore(c)}
	answers, err := s.askAll(ctx, c.node, known)
	if err == nil {
		err = s.conclude(c, answers)
	}
	if err != nil {
		c.outcome, c.problem = Refused, err
	}
}

// notBefore goes by the state alone for a scan's own file, whose time does not survive a copy or a checkout.
func (s *scanner) notBefore(c *child) time.Time {
	recorded := c.memory.signed
	if c.file != nil && c.file.Modified.After(recorded) && (len(c.file.Replaces) == 0 || recorded.IsZero()) {
		recorded = c.file.Modified
	}
	if s.NotBefore != nil {
		return s.NotBefore(recorded)
	}
	return recorded
}

// conclude accepts what all servers ask for, or says why not.
func (s *scanner) conclude(c *child, answers []answer) error {
	name, held := c.node.Name(), c.memory.held
	c.memory.held = hold{}
	var heard, silent []answer
	for _, a := range answers {
		switch {
		case a.silence() != "":
			silent = append(silent, a)
		case a.decision == nil:
			return a.refusal()
		default:
			heard = append(heard, a)
		}
	}
	if len(heard) == 0 {
		return silent[0].refusal()
	}
	wanted, signed := heard[0].decision.RRset(name), heard[0].decision.Signed
	for _, a := range heard[1:] {
		if !a.decision.RRset(name).SameRecords(wanted) {
			return cds.Refusal(ErrDisagree, "%s asks for %s, but %s for %s", heard[0].server, heard[0].decision.Wish(), a.server, a.decision.Wish())
		}
		if a.decision.Signed.Before(signed) {
			signed = a.decision.Signed
		}
	}

	// Neither silent servers nor old signatures matter where nothing is asked for.
	if !wanted.SameRecords(c.current()) {
		if i := slices.IndexFunc(heard, func(a answer) bool { return a.err != nil }); i >= 0 {
			return heard[i].refusal()
		}
		if i := slices.IndexFunc(silent, s.isBeyondGrace); i >= 0 {
			return silent[i].refusal()
		}
		without := serversOf(silent)
		if len(silent) > 0 && !s.hasWaited(c, held, wanted, without) {
			return silent[0].refusal()
		}
		s.accept(c, &change{wanted, signed, without})
	}
	if signed.After(c.memory.signed) {
		c.memory.signed = signed
	}
	return nil
}

// isBeyondGrace reports whether a silent server must be heard however long that takes: it serves the child, or nobody has looked for it.
func (s *scanner) isBeyondGrace(a answer) bool {
	return a.silence() == ErrPartial || a.silence() == ErrNoAddress && !s.client.HasResolved()
}

// hasWaited reports whether the same servers have held up the same request for the whole grace, and otherwise notes since when they do.
func (s *scanner) hasWaited(c *child, held hold, wanted zone.RRset, silent []string) bool {
	if cause := causeOf(wanted, silent); held.cause != cause {
		held = hold{cause, s.Policy.Now}
	}
	if s.Grace > 0 && s.Policy.Now.Sub(held.since) >= s.Grace {
		return true
	}
	c.memory.held = held
	return false
}

func (s *scanner) accept(c *child, accepted *change) {
	accepted.ds.TTL = cmp.Or(s.TTL, c.current().TTL, c.inZone().TTL)
	c.change, c.outcome = accepted, OutcomeOf(c.current(), accepted.ds)
}

func serversOf(answers []answer) (servers []string) {
	for _, a := range answers {
		servers = append(servers, a.server.String())
	}
	return servers
}
