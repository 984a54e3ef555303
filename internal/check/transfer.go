package check

import (
	"context"

	"github.com/sm-dnssec/sm-dnssec/internal/check/finding"
	"github.com/sm-dnssec/sm-dnssec/internal/verify"
)

// checkTransfer checks the whole zone as one server has it.
func (r *round) checkTransfer(ctx context.Context, t *Target, v *visit, d *delegation) {
	defer r.transfers.acquire()()
	z, err := r.client.Transfer(ctx, t.Origin, v.apex.Server, *r.Transfer)
	if err != nil {
		v.found = append(v.found, finding.New(finding.TransferFailed, t.Origin, 0, "asked for the whole zone, the server %s %v", v.label, err))
		return
	}
	if t.Expect != nil {
		if set, differ := firstDifference(z, t.Expect); differ {
			v.addUnexpected(set)
		}
	}
	defer r.threads.acquire()()
	for _, way := range d.entries {
		opts := r.Verify
		opts.ParentDS = way.ds
		report, err := verify.Zone(ctx, z, opts)
		if err != nil {
			r.fail(err)
			return
		}
		v.Transferred, v.EarliestExpiry = &report.Signatures, earlier(v.EarliestExpiry, report.EarliestExpiry)
		v.addReport(report, way)
	}
}
