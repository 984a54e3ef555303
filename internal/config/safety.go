package config

import (
	"maps"
	"math"
	"slices"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/algorithm"
	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/keystate"
	"github.com/sm-dnssec/sm-dnssec/internal/namedconf"
	"github.com/sm-dnssec/sm-dnssec/internal/nsec3"
)

// judgePolicies refuses each policy that cannot be safe. One that no zone of ours has may be named's affair, and gets warnings.
func (l *loader) judgePolicies() {
	for _, name := range slices.Sorted(maps.Keys(l.policies)) {
		p := l.policies[name]
		if p.isGarbled {
			continue
		}
		for _, problem := range slices.Concat(p.keyFaults(), p.signatureFaults(), p.chainFaults()) {
			if p.isUsed {
				l.add(problem)
			} else {
				l.warn.Report(problem)
			}
		}
	}
}

// where returns the first of some statements that the policy has, or else the policy itself.
func (p *definedPolicy) where(keywords ...string) statement {
	for _, keyword := range keywords {
		if s, isGiven := p.given[keyword]; isGiven {
			return s
		}
	}
	return p.at
}

// spell returns a duration's statement for a message.
func (p *definedPolicy) spell(keyword string) string {
	text := namedconf.FormatDuration(*durationsOf(p.Policy)[keyword])
	if _, isGiven := p.given[keyword]; !isGiven {
		text += " by default"
	}
	return keyword + " (" + text + ")"
}

func (p *definedPolicy) keyFaults() (faults []*diag.Problem) {
	if p.OfflineKSK && p.Manual {
		faults = append(faults, p.where("manual-mode").Problemf("manual-mode cannot hold the steps of offline-ksk, whose dates are signed ahead").
			Hintf("remove one of them; each ceremony releases the steps of its period"))
	}
	roles := map[*algorithm.Algorithm]keystate.Role{}
	for _, rule := range p.Keys {
		roles[rule.Algorithm] |= rule.Role
	}
	for i, s := range p.keysAt {
		rule := p.Keys[i]
		for _, err := range []error{rule.Algorithm.CheckSigns(), rule.Algorithm.CheckBits(rule.Bits)} {
			if err != nil {
				faults = append(faults, diag.From(err).At(s.File, s.Line()))
			}
		}
		if p.OfflineKSK && rule.Role == keystate.CSK {
			faults = append(faults, s.Problemf("a csk signs the data, so it cannot be kept offline as offline-ksk asks").Hintf("give the algorithm a ksk and a zsk"))
		}
		if missing := keystate.CSK &^ roles[rule.Algorithm]; missing != 0 {
			faults = append(faults, s.Problemf("%s has a %s but no %s, and each algorithm must sign both the keys and the data", rule.Algorithm.Mnemonic, rule.Role, missing).
				Hintf("add a %s of that algorithm, or make this key a csk", missing))
		}
		if least := p.RolloverTime(rule.Role); rule.Lifetime != 0 && rule.Lifetime < least {
			faults = append(faults, s.Problemf("the %s's lifetime (%s) is shorter than its rollover (%s)", rule.Role, namedconf.FormatDuration(rule.Lifetime), namedconf.FormatDuration(least)).
				Hintf("give it a lifetime of at least %s, or shorten the policy's TTLs and delays", namedconf.FormatDuration(least)))
		}
	}
	return faults
}

func (p *definedPolicy) signatureFaults() (faults []*diag.Problem) {
	const longest = math.MaxInt32 * time.Second // RFC 4034 section 3.1.5
	const refresh, jitter = "signatures-refresh", "signatures-jitter"
	durations := durationsOf(p.Policy)
	for _, validity := range []string{"signatures-validity", "signatures-validity-dnskey"} {
		switch d := *durations[validity]; {
		case d > longest-24*time.Hour:
			faults = append(faults, p.where(validity).Problemf("%s is more than a signature can express", p.spell(validity)).Hintf("keep it under 68 years"))
		case p.Refresh >= d:
			faults = append(faults, p.where(validity, refresh).Problemf("%s is not below %s, so signatures would be due as soon as they are made", p.spell(refresh), p.spell(validity)).
				Hintf("lower %s, or raise %s", refresh, validity))
		case p.Refresh+p.Jitter >= d:
			faults = append(faults, p.where(jitter).Problemf("%s plus %s is not below %s, so some signatures would be due as soon as they are made", p.spell(refresh), p.spell(jitter), p.spell(validity)).
				Hintf("keep %s below %s, or raise %s", jitter, namedconf.FormatDuration(d-p.Refresh), validity))
		}
	}
	if p.Refresh == 0 {
		return append(faults, p.where(refresh).Problemf("with a %s of 0, signatures would expire before they are renewed", refresh).Hintf("make it longer than any TTL and than the time between runs"))
	}
	for _, ttl := range []string{"dnskey-ttl", "max-zone-ttl"} {
		if p.Refresh < *durations[ttl] {
			faults = append(faults, p.where(refresh, ttl).Problemf("%s is shorter than %s, so signatures could expire in caches", p.spell(refresh), p.spell(ttl)).
				Hintf("raise %s, or lower %s", refresh, ttl))
		}
	}
	return faults
}

func (p *definedPolicy) chainFaults() []*diag.Problem {
	if p.NSEC3 == nil || p.NSEC3.Iterations == 0 && p.NSEC3.SaltLength == 0 {
		return nil
	}
	const remedy = "write: nsec3param iterations 0 salt-length 0;"
	s := p.where("nsec3param")
	for _, rule := range p.Keys {
		if rule.Algorithm.PlainNSEC3Only {
			return []*diag.Problem{s.Problemf("%s allows NSEC3 neither salt nor iterations (RFC 9563 section 5)", rule.Algorithm.Mnemonic).Hintf(remedy)}
		}
	}
	if p.NSEC3.Iterations > nsec3.MaxIterations {
		return []*diag.Problem{s.Problemf("%d NSEC3 iterations are more than the %d that resolvers accept", p.NSEC3.Iterations, nsec3.MaxIterations).Hintf(remedy)}
	}
	return nil
}
