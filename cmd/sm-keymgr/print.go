package main

import (
	"cmp"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/cli"
	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/keystate"
	"github.com/sm-dnssec/sm-dnssec/internal/manager"
	"github.com/sm-dnssec/sm-dnssec/internal/policy"
)

// A printer tells people of the zones' reports.
type printer struct {
	ctx *cli.Context
	*options
}

// say prints a line even under -q.
func (p printer) say(format string, args ...any) {
	p.ctx.Printf("%s\n", cli.Escape(fmt.Sprintf(format, args...)))
}

func (p printer) tell(format string, args ...any) {
	if !p.quiet {
		p.say(format, args...)
	}
}

func (p printer) init(reports []*manager.Report) {
	made, inClear := 0, ""
	for _, r := range reports {
		switch {
		case len(r.Errors) > 0:
			continue
		case r.State == nil:
			if len(reports) == 1 {
				p.tell("%s: has its keys already", r.Zone.Name)
			}
			continue
		case r.Adopted:
			p.tell("%s: took over %s", r.Zone.Name, keyList(r.State.Keys))
		case r.Zone.Policy.OfflineKSK:
			p.tell("%s: begun; its ZSKs, from sm-ksr, and the signed key response, as NAME%s, belong in %s", r.Zone.Name, manager.ResponseSuffix, r.Zone.StateDir())
		default:
			p.tell("%s: made %s", r.Zone.Name, keyList(r.State.Keys))
		}
		made++
		if len(r.Zone.EncryptTo) == 0 && slices.ContainsFunc(r.Zone.Policy.Keys, func(rule policy.KeyRule) bool { return rule.Store == "" }) {
			inClear = r.Zone.StateDirectory
		}
	}
	p.tell("%s: %d new, %d failed.", zoneCount(reports), made, failed(reports))
	if inClear != "" {
		p.tell("Without encrypt-to, private keys are in clear in %s: keep that folder secret.", inClear)
	}
	if made > 0 {
		p.tell("Save the state where it outlasts this machine, and then sign with: %s", p.advise("run"))
	}
}

func (p printer) run(reports []*manager.Report) {
	changed := 0
	for _, r := range reports {
		isAlone := len(reports) == 1 && (r.Changed || len(r.Errors) == 0) // what a failed zone waits for would bury its error
		if r.Changed {
			changed++
			p.tell("%s: wrote %s, serial %d", r.Zone.Name, r.Zone.Output(), *r.State.Serial)
		} else if len(r.Made)+len(r.Purged)+len(r.Steps) > 0 || isAlone && r.State != nil {
			p.tell("%s: unchanged", r.Zone.Name)
		}
		p.steps("", r.Steps)
		for _, key := range r.Made {
			p.tell("  made %s, for a later run to publish", key)
		}
		for _, key := range r.Purged {
			p.tell("  purged %s", key)
		}
		if isAlone {
			p.waits(r)
		}
		if len(r.Steps) > 0 || isAlone {
			p.upcomingDS(r)
		}
		p.actions(r)
	}
	p.howToReport(reports)
	p.tell("%s: %d changed, %d failed.%s", zoneCount(reports), changed, failed(reports), p.nextRun(reports))
}

// howToReport tells how evidence gets in when no server is asked; without it, no rollover would ever go on.
func (p printer) howToReport(reports []*manager.Report) {
	if !p.offline {
		return
	}
	for _, party := range []policy.Party{policy.Servers, policy.Parent} {
		i := slices.IndexFunc(reports, func(r *manager.Report) bool {
			return slices.ContainsFunc(r.Waits, func(w policy.Wait) bool { return w.For == party })
		})
		if i < 0 {
			continue
		}
		zone, output := reports[i].Zone.Name.String(), reports[i].Zone.Output()
		if len(reports) > 1 {
			zone, output = "ZONE", "FILE"
		}
		if party == policy.Servers {
			p.tell("Once every server has the zone, say so: %s", p.advise("seen", zone, "--zone", output))
		} else {
			p.tell("Once the parent serves the change, show its DS records: %s", p.advise("seen", zone, "--ds", "FILE"))
		}
	}
}

