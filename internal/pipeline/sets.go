package pipeline

import (
	"context"
	"fmt"
	"strings"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/ds"
	"github.com/sm-dnssec/sm-dnssec/internal/keyplan"
	"github.com/sm-dnssec/sm-dnssec/internal/rdata"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/signer"
	"github.com/sm-dnssec/sm-dnssec/internal/zone"
	"github.com/sm-dnssec/sm-dnssec/internal/zonefile"
)

// writeSets writes the dsset- and keyset- files for the parent, and returns the DS records as text.
func (o *output) writeSets(ctx context.Context, z *zone.Zone, keys []*keyplan.Key, digests ds.Numbering, warn diag.Warn) ([]string, error) {
	var records []rr.DSData
	var copies []rr.KeyData
	for _, key := range keys {
		record, err := digests.Make(z.Origin, key.Data, ds.DefaultDigest(key.Data))
		if err != nil {
			return nil, fmt.Errorf("no DS for %s: %w", key, err)
		}
		records, copies = append(records, record), append(copies, key.Data)
	}
	digests.Advise(records, warn)

	// BIND pads the owner with tabs to the 24th column.
	owner := string(rdata.AppendName(nil, z.Origin))
	padding := strings.Repeat("\t", max(1, 3-len(owner)/8))
	var file []byte
	lines := []string{}
	for data := range zone.NewRRset(z.Origin, rr.DS, 0, records...).Records() {
		file = fmt.Appendf(file, "%s%s%s DS %s\n", owner, padding, z.Class, rdata.AppendText(nil, z.Class, rr.DS, data, rdata.Style{}))
		lines = append(lines, fmt.Sprintf("%s %s DS %s", owner, z.Class, ds.Text(data)))
	}
	if o.dsSet != nil {
		if _, err := o.dsSet.Write(file); err != nil {
			return nil, err
		}
	}
	if o.keySet == nil {
		return lines, nil
	}

	var w zone.Writer
	w.StartNode(z.Origin)
	w.AddRRset(zone.NewRRset(z.Origin, rr.DNSKEY, signer.NegativeTTL(z), copies...))
	keySet := zone.New(z.Origin, z.Class, zone.NewList([]zone.Segment{w.Finish()}), zone.List{})
	return lines, zonefile.Write(ctx, o.keySet, keySet, zonefile.WriteOptions{Format: zonefile.Full})
}
