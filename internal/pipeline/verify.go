package pipeline

import (
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/ds"
	"github.com/sm-dnssec/sm-dnssec/internal/keyplan"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/verify"
	"github.com/sm-dnssec/sm-dnssec/internal/zone"
)

func (r *run) verifyOptions() verify.Options {
	keys := r.Job.Plan
	return verify.Options{
		Now: r.opts.Now, KSKOnly: keys.KSKOnly, IgnoreKSKFlag: keys.IgnoreKSKFlag, Digests: keys.Digests,
		Previous: r.PreviousHead(), ParentDS: r.Job.ParentDS, MaxRemoved: r.Job.MaxRemoved, Allow: r.Job.Allow,
	}
}

// judge passes on the warnings of the outcome's report, and fails if the zone must not be published.
func (r *run) judge(outcome *Outcome) error {
	for _, warning := range outcome.Report.Warnings() {
		// The signer has warned of these two already, and advice would only hide why a zone fails.
		if code := verify.Code(warning.Code); code != verify.CodeTagCollision && code != verify.CodeNSEC3Costly && (!warning.IsNote || !outcome.Report.Failed()) {
			r.opts.Warn.Report(warning)
		}
	}
	findings, failed := errors.AsType[*diag.List](outcome.Report.Err())
	if !failed {
		return r.checkSchedule(outcome)
	}
	closing := r.verdict(outcome, findings)
	// A cause among the keys has its own remedy, but later dates are none for a stolen key.
	if r.explainByKeys(findings, outcome) && !errors.Is(closing, ErrUnsafeSuccessor) {
		closing = diag.Newf("%s", closing.Message)
	}
	findings.Problems = append(findings.Problems, closing)
	return findings
}

// checkRemovals is all that an unsigned zone can be checked for.
func (r *run) checkRemovals(ctx context.Context, outcome *Outcome) (err error) {
	if r.Previous == nil {
		return nil
	}
	outcome.Report, err = verify.Removals(ctx, r.opts.Previous, outcome.Head, verify.Options{MaxRemoved: r.Job.MaxRemoved, Allow: r.Job.Allow})
	if err != nil {
		return err
	}
	for _, warning := range outcome.Report.Warnings() {
		r.opts.Warn.Report(warning)
	}
	return outcome.Report.Err()
}

func (r *run) caches(outcome *Outcome) keyplan.Caches {
	caches := keyplan.Caches{LongestTTL: func() uint32 { return outcome.longestTTL }}
	if r.Previous != nil {
		caches.Previous = r.Previous.Head().Apex()
	}
	return caches
}

func longestSignedTTL(nodes zone.List) (longest uint32) {
	for sig := range nodes.Signatures() {
		if sig.Covered() != rr.DNSKEY {
			longest = max(longest, sig.OriginalTTL())
		}
	}
	return longest
}

// checkSchedule sees what two zones cannot show: whether caches have had time for each step of a rollover.
func (r *run) checkSchedule(outcome *Outcome) error {
	failures, failed := errors.AsType[*diag.List](r.Plan.CheckSchedule(r.caches(outcome), r.opts.Warn))
	if !failed {
		return nil
	}
	if !slices.Contains(r.Job.Allow, keyplan.CodeTooFast) {
		failures.Problems = append(failures.Problems, diag.Newf(cannotFollow))
		return failures
	}
	for _, problem := range failures.Problems {
		problem.Message = "allowed: " + problem.Message
		r.opts.Warn.Report(problem)
	}
	return nil
}

// explainByKeys puts in place of some findings their cause among the keys' files and dates, and reports whether it did.
func (r *run) explainByKeys(findings *diag.List, outcome *Outcome) (explained bool) {
	var causes []*diag.Problem
	for _, explanation := range []struct {
		codes []verify.Code
		cause func() *diag.Problem
	}{
		{[]verify.Code{verify.CodeKSKNotSigning}, r.Plan.WhyNoKSKSigns},
		{[]verify.Code{verify.CodeIdleKSKAlgorithm}, r.Plan.WhyAlgorithmIsIdle},
		{[]verify.Code{verify.CodeCDSNoKey}, r.Plan.WhyCDSLeadsNowhere},
		{
			[]verify.Code{verify.CodeRolloverNewKey, verify.CodeRolloverOldKey, verify.CodeRolloverKSK},
			func() *diag.Problem { return r.Plan.ResumeRollover(r.caches(outcome)) },
		},
	} {
		follows := func(p *diag.Problem) bool { return slices.Contains(explanation.codes, verify.Code(p.Code)) }
		first := slices.IndexFunc(findings.Problems, follows)
		if first < 0 {
			continue
		}
		cause := explanation.cause()
		if cause == nil {
			continue
		}
		// Scripts look for the codes, so each that is explained stays in the text.
		cause.Code = findings.Problems[first].Code
		for _, code := range explanation.codes {
			if slices.ContainsFunc(findings.Problems, func(p *diag.Problem) bool { return p.Code == string(code) }) {
				cause.Message += " [" + string(code) + "]"
			}
		}
		causes, findings.Problems = append(causes, cause), slices.DeleteFunc(findings.Problems, follows)
	}
	findings.Problems = append(causes, findings.Problems...)
	return len(causes) > 0
}

const cannotFollow = "the signed zone cannot safely follow the previous one, so nothing was written"

// verdict closes the findings of a zone that is not written.
func (r *run) verdict(outcome *Outcome, findings *diag.List) *diag.Problem {
	report := outcome.Report
	has := func(codes ...verify.Code) bool {
		return slices.ContainsFunc(findings.Problems, func(p *diag.Problem) bool { return slices.Contains(codes, verify.Code(p.Code)) })
	}
	if slices.ContainsFunc(findings.Problems, func(p *diag.Problem) bool { return !verify.Code(p.Code).IsRollover() }) {
		problem := diag.Newf("the signed zone does not verify, so nothing was written")
		if report.Has(verify.CodeExpired) || report.Has(verify.CodeNotYetValid) {
			return problem.Hintf("check the start and the end of the signatures").Because(ErrNotValidNow, nil)
		}
		return problem
	}
	problem := diag.Newf(cannotFollow)
	switch {
	case has(verify.CodeSerial):
		return problem.Hintf("let the serial rise").Because(ErrSerialStands, nil)
	case has(verify.CodeRolloverNewKey, verify.CodeRolloverOldKey, verify.CodeRolloverKSK):
		var codes []string
		for _, p := range findings.Problems {
			codes = append(codes, p.Code)
		}
		if r.Plan.CheckSchedule(r.caches(outcome), nil) != nil {
			codes = append(codes, keyplan.CodeTooFast) // or it would stop the next run
		}
		return problem.Because(ErrUnsafeSuccessor, diag.Facts{"codes": strings.Join(slices.Compact(codes), ",")})
	}
	return problem
}

// warnOfRetiredDS stands in for the verifier's warning when that does not run.
func warnOfRetiredDS(z *zone.Zone, warn diag.Warn) {
	var warnings diag.List
	for node := range z.Names.All() {
		for data := range node.RRset(rr.DS).Records() {
			if ds.IsRetired(data) {
				warnings.Add(diag.Newf("%s has a DS of algorithm 12 or digest 3, which are retired (RFC 9906)", node.Name()))
			}
		}
	}
	warnings.WarnEach(warn)
}
