package pipeline

import (
	"context"
	"errors"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/ds"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/verify"
	"github.com/sm-dnssec/sm-dnssec/internal/zone"
)

// verify checks the zone that was read back, and puts the report into the outcome.
func (r *run) verify(ctx context.Context, outcome *Outcome) (err error) {
	opts, keys := r.opts, r.Job.Plan
	opts.Progress.Stage("verifying", outcome.Zone.Len())
	outcome.Report, err = verify.Zone(ctx, outcome.Zone, verify.Options{
		Now: opts.Now, KSKOnly: keys.KSKOnly, IgnoreKSKFlag: keys.IgnoreKSKFlag,
		Previous: opts.Previous, Digests: keys.Digests, Progress: opts.Progress.Add,
	})
	if err != nil {
		return err
	}
	for _, warning := range outcome.Report.Warnings() {
		// The signer has warned of these already, in terms of its options and files.
		if code := verify.Code(warning.Code); code != verify.CodeTagCollision && code != verify.CodeNSEC3Costly {
			opts.Warn.Report(warning)
		}
	}
	var findings *diag.List
	if !errors.As(outcome.Report.Err(), &findings) {
		return nil
	}
	findings.Problems = append(findings.Problems, verdict(outcome.Report, findings))
	return findings
}

// verdict closes the findings of a zone that is not written.
func verdict(report *verify.Report, findings *diag.List) *diag.Problem {
	for _, finding := range findings.Problems {
		if verify.Code(finding.Code).IsRollover() {
			continue
		}
		problem := diag.Newf("the signed zone does not verify, so nothing was written")
		if report.Has(verify.CodeExpired) || report.Has(verify.CodeNotYetValid) {
			return problem.Hintf("check the start and the end of the signatures").Because(ErrNotValidNow, nil)
		}
		return problem
	}
	problem := diag.Newf("the signed zone cannot safely follow the previous one, so nothing was written")
	if report.Has(verify.CodeSerial) {
		return problem.Hintf("let the serial rise").Because(ErrSerialStands, nil)
	}
	return problem.Because(ErrUnsafeSuccessor, nil)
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
