package config

import (
	"maps"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/algorithm"
	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/namedconf"
	"github.com/sm-dnssec/sm-dnssec/internal/policy"
)

// A definedPolicy is a policy with the places of its parts.
type definedPolicy struct {
	*policy.Policy
	at     statement            // without values for one that is built in
	given  map[string]statement // by keyword
	keysAt []statement          // for each of Keys, unless they are the default
	isUsed bool
	// isGarbled says that some statement could not be read, so that the values are not those that were meant.
	isGarbled bool
}

var policyWords = []string{
	"keys", "dnskey-ttl", "max-zone-ttl", "parent-ds-ttl", "zone-propagation-delay", "parent-propagation-delay",
	"publish-safety", "retire-safety", "signatures-validity", "signatures-validity-dnskey", "signatures-refresh", "signatures-jitter",
	"purge-keys", "nsec3param", "cdnskey", "cds-digest-types", "offline-ksk", "manual-mode", "inline-signing", "parent-registration-delay",
}

func durationsOf(p *policy.Policy) map[string]*time.Duration {
	return map[string]*time.Duration{
		"dnskey-ttl": &p.DNSKEYTTL, "max-zone-ttl": &p.MaxZoneTTL, "parent-ds-ttl": &p.ParentDSTTL,
		"zone-propagation-delay": &p.ZonePropagation, "parent-propagation-delay": &p.ParentPropagation,
		"publish-safety": &p.PublishSafety, "retire-safety": &p.RetireSafety, "purge-keys": &p.PurgeKeys,
		"signatures-validity": &p.Validity, "signatures-validity-dnskey": &p.KeyValidity,
		"signatures-refresh": &p.Refresh, "signatures-jitter": &p.Jitter,
	}
}

func (l *loader) readPolicy(s statement) {
	if len(s.Args()) == 1 && s.Args()[0].Kind != namedconf.Block {
		l.add(s.Problemf("a dnssec-policy without a block has no effect here").Hintf("put it inside a zone, or inside options { ... }; for all zones"))
		return
	}
	name, body, ok := l.namedBlock(s)
	switch first := l.policies[name]; {
	case !ok:
		return
	case name == "default" || name == "insecure" || name == "none":
		l.add(s.Problemf("the policy %q is built in", name).Hintf("give yours another name"))
		return
	case first != nil:
		l.twice(s, first.at, "the policy "+quote(name))
		return
	}
	p := &definedPolicy{Policy: policy.Defaults(name), at: s, given: map[string]statement{}}
	l.policies[name] = p
	earlierProblems := len(l.problems)
	for keyword, s := range l.eachKnown(body, "dnssec-policy", policyWords) {
		p.given[keyword] = s
		l.readPolicyStatement(p, s)
	}
	p.isGarbled = len(l.problems) > earlierProblems
	p.fillIn()
}

func (l *loader) readPolicyStatement(p *definedPolicy, s statement) {
	switch keyword := s.Keyword(); keyword {
	case "keys":
		p.keysAt = l.block(s)
		for _, key := range p.keysAt {
			p.Keys = append(p.Keys, l.readKeyRule(key))
		}
	case "nsec3param":
		p.NSEC3 = l.readNSEC3(s)
	case "cds-digest-types":
		p.CDSDigests = l.readDigests(s)
	case "cdnskey":
		p.CDNSKEY = l.boolean(s)
	case "manual-mode":
		p.Manual = l.boolean(s)
	case "offline-ksk":
		p.OfflineKSK = l.boolean(s)
	case "inline-signing":
		l.boolean(s)
	case "parent-registration-delay":
		l.warn.Report(diag.Notef("%s is obsolete, and has no effect", keyword).At(s.File, s.Line()).Hintf("remove it: the wait starts when the parent is seen to serve the DS"))
	default:
		if text, ok := l.text(s, "DURATION"); ok {
			*durationsOf(p.Policy)[keyword] = l.parseDuration(s, text)
		}
	}
}

// fillIn sets what the policy leaves open so that it suits what the policy says.
func (p *definedPolicy) fillIn() {
	defaults := policy.Builtin("default")
	if len(p.Keys) == 0 {
		p.Keys = defaults.Keys
	}
	// Zero stands for the default, as in BIND. A lower bound does no harm: where a zone has a longer TTL, that counts.
	if _, isGiven := p.given["max-zone-ttl"]; !isGiven || p.MaxZoneTTL == 0 {
		p.MaxZoneTTL = min(defaults.MaxZoneTTL, p.Refresh)
	}
	if _, isGiven := p.given["signatures-jitter"]; !isGiven {
		if room := min(p.Validity, p.KeyValidity) - p.Refresh; p.Jitter >= room {
			p.Jitter = max(0, room/2).Truncate(time.Second)
		}
	}
}

func (l *loader) readNSEC3(s statement) *policy.NSEC3 {
	var params policy.NSEC3
	for word, values := range l.eachOption(s, s.Args(), "nsec3param", map[string]int{"iterations": 1, "optout": 1, "salt-length": 1}) {
		switch word {
		case "iterations":
			params.Iterations = uint16(l.parseNumber(s, word, values[0].Text, math.MaxUint16))
		case "optout":
			params.OptOut = l.parseBool(s, values[0].Text)
		case "salt-length":
			params.SaltLength = uint8(l.parseNumber(s, word, values[0].Text, math.MaxUint8))
		}
	}
	return &params
}

func (l *loader) readDigests(s statement) []*algorithm.Digest {
	digests := []*algorithm.Digest{}
	for _, item := range l.list(s, "{ sha-256; }") {
		digest, err := algorithm.DigestByName(item.Values[0].Text)
		if err == nil {
			err = digest.CheckUsable()
		}
		if err != nil {
			l.addAt(item, err, "use sha-256")
		} else if !slices.Contains(digests, digest) {
			digests = append(digests, digest)
		}
	}
	return digests
}

// policyOf returns the policy that a statement names. It is nil for none, and for a name that is not defined.
func (l *loader) policyOf(s statement) *definedPolicy {
	name, ok := l.text(s, `"NAME"`)
	if !ok || name == "none" {
		return nil
	}
	if defined := l.policies[name]; defined != nil {
		return defined
	}
	if builtin := policy.Builtin(name); builtin != nil {
		l.policies[name] = &definedPolicy{Policy: builtin}
		return l.policies[name]
	}
	known := slices.AppendSeq([]string{"default", "insecure", "sm2", "gost", "none"}, maps.Keys(l.policies))
	slices.Sort(known)
	known = slices.Compact(known)
	if i := slices.IndexFunc(known, func(other string) bool { return strings.EqualFold(name, other) }); i >= 0 {
		known = known[i : i+1]
	}
	l.unknown(s, name, "the name of a policy", known)
	return nil
}
