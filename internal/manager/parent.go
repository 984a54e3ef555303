package manager

import (
	"encoding/base64"
	"fmt"
	"slices"

	"github.com/sm-dnssec/sm-dnssec/internal/ds"
	"github.com/sm-dnssec/sm-dnssec/internal/policy"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
)

// A DSChange is what a person, or a hook, must have the parent do. Its records are zone file lines.
type DSChange struct {
	// DS is all that the parent should have afterwards, and DNSKEY the same as keys, which some registries take.
	DS     []string `json:"ds"`
	DNSKEY []string `json:"dnskey"`
	Add    []string `json:"add"`
	Remove []string `json:"remove"`
}

func (z *zoneRun) dsLines(records []rr.DSData) []string {
	lines := []string{}
	for _, record := range records {
		lines = append(lines, fmt.Sprintf("%s IN DS %s", z.zone.Name, ds.Text(record)))
	}
	return lines
}

// dsLinesOf leaves out a key for which no DS can be made; signing fails on such a key, and says why.
func (z *zoneRun) dsLinesOf(keys []rr.KeyData) []string {
	records, _ := z.dsOf(keys)
	return z.dsLines(records)
}

// dsChange returns what the parent has yet to be seen doing, or nil.
func (z *zoneRun) dsChange(request policy.Request) *DSChange {
	if len(request.Keys) == 0 && len(z.zone.Policy.Keys) > 0 {
		return nil
	}
	var wanted []rr.KeyData
	if len(request.Keys) > 0 {
		wanted = z.withOtherKSKs(request.Keys)
	}
	isAtParent := func(key rr.KeyData) bool {
		return slices.ContainsFunc(z.record.ParentDS, func(record rr.DSData) bool { return z.isDSOf(record, key) })
	}
	add := dnskeysOf(request.Add)
	if z.record.ParentDS != nil {
		add = append(add, slices.DeleteFunc(slices.Clone(wanted[len(request.Keys):]), isAtParent)...)
	}
	// What must go is given as the parent has it, whatever its digest.
	leaving := dnskeysOf(request.Remove)
	remove := slices.DeleteFunc(slices.Clone(z.record.ParentDS), func(record rr.DSData) bool {
		isOf := func(key rr.KeyData) bool { return z.isDSOf(record, key) }
		return !slices.ContainsFunc(leaving, isOf) && (z.keyOf(record) != nil || slices.ContainsFunc(wanted, isOf))
	})
	change := &DSChange{
		DS: z.dsLinesOf(wanted), DNSKEY: []string{}, Add: z.dsLinesOf(add),
		Remove: append(z.dsLines(remove), z.dsLinesOf(slices.DeleteFunc(leaving, isAtParent))...),
	}
	if len(change.Add)+len(change.Remove) == 0 {
		return nil
	}
	for _, key := range wanted {
		change.DNSKEY = append(change.DNSKEY, fmt.Sprintf("%s IN DNSKEY %d %d %d %s",
			z.zone.Name, key.Flags(), key.Protocol(), key.Algorithm(), base64.StdEncoding.EncodeToString(key.Public())))
	}
	return change
}
