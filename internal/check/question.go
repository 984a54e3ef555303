package check

import (
	"crypto/rand"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/sm-dnssec/sm-dnssec/internal/check/finding"
	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/validate"
)

// A Question is a name and a type to ask every server for.
type Question struct {
	Name dnsname.Name
	Type rr.Type
}

func (q Question) String() string { return fmt.Sprintf("%s %s", q.Name, q.Type) }

// AddQuestion reads NAME or NAME/TYPE, and gives it to the nearest zone that holds the
// name. A single label without a dot, or @ for the apex, goes to every zone.
func AddQuestion(targets []Target, text string) error {
	nameText, t, err := splitQuestion(text)
	if err != nil {
		return err
	}
	name, err := dnsname.ParseIDN(nameText)
	if err != nil {
		return err
	}
	holds := func(origin, name dnsname.Name) bool {
		return name.Within(origin) && (t != rr.DS || !name.Equal(origin))
	}
	var nearest *Target
	for i, target := range targets {
		if nameText != "@" && name.Within(target.Origin) && (nearest == nil || holds(target.Origin, name) &&
			(len(target.Origin) > len(nearest.Origin) || !holds(nearest.Origin, name))) {
			nearest = &targets[i]
		}
	}
	switch {
	case nearest != nil && !holds(nearest.Origin, name), nameText == "@" && t == rr.DS:
		return errors.New("a zone's own DS records are its parent's, and are always checked")
	case nearest != nil:
		nearest.Questions = append(nearest.Questions, Question{name, t})
		return nil
	case strings.Contains(nameText, "."):
		return diag.Newf("%s is in none of the zones", name).Hintf("write the whole name, or a single label such as www")
	}
	for i, target := range targets {
		full := slices.Concat(name[:len(name)-1], target.Origin)
		if len(full) > dnsname.MaxLength {
			return fmt.Errorf("the name is too long in %s", target.Origin)
		}
		targets[i].Questions = append(targets[i].Questions, Question{full, t})
	}
	return nil
}

// splitQuestion leaves the slash of a name such as 0/25.2.0.192.in-addr.arpa alone.
func splitQuestion(text string) (name string, t rr.Type, err error) {
	slash := strings.LastIndexByte(text, '/')
	if slash < 0 || strings.Contains(text[slash:], ".") {
		return text, rr.A, nil
	}
	t, ok := rr.ParseType([]byte(text[slash+1:]))
	if !ok || t == 0 || t.IsMeta() || t == rr.RRSIG {
		return "", 0, fmt.Errorf("%q is not a type of record that can be validated", text[slash+1:])
	}
	return text[:slash], t, nil
}

// randomName returns a name right below the apex that is unlikely to exist, or nil if there is no room for one.
func randomName(origin dnsname.Name) dnsname.Name {
	const length = 12
	label := strings.ToLower(rand.Text())[:max(0, min(length, dnsname.MaxLength-len(origin)-1))]
	if label == "" {
		return nil
	}
	return slices.Concat([]byte{byte(len(label))}, []byte(label), origin)
}

// An Outcome is the kind of answer that a question ends in.
type Outcome string

// The outcomes.
const (
	Data               Outcome = "data"
	Wildcard           Outcome = "wildcard"
	NoData             Outcome = "nodata"
	NXDomain           Outcome = "nxdomain"
	SecureDelegation   Outcome = "secure-delegation"
	InsecureDelegation Outcome = "insecure-delegation"
	OptedOutDelegation Outcome = "opted-out-delegation"
	LeavesZone         Outcome = "leaves-zone"
	Failed             Outcome = "failed" // no resolver can use the answer
	Unanswered         Outcome = "unanswered"
)

// Evidence is all that the answer to a question rests on, with its signatures not yet checked.
type evidence struct {
	Question
	label   string
	outcome Outcome
	target  dnsname.Name
	sets    validate.Section // wildcards under their own names

	flaw               *finding.Finding
	insecure, wildcard bool
	bareReferral       bool   // it took another question to learn of the DS
	denial             string // as in Server.Denial
}

func (e *evidence) prove(name dnsname.Name, claim string, denial *validate.Denial, proof validate.Proof) {
	e.sets, e.insecure = append(e.sets, denial.RRsets...), e.insecure || proof.Insecure()
	switch {
	case proof.Flaw != nil && e.flaw == nil:
		e.flaw = new(finding.New(finding.BadDenial, name, e.Type, "nothing proves that %s: %v", claim, proof.Flaw))
	case proof.NXName, isMinimal(denial):
		e.denial = "compact"
	case proof.OptOut:
		e.denial = "NSEC3 opt-out"
	case proof.Flaw == nil:
		e.denial = denial.Type.String()
	}
}

// isMinimal reports whether an NSEC record spans no name at all, as under compact denial, with or without NXNAME.
func isMinimal(denial *validate.Denial) bool {
	return slices.ContainsFunc(denial.RRsets.OfType(rr.NSEC), func(set validate.Signed) bool {
		return rr.NSECData(set.First()).Next().Equal(append(dnsname.Name{1, 0}, set.Owner...))
	})
}

func (e *evidence) findings() finding.List {
	if e.flaw == nil {
		return nil
	}
	return finding.List{*e.flaw}
}

// verdicts returns the status of the answer for resolvers that have come to the zone securely.
func (e *evidence) verdicts(checked *validation) Verdicts {
	verdicts := checked.verdicts(e.sets)
	switch {
	case e.outcome == Unanswered:
		return verdicts.then(all(Unknown))
	case e.flaw != nil:
		return verdicts.then(all(Bogus))
	case e.insecure:
		return verdicts.then(all(Insecure))
	}
	return verdicts
}
