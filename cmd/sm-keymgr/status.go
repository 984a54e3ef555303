package main

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/atomicfile"
	"github.com/sm-dnssec/sm-dnssec/internal/cli"
	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/manager"
	"github.com/sm-dnssec/sm-dnssec/internal/timeline"
)

// maxListed is how many lines list the zones that need a person, so that the status fits a screen.
const maxListed = 15

func (p printer) status(reports []*manager.Report) {
	switch {
	case p.quiet:
		p.duties(reports)
	case len(reports) == 1:
		p.zoneStatus(reports[0])
	default:
		p.overview(reports)
	}
}

// duties prints all that a person must do, however long that gets.
func (p printer) duties(reports []*manager.Report) {
	for _, r := range reports {
		if r.State != nil {
			p.actions(r)
			p.otherTrouble(r)
			p.survival(r)
		}
	}
}

// otherTrouble prints why a zone needs a person, but for the reasons that have their own actions.
func (p printer) otherTrouble(r *manager.Report) {
	rest := *r
	rest.Errors, rest.DSChange, rest.Held, rest.ToShare = nil, nil, nil, nil
	for _, reason := range rest.Trouble(p.ctx.Now) {
		p.say("%s: %s", r.Zone.Name, reason)
	}
}

func (p printer) overview(reports []*manager.Report) {
	var troubled, reasons []string
	zonesWith := map[string][]string{}
	var lines []string
	for _, r := range reports {
		zone, trouble := r.Zone.Name.String(), r.Trouble(p.ctx.Now)
		if len(trouble) > 0 {
			troubled, lines = append(troubled, zone), append(lines, zone+": "+strings.Join(trouble, "; "))
		}
		for _, reason := range trouble {
			if zonesWith[reason] == nil {
				reasons = append(reasons, reason)
			}
			zonesWith[reason] = append(zonesWith[reason], zone)
		}
	}
	if len(lines) > maxListed {
		// By reason, so that one zone's rare trouble does not drown in one that hundreds share.
		lines = nil
		for _, reason := range reasons {
			lines = append(lines, reason+":", "  "+someOf(zonesWith[reason]))
		}
	}
	for _, line := range lines {
		p.say("%s", line)
	}
	switch len(troubled) {
	case 0:
		p.say("%s, none of which needs a person.", zoneCount(reports))
	case 1:
		p.say("%s, 1 of which needs a person.", zoneCount(reports))
	default:
		p.say("%s, %d of which need a person.", zoneCount(reports), len(troubled))
	}
	signed := slices.DeleteFunc(slices.Clone(reports), func(r *manager.Report) bool { return r.Expires.IsZero() })
	if len(signed) > 0 {
		p.survival(slices.MinFunc(signed, func(a, b *manager.Report) int { return a.Expires.Compare(b.Expires) }))
	}
	p.nextRunLine(reports)
	if len(troubled) > 0 {
		p.say("For all that there is to do, with the DS records: %s -q", p.advise("status"))
		p.say("For one zone's keys and what it waits for: %s", p.advise("status", troubled[0]))
	}
}

func (p printer) zoneStatus(r *manager.Report) {
	if r.State == nil {
		return
	}
	serial := ""
	if r.State.Serial != nil {
		serial = fmt.Sprintf(", serial %d", *r.State.Serial)
	}
	p.say("%s: policy %q%s", r.Zone.Name, r.Zone.Policy.Name, serial)
	// The timeline's forecast has the steps that are due.
	p.ctx.Printf("%s", strings.ReplaceAll(timelineOf(r, p.ctx.Now).Text(), "\n\n", "\n"))
	p.waits(r)
	p.upcomingDS(r)
	if r.DSChange == nil && len(r.DS) > 0 {
		p.say("The DS at the parent:")
		for _, line := range r.DS {
			p.say("  %s", line)
		}
	}
	p.actions(r)
	p.otherTrouble(r)
	if r.ResponseEnds.After(p.ctx.Now) {
		p.say("The signed key response lasts until %s.", timeText(r.ResponseEnds))
	}
	p.survival(r)
	p.nextRunLine([]*manager.Report{r})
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
	if len(zones) == 0 {
		return nil // every zone has failed, and an earlier picture is worth more than an empty one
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