func (p printer) plan(reports []*manager.Report) {
	changed := 0
	for _, r := range reports {
		if r.Changed {
			changed++
			p.tell("%s: would write %s", r.Zone.Name, r.Zone.Output())
		} else if len(r.ToMake)+len(r.Purged)+len(r.Steps) > 0 {
			p.tell("%s: would stay unchanged", r.Zone.Name)
		}
		p.steps("", r.Steps)
		for _, rule := range r.ToMake {
			p.tell("  make a %s (%s), for a later run to publish", rule.Role, rule.Algorithm.Mnemonic)
		}
		for _, key := range r.Purged {
			p.tell("  purge %s", key)
		}
		p.diff(r.Diff)
		p.actions(r)
	}
	p.tell("%s: %d would change, %d would fail.", zoneCount(reports), changed, failed(reports))
}

func (p printer) diff(diff *manager.Diff) {
	if diff == nil {
		return
	}
	if diff.SignaturesDue {
		p.tell("  renew the signatures that are due")
	}
	for _, line := range diff.Lines {
		p.tell("  %s", line)
	}
	if diff.Added+diff.Removed > len(diff.Lines) {
		p.tell("  and more: %d records added and %d removed in all", diff.Added, diff.Removed)
	}
}

// outlook follows a command that has changed the state, but not the zone.
func (p printer) outlook(reports []*manager.Report) {
	for _, r := range reports {
		if r.State == nil || len(reports) > 1 && len(r.Steps) == 0 {
			continue
		}
		p.tell("%s: the state is saved", r.Zone.Name)
		for _, key := range r.Made {
			p.tell("  made %s", key)
		}
		p.steps("the next run will ", r.Steps)
		p.waits(r)
		p.actions(r)
	}
	if len(reports) > 1 {
		p.tell("%s: %d failed.%s", zoneCount(reports), failed(reports), p.nextRun(reports))
	} else {
		p.nextRunLine(reports)
	}
}

func (p printer) nextRunLine(reports []*manager.Report) {
	if next := p.nextRun(reports); next != "" {
		p.tell("%s", strings.TrimSpace(next))
	}
}

func (p printer) steps(prefix string, steps []policy.Step) {
	for _, step := range steps {
		// That a KSK signs the keys goes without saying while it comes and goes with its DNSKEY.
		if step.Record != keystate.KRRSIG || !slices.Contains(steps, policy.Step{Key: step.Key, Record: keystate.DNSKEY, On: step.On}) {
			p.tell("  %s%s", prefix, step)
		}
	}
}

func (p printer) upcomingDS(r *manager.Report) {
	if len(r.UpcomingDS) > 0 {
		p.tell("  the DS to hand in later; NOT YET, a run will say when it is safe:")
		for _, line := range r.UpcomingDS {
			p.tell("    %s", line)
		}
	}
}

// actions prints what a person must do.
func (p printer) actions(r *manager.Report) {
	name := r.Zone.Name
	if change := r.DSChange; change != nil {
		p.say("%s: ACTION: have the registrar change the zone's DS records", name)
		for _, line := range change.Add {
			p.say("  add:    %s", line)
		}
		for _, line := range change.Remove {
			p.say("  remove: %s", line)
		}
		for _, line := range change.DS {
			if !slices.Contains(change.Add, line) {
				p.say("  keep:   %s", line)
			}
		}
	}
	for _, key := range r.ToShare {
		p.say("%s: ACTION: have the other provider publish %s, from %s.key", name, key, filepath.Join(r.Zone.StateDir(), key.Name))
	}
	if len(r.Held) > 0 {
		p.say("%s: ACTION: manual-mode holds the step to %s; release it with: %s", name, r.Held[0], p.advise("step", name.String()))
	}
}

func (p printer) nextRun(reports []*manager.Report) string {
	switch next := nextRun(reports); {
	case next.IsZero():
		return ""
	case !next.After(p.ctx.Now):
		return " The next run is due now."
	default:
		return fmt.Sprintf(" The next run is due at %s, in %s.", timeText(next), diag.Length(next.Sub(p.ctx.Now)))
	}
}

func failed(reports []*manager.Report) (n int) {
	for _, r := range reports {
		if len(r.Errors) > 0 {
			n++
		}
	}
	return n
}

func keyList(keys []*policy.Key) string {
	var names []string
	for _, key := range keys {
		names = append(names, key.String())
	}
	return cmp.Or(strings.Join(names, ", "), "no key")
}

func zoneCount(reports []*manager.Report) string {
	if len(reports) == 1 {
		return "1 zone"
	}
	return fmt.Sprintf("%d zones", len(reports))
}

func timeText(t time.Time) string { return t.UTC().Format(time.RFC3339) }
