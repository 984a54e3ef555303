package check

import (
	"cmp"
	"maps"
	"slices"
	"strings"
)

// A Status is a resolver's verdict (RFC 4035 section 4.3).
type Status string

// The statuses.
const (
	Secure   Status = "secure"
	Insecure Status = "insecure"
	Unknown  Status = "unknown" // for want of an answer
	Bogus    Status = "bogus"
)

func worse(a, b Status) Status {
	order := []Status{Secure, Insecure, Unknown, Bogus}
	if slices.Index(order, b) > slices.Index(order, a) {
		return b
	}
	return a
}

// An Audience is a kind of resolver: the common ones, or those that also know SM2, GOST or another algorithm.
type Audience string

// Common is the resolvers that know only the widely validated algorithms and digests.
const Common Audience = "common"

// Verdicts has the status for common resolvers, and for each other kind that has DS records of its own on the way.
type Verdicts map[Audience]Status

func all(status Status) Verdicts { return Verdicts{Common: status} }

// For returns an audience's status. Where it has no path of its own, it takes the common one.
func (v Verdicts) For(a Audience) Status { return cmp.Or(v[a], v[Common]) }

// Audiences returns the audiences, Common first.
func (v Verdicts) Audiences() []Audience {
	others := slices.DeleteFunc(slices.Sorted(maps.Keys(v)), func(a Audience) bool { return a == Common })
	return append([]Audience{Common}, others...)
}

// Has reports whether any audience has this status.
func (v Verdicts) Has(status Status) bool { return len(v.with(status)) > 0 }

func (v Verdicts) with(status Status) []Audience {
	return slices.DeleteFunc(v.Audiences(), func(a Audience) bool { return v[a] != status })
}

func (v Verdicts) combine(other Verdicts, join func(a, b Status) Status) Verdicts {
	if v == nil {
		return other
	}
	joined := Verdicts{}
	for _, a := range append(v.Audiences(), other.Audiences()...) {
		joined[a] = join(v.For(a), other.For(a))
	}
	return joined
}

// then adds the next link of a chain, which counts only for those who have come so far securely.
func (v Verdicts) then(next Verdicts) Verdicts {
	return v.combine(next, func(above, below Status) Status {
		if above == Secure {
			return below
		}
		return above
	})
}

func (v Verdicts) worst(other Verdicts) Verdicts { return v.combine(other, worse) }

// summary says who is protected. Where qualifies a failure.
func (v Verdicts) summary(where string) string {
	resolvers := func(status Status) string {
		var names []string
		for _, a := range v.with(status) {
			names = append(names, string(a))
		}
		return joinWords(names) + " resolvers"
	}
	var parts []string
	if v.Has(Bogus) {
		parts = append(parts, resolvers(Bogus)+" fail"+where)
	}
	switch {
	case v.Has(Secure):
		parts = append(parts, "protects "+resolvers(Secure))
	case !v.Has(Bogus) && !v.Has(Unknown):
		return "protects nobody: all resolvers treat it as unsigned"
	}
	if v.Has(Insecure) {
		parts = append(parts, resolvers(Insecure)+" treat it as unsigned")
	}
	if v.Has(Unknown) {
		parts = append(parts, "cannot tell what "+resolvers(Unknown)+" make of it")
	}
	return strings.Join(parts, "; ")
}

func joinWords(words []string) string {
	if len(words) < 2 {
		return strings.Join(words, "")
	}
	return strings.Join(words[:len(words)-1], ", ") + " and " + words[len(words)-1]
}
