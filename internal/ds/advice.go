package ds

import (
	"fmt"
	"slices"

	"github.com/sm-dnssec/sm-dnssec/internal/algorithm"
	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
)

// The codes of the warnings that Advise gives.
const (
	CodeWeakAlgorithm    = "weak-algorithm"
	CodeWeakDigest       = "weak-digest"
	CodeUnassignedDigest = "unassigned-digest"
	CodePlainDigest      = "plain-digest"
)

// Advise warns of what an operator should know about records just made, each thing once.
func (n Numbering) Advise(records []rr.DSData, warn diag.Warn) {
	seen := map[string]bool{}
	for _, record := range records {
		for _, p := range []*diag.Problem{algorithmAdvice(record), n.digestAdvice(record, records)} {
			if p != nil && !seen[p.Message] {
				seen[p.Message] = true
				warn.Report(p)
			}
		}
	}
}

func algorithmAdvice(record rr.DSData) *diag.Problem {
	a := algorithm.ForKey(record.Algorithm(), nil)
	if a == nil || a.Status != algorithm.VerifyOnly {
		return nil
	}
	p := diag.From(a.CheckSigns())
	p.Code = CodeWeakAlgorithm
	return p
}

func (n Numbering) digestAdvice(record rr.DSData, all []rr.DSData) *diag.Problem {
	isPrivateForm := func(other rr.DSData) bool {
		identifier, _ := n.Identifier(other)
		return identifier != nil && other.KeyTag() == record.KeyTag()
	}
	isPrivate := record.Algorithm() == algorithm.PrivateDNS || record.Algorithm() == algorithm.PrivateOID
	switch digest := n.Digest(record.DigestType()); {
	case digest == nil:
		return nil
	case digest.Deprecated:
		return &diag.Problem{Code: CodeWeakDigest, Message: digest.Name + " is deprecated for DS records", Hint: "use SHA-256"}
	case digest.Private && !n.isChosen(digest):
		p := diag.Newf("IANA has assigned no number to %s; %d is a trial value", digest.Name, record.DigestType())
		p.Code = CodeUnassignedDigest
		return p.Hintf("check that the parent zone uses the same").Because(ErrTrialNumber, diag.Facts{"digest": digest.Name})
	case isPrivate && !digest.Private && !slices.ContainsFunc(all, isPrivateForm):
		return &diag.Problem{Code: CodePlainDigest,
			Message: fmt.Sprintf("a %s digest does not tell which private algorithm is meant; %[1]s-PRIVATE is recommended", digest.Name)}
	}
	return nil
}
