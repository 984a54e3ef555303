package check

import (
	"cmp"
	"slices"

	"github.com/sm-dnssec/sm-dnssec/internal/live"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/validate"
)

// OnTrust is the Source of a level whose own keys start the chain.
const OnTrust = "on trust"

// A Level is one zone of a chain of trust, as one server has it.
type Level struct {
	Origin, Server string
	// Source says where the DS records come from, if not from the level above.
	Source string
	DS     []DS
	Keys   []Key
	// DNSKEY is the keys' own RRset, and Answers what else was asked. The last of those leads to the next level.
	DNSKEY  RRset
	Answers []RRset
}

// A Key is a DNSKEY record. One that only a DS or a signature names is Missing.
type Key struct {
	Tag                   uint16
	Algorithm             string
	KSK, Revoked, Missing bool
}

// A DS is a DS record. Key is an index in Level.Keys.
type DS struct {
	Key     int
	Digest  string
	Ignored bool
}

// An RRset stands for all RRsets of one answer.
type RRset struct {
	Label      string
	Outcome    Outcome
	Signatures []Signature
	Verdicts   Verdicts
	// Flaw is the code of what is wrong, apart from the signatures that are there.
	Flaw string
}

// A Signature is the worst of one key's signatures over an answer's RRsets. Key is an index in Level.Keys.
type Signature struct {
	Key   int
	Fault validate.Fault
}

// level describes the validated answers for a picture.
func (v *validation) level(way entry, server live.Server, answers ...*evidence) *Level {
	l := &Level{Origin: v.origin.String(), Server: server.String(), Source: way.source}
	for _, k := range v.Keys() {
		l.Keys = append(l.Keys, Key{Tag: k.Tag, Algorithm: k.Algorithm.String(), KSK: k.Data.IsKSK(), Revoked: k.Data.IsRevoked()})
	}
	for _, r := range v.ds {
		l.DS = append(l.DS, DS{l.indexOf(r.Key, r.Data.KeyTag(), r.Algorithm), digestName(r.Data), r.Ignored})
	}
	l.DNSKEY = v.describe(l, &evidence{Question: Question{v.origin, rr.DNSKEY}, label: "DNSKEY", sets: validate.Section{v.dnskey}})
	for _, e := range answers {
		l.Answers = append(l.Answers, v.describe(l, e))
	}
	return l
}

// indexOf adds a key that the zone does not publish.
func (l *Level) indexOf(k *validate.Key, tag uint16, algorithm validate.AlgorithmID) int {
	if k != nil {
		return k.Index
	}
	missing := Key{Tag: tag, Algorithm: algorithm.String(), Missing: true}
	if !slices.Contains(l.Keys, missing) {
		l.Keys = append(l.Keys, missing)
	}
	return slices.Index(l.Keys, missing)
}

func (v *validation) describe(l *Level, e *evidence) RRset {
	described := RRset{Label: e.label, Outcome: e.outcome, Verdicts: e.verdicts(v)}
	if e.flaw != nil && v.IsSigned() {
		described.Flaw = string(e.flaw.Code)
	}
	for _, set := range e.sets {
		result := v.results[identity(set)]
		if result == nil || len(result.Signatures) == 0 {
			described.Flaw = cmp.Or(described.Flaw, "unsigned")
			continue
		}
		for _, sig := range result.Signatures {
			s := Signature{l.indexOf(sig.Key, sig.Data.KeyTag(), validate.AlgorithmOf(sig.Data.Algorithm(), sig.Data.Signature())), sig.FaultAt(v.now)}
			if result.ValidFor(v.now, func(k *validate.Key) bool { return k == sig.Key }) >= 0 {
				s.Fault = "" // the key has another signature that is valid
			}
			if i := slices.IndexFunc(described.Signatures, func(other Signature) bool { return other.Key == s.Key }); i >= 0 {
				described.Signatures[i].Fault = cmp.Or(described.Signatures[i].Fault, s.Fault)
			} else {
				described.Signatures = append(described.Signatures, s)
			}
		}
	}
	return described
}
