package main

import (
	"fmt"
	"slices"

	"github.com/sm-dnssec/sm-dnssec/internal/keystate"
	"github.com/sm-dnssec/sm-dnssec/internal/manager"
	"github.com/sm-dnssec/sm-dnssec/internal/policy"
)

// waits prints one line for all that is awaited from the same party since, or until, the same time.
func (p printer) waits(r *manager.Report) {
	var order []string
	changes := map[string][]string{}
	for _, wait := range r.Waits {
		// That a KSK signs the keys goes without saying while it comes and goes with its DNSKEY.
		withDNSKEY := func(w policy.Wait) bool {
			return w.Step == policy.Step{Key: wait.Key, Record: keystate.DNSKEY, On: wait.On}
		}
		if wait.Record == keystate.KRRSIG && slices.ContainsFunc(r.Waits, withDNSKEY) {
			continue
		}
		who := awaited(wait)
		if changes[who] == nil {
			order = append(order, who)
		}
		changes[who] = append(changes[who], awaitedChange(wait))
	}
	for _, who := range order {
		p.wrapped("  waiting "+who, changes[who])
	}
	for _, party := range []policy.Party{policy.Servers, policy.Parent} {
		if i := slices.IndexFunc(r.Waits, func(w policy.Wait) bool { return w.For == party }); i >= 0 {
			for _, server := range r.Waits[i].Behind {
				p.tell("    not yet: %s", server)
			}
		}
	}
	if !r.LaggingSince.IsZero() {
		p.tell("  since %s, some server has been seen with an older zone", timeText(r.LaggingSince))
	}
}

// wrapped prints a list after a phrase, in lines that fit a terminal.
func (p printer) wrapped(line string, items []string) {
	const width = 79
	for i, item := range items {
		if i < len(items)-1 {
			item += ","
		}
		if len(line)+1+len(item) > width {
			p.tell("%s", line)
			line = "   "
		}
		line += " " + item
	}
	p.tell("%s", line)
}

// awaited is the start of a phrase that awaitedChange ends.
func awaited(w policy.Wait) string {
	verb := map[bool]string{true: "have", false: "drop"}[w.On]
	switch w.For {
	case policy.Caches:
		return fmt.Sprintf("until %s for caches to %s", timeText(w.Until), verb)
	case policy.Parent:
		return fmt.Sprintf("since %s for the parent to %s", timeText(w.Since), verb)
	}
	return fmt.Sprintf("since %s for all servers to %s", timeText(w.Since), verb)
}

func awaitedChange(w policy.Wait) string {
	format := [keystate.RecordCount]string{"%s %d", "the keys signed by %s %d", "the signatures of %s %d", "the DS of %s %d"}[w.Record]
	return fmt.Sprintf(format, w.Key.Role, w.Key.DNSKEY.Tag())
}
