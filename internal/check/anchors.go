package check

import (
	"context"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/ds"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/zonefile"
)

// Anchors has the DS records of each zone that has a trust anchor.
type Anchors map[string][]rr.DSData

func keyOf(name dnsname.Name) string { return string(name.AppendLower(nil)) }

// ReadAnchors reads a file of DS and DNSKEY records, for any number of zones.
func ReadAnchors(ctx context.Context, path string) (Anchors, error) {
	z, err := zonefile.Read(ctx, path, zonefile.ReadOptions{Partial: true, IDN: true})
	if err != nil {
		return nil, err
	}
	anchors := Anchors{}
	for node := range z.Names.All() {
		var records []rr.DSData
		for data := range node.RRset(rr.DS).Records() {
			records = append(records, data)
		}
		for data := range node.RRset(rr.DNSKEY).Records() {
			records = appendDS(records, node.Name(), data)
		}
		if records != nil {
			anchors[keyOf(node.Name())] = records
		}
	}
	if len(anchors) == 0 {
		return nil, diag.Newf("there is no DS record, and no DNSKEY record that can be an anchor").At(zonefile.DisplayName(path), 0).
			Hintf("give whole records, such as those of a dsset- file or of root.key")
	}
	return anchors, nil
}

// Covers reports whether a zone has an anchor, or lies below one.
func (a Anchors) Covers(name dnsname.Name) bool {
	for a[keyOf(name)] == nil && !name.IsRoot() {
		name = name.Parent()
	}
	return a[keyOf(name)] != nil
}

// appendDS appends the DS that stands for a trusted key, unless the key can have none.
func appendDS(records []rr.DSData, owner dnsname.Name, key rr.KeyData) []rr.DSData {
	record, err := ds.Numbering{}.Make(owner, key, ds.DefaultDigest(key))
	if err != nil || !key.IsZoneKey() || key.IsRevoked() {
		return records
	}
	return append(records, record)
}
