// Package check tells what resolvers make of zones as their servers serve them.
package check

import (
	"context"
	"slices"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/check/finding"
	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/live"
	"github.com/sm-dnssec/sm-dnssec/internal/parallel"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/verify"
	"github.com/sm-dnssec/sm-dnssec/internal/zone"
)

// A Target is a zone to check.
type Target struct {
	Origin dnsname.Name
	// DS, if not empty, stands in for the parent.
	DS        []rr.DSData
	Questions []Question
	// Expect, if not nil, is the signed zone that every server must serve.
	Expect *zone.Zone
}

// Options hold for all zones of a run.
type Options struct {
	// Servers and Parents replace the search for a zone's servers and for its parent's.
	Servers, Parents []live.Server
	// Anchors start the chain of trust. A zone below none has its parent's keys taken on trust.
	Anchors Anchors
	// Verify has the clock, which is required, and the settings for the checks of keys and signatures.
	Verify verify.Options
	// WarnWithin makes a warning of signatures that expire so soon.
	WarnWithin time.Duration
	// Transfer, if not nil, has the whole zone fetched from each server and checked.
	Transfer *live.TransferOptions
	// Wait is how long to go on asking until every server serves the expected zone.
	Wait time.Duration
	// Waiting, if set, gets the findings of each round after which there is another.
	Waiting func(finding.List)
}

// NeedsResolver reports whether a run may have to search for servers.
func (o *Options) NeedsResolver(targets []Target) bool {
	return len(o.Servers) == 0 || slices.ContainsFunc(targets, func(t Target) bool {
		knowsDS := len(t.DS) > 0 || o.Anchors[keyOf(t.Origin)] != nil
		return !knowsDS && (len(o.Parents) == 0 || len(o.Anchors) > 0)
	})
}

// Run checks all zones at once. Their faults are in the report; an error means that the check did not reach its end.
func Run(ctx context.Context, client *live.Client, targets []Target, opts Options) (*Report, error) {
	const firstPause, longestPause = 250 * time.Millisecond, 5 * time.Second
	start, clock := time.Now(), opts.Verify.Now
	zones := make([]*Zone, len(targets))
	for pause := firstPause; ; pause = min(2*pause, longestPause) {
		if err := runOnce(ctx, client, targets, zones, opts); err != nil {
			return nil, err
		}
		var awaited finding.List
		for _, z := range zones {
			awaited = append(awaited, z.awaited()...)
		}
		left := opts.Wait - time.Since(start)
		if len(awaited) == 0 || left <= 0 {
			return &Report{CheckedAt: opts.Verify.Now, Zones: zones}, nil
		}
		if opts.Waiting != nil {
			opts.Waiting(awaited)
		}
		select {
		case <-time.After(min(pause, left)):
		case <-ctx.Done():
			return nil, context.Cause(ctx)
		}
		client.Forget()
		opts.Verify.Now = clock.Add(time.Since(start).Round(time.Second))
	}
}

// awaited returns the findings which show that a server does not serve the zone yet.
func (z *Zone) awaited() finding.List {
	codes := []verify.Code{
		finding.Unexpected, finding.NoServers, finding.Silent, finding.Lame, finding.Malformed, finding.NoAddress, finding.BadAnswer,
	}
	return z.Findings.Where(func(f *finding.Finding) bool {
		return slices.Contains(codes, f.Code) && f.Above == "" && !f.Allowed && f.CausedBy == ""
	})
}

// A round is one look at the zones, with what they share.
type round struct {
	Options
	client *live.Client
	now    rr.Serial
	fail   context.CancelCauseFunc // ends the round without a report

	// Verifying takes a thread, so that answers are read before their time is up. A transfer also takes memory.
	threads, transfers semaphore
	delegations        memo[string, *delegation]
	ancestors          memo[ancestorKey, *ancestor]
	zonesAt            memo[ancestorKey, dnsname.Name]
}

// runOnce checks each target whose place in zones is empty, or has a zone that is still awaited.
func runOnce(ctx context.Context, client *live.Client, targets []Target, zones []*Zone, opts Options) error {
	const transfersAtOnce = 4
	ctx, fail := context.WithCancelCause(ctx)
	defer fail(nil)
	r := &round{
		Options: opts, client: client, now: rr.SerialOf(opts.Verify.Now), fail: fail,
		threads: make(semaphore, parallel.Threads(ctx)), transfers: make(semaphore, transfersAtOnce),
	}
	var due []int
	for i, z := range zones {
		if z == nil || len(z.awaited()) > 0 {
			due = append(due, i)
		}
	}
	for n, z := range live.Each(due, func(i int) *Zone { return r.checkZone(ctx, new(targets[i])) }) {
		zones[due[n]] = z
	}
	return context.Cause(ctx)
}
