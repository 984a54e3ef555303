package main

import (
	"slices"
	"strings"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/atomicfile"
	"github.com/sm-dnssec/sm-dnssec/internal/cli"
	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/manager"
	"github.com/sm-dnssec/sm-dnssec/internal/timeline"
)

// maxTroubled is how many zones that need a person are listed, so that the status fits a screen.
const maxTroubled = 20

func (p printer) status(reports []*manager.Report) {
	if len(reports) == 1 {
		p.zoneStatus(reports[0])
		return
	}
	troubled := slices.DeleteFunc(slices.Clone(reports), func(r *manager.Report) bool { return len(r.Trouble(p.ctx.Now)) == 0 })
	for _, r := range troubled[:min(len(troubled), maxTroubled)] {
		p.say("%s: %s", r.Zone.Name, strings.Join(r.Trouble(p.ctx.Now), "; "))
		if r.DSChange != nil && len(troubled) <= maxTroubled/4 {
			p.actions(r)
		}
	}
	if len(troubled) > maxTroubled {
		p.say("and %d more; --json has them all", len(troubled)-maxTroubled)
	}
	p.tell("%s, %d of which need a person.%s", zoneCount(reports), len(troubled), p.nextRun(reports))
	signed := slices.DeleteFunc(slices.Clone(reports), func(r *manager.Report) bool { return r.Expires.IsZero() })
	if len(signed) > 0 {
		p.survival(slices.MinFunc(signed, func(a, b *manager.Report) int { return a.Expires.Compare(b.Expires) }))
	}
	if len(troubled) > 0 {
		p.tell("For one zone's keys and what it waits for: sm-keymgr status %s", troubled[0].Zone.Name)
	}
}

func (p printer) zoneStatus(r *manager.Report) {
	if r.State == nil {
		return
	}
	if !p.quiet {
		p.ctx.Printf("%s\n", timelineOf(r, p.ctx.Now).Text())
	}
	p.steps("the next run will ", r.Steps)
	p.waits(r)
	p.upcomingDS(r)
	if r.DSChange == nil && len(r.DS) > 0 {
		p.tell("  the DS at the parent:")
		for _, line := range r.DS {
			p.tell("    %s", line)
		}
	}
	p.actions(r)
	p.survival(r)
	if next := p.nextRun([]*manager.Report{r}); next != "" {
		p.tell("%s", strings.TrimSpace(next))
	}
}

func (p printer) survival(r *manager.Report) {
	switch left := r.Expires.Sub(p.ctx.Now); {
	case r.Expires.IsZero():
	case left < 0:
		p.say("Signatures of %s expired at %s: run and deploy now.", r.Zone.Name, timeText(r.Expires))
	default:
		p.tell("If runs stop now, %s survives for %s, until %s.", r.Zone.Name, diag.Length(left), timeText(r.Expires))
	}
}

func timelineOf(r *manager.Report, now time.Time) timeline.Zone {
	return timeline.Zone{Name: r.Zone.Name.String(), Policy: r.Zone.Policy, State: *r.State, Now: now}
}

func writeSVG(ctx *cli.Context, path string, reports []*manager.Report) error {
	var zones []timeline.Zone
	for _, r := range reports {
		if r.State != nil {
			zones = append(zones, timelineOf(r, ctx.Now))
		}
	}
	file, err := atomicfile.Create(path)
	if err != nil {
		return err
	}
	defer file.Discard()
	if _, err := file.Write(timeline.SVG(zones)); err != nil {
		return err
	}
	return atomicfile.Commit(file)
}
