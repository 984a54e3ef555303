package main

import (
	"context"
	"fmt"
	"os"
	"time"
)

const (
	// named writes the key files before it changes the zone, so a step counts once two polls agree.
	pollInterval = 400 * time.Millisecond
	// The operator acts only after this long without a change, so that each action has its own step.
	operatorDelay = 3 * time.Second
)

// record runs named until the zone has been signed and its keys have been replaced.
func (r rollover) record(ctx context.Context, source []byte) ([]step, error) {
	dir, err := os.MkdirTemp("", "namedkeys-")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(dir)
	named, err := start(ctx, dir, r.zone, source, r.from)
	if err != nil {
		return nil, err
	}
	defer named.stop()

	var steps []step
	var previous step
	var firstKeys int // The number of keys before the rollover; 0 until it starts.
	quietSince := time.Now()
	for ; ; time.Sleep(pollInterval) {
		current, err := named.observe(ctx)
		if err != nil {
			return nil, err
		}
		if !current.same(previous) {
			previous, quietSince = current, time.Now()
			continue
		}
		if len(steps) == 0 || !current.same(steps[len(steps)-1]) {
			steps = append(steps, current)
			fmt.Printf("%s/%02d at %s\n", r.zone, len(steps), current.now.Format(time.TimeOnly))
		}
		if time.Since(quietSince) < operatorDelay {
			continue
		}
		quietSince = time.Now()
		switch {
		case !current.settled():
			err = r.reportDS(ctx, named, current)
		case firstKeys == 0:
			firstKeys = len(current.keys())
			err = r.begin(ctx, named, current)
		case len(current.keys()) > firstKeys:
			return steps, nil
		}
		if err != nil {
			return nil, err
		}
	}
}

func (r rollover) begin(ctx context.Context, named *server, current step) error {
	if r.from == r.to {
		return named.rndc(ctx, "dnssec", "-rollover", "-key", current.keys()[0].tag, r.zone)
	}
	if err := named.configure(r.to); err != nil {
		return err
	}
	return named.rndc(ctx, "reconfig")
}

// reportDS plays the parent: it confirms one change of DS that named waits for, additions first.
func (r rollover) reportDS(ctx context.Context, named *server, current step) error {
	for _, change := range []struct{ state, confirmed, report string }{
		{"rumoured", "DSPublish", "published"},
		{"unretentive", "DSRemoved", "withdrawn"},
	} {
		for _, k := range current.keys() {
			if k.fields["DSState"] == change.state && k.fields[change.confirmed] == "" {
				return named.rndc(ctx, "dnssec", "-checkds", "-key", k.tag, change.report, r.zone)
			}
		}
	}
	// named's own timer can be an hour away although a state is due.
	return named.rndc(ctx, "loadkeys", r.zone)
}
