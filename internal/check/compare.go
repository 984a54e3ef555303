package check

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/sm-dnssec/sm-dnssec/internal/check/finding"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/validate"
	"github.com/sm-dnssec/sm-dnssec/internal/zone"
)

// maxShown is how many keys, records or answers a message or a picture has.
const maxShown = 8

// compareServers reports the servers that lag behind the highest serial, and those that have other keys or signers under it.
func compareServers(visits []*visit) {
	visits = slices.DeleteFunc(slices.Clone(visits), func(v *visit) bool { return v.found.Has(finding.Unexpected) })
	if len(visits) == 0 {
		return
	}
	newest := slices.MaxFunc(visits, func(a, b *visit) int { return cmp.Compare(a.apex.Serial().Since(b.apex.Serial()), 0) })
	var current []*visit
	for _, v := range visits {
		if *v.Serial == *newest.Serial {
			current = append(current, v)
			continue
		}
		v.found = append(v.found, finding.New(finding.Stale, v.apex.SOA.Owner, rr.SOA,
			"the server %s has the serial %d, but %s has %d", v.label, *v.Serial, newest.label, *newest.Serial))
	}
	usual := mostUsual(current, func(a, b *visit) bool { return a.differenceFrom(b) == nil })
	for _, v := range current {
		if f := v.differenceFrom(usual); f != nil {
			v.found = append(v.found, *f)
		}
	}
}

// mostUsual returns the first of the items that most others are the same as.
func mostUsual[T any](items []T, same func(a, b T) bool) (usual T) {
	most := 0
	for _, item := range items {
		count := len(slices.DeleteFunc(slices.Clone(items), func(other T) bool { return !same(item, other) }))
		if count > most {
			usual, most = item, count
		}
	}
	return usual
}

func (v *visit) apexSets() validate.Section {
	return validate.Section{v.apex.DNSKEY, v.apex.SOA, v.apex.NS, v.apex.CDS, v.apex.CDNSKEY}
}

func (v *visit) differenceFrom(other *visit) *finding.Finding {
	for i, theirs := range other.apexSets() {
		ours := v.apexSets()[i]
		var difference string
		switch {
		case !ours.SameRecords(theirs.RRset) && ours.Type == rr.DNSKEY:
			difference = fmt.Sprintf("has the keys %s, but %s has %s", TagsText(v.Keys), other.label, TagsText(other.Keys))
		case !ours.SameRecords(theirs.RRset):
			difference = "has other records than " + other.label
		case !slices.Equal(signersOf(ours), signersOf(theirs)):
			difference = fmt.Sprintf("has signatures by %s, but %s by %s", TagsText(tagsOf(signersOf(ours))), other.label, TagsText(tagsOf(signersOf(theirs))))
		default:
			continue
		}
		return new(finding.New(finding.ServersDiffer, ours.Owner, ours.Type, "under the same serial, the server %s %s", v.label, difference))
	}
	return nil
}

// compareWith requires all that the server has said to be in a zone, down to the signatures.
func (v *visit) compareWith(expected *zone.Zone) {
	if soa, _ := expected.SOA(); soa.Serial() != v.apex.Serial() {
		v.found = append(v.found, finding.New(finding.Unexpected, expected.Origin, rr.SOA,
			"the server %s has the serial %d, not the expected %d", v.label, *v.Serial, soa.Serial()))
		return
	}
	for _, set := range append(v.apexSets(), setsOf(v.answers())...) {
		node := expected.Names.Find(set.Owner)
		if set.Type == rr.NSEC3 {
			node = expected.Hashed.Find(set.Owner)
		}
		// A wildcard's RRset keeps the name that was asked for if it has no signature.
		if node == nil && set.RRSIGs.Empty() && !v.isSigned {
			continue
		}
		if !set.SameRecords(node.RRset(set.Type)) || !set.RRSIGs.SameRecords(node.Signatures(set.Type)) {
			v.addUnexpected(set.RRset)
			return
		}
	}
}

func (v *visit) addUnexpected(set zone.RRset) {
	v.found = append(v.found, finding.New(finding.Unexpected, set.Owner, cmp.Or(set.Covers, set.Type),
		"the server %s has the expected serial, but other records or signatures", v.label))
}

// firstDifference returns an RRset of one zone that the other lacks, or has in another form.
func firstDifference(a, b *zone.Zone) (set zone.RRset, differ bool) {
	for _, lists := range [][2]zone.List{{a.Names, b.Names}, {b.Names, a.Names}, {a.Hashed, b.Hashed}, {b.Hashed, a.Hashed}} {
		for node := range lists[0].All() {
			twin := lists[1].Find(node.Name())
			for set := range node.RRsets() {
				other := twin.RRset(set.Type)
				if set.Type == rr.RRSIG {
					other = twin.Signatures(set.Covers)
				}
				if !set.SameRecords(other) {
					return set, true
				}
			}
		}
	}
	return zone.RRset{}, false
}

func keysOf(dnskey validate.Signed) (ids []rr.KeyID) {
	for data := range dnskey.Records() {
		ids = append(ids, rr.KeyData(data).ID())
	}
	return ids
}

// signersOf returns the keys that claim to sign an RRset, sorted.
func signersOf(set validate.Signed) (ids []rr.KeyID) {
	for sig := range set.RRSIGs.Records() {
		ids = append(ids, rr.SigData(sig).KeyID())
	}
	slices.SortFunc(ids, func(a, b rr.KeyID) int {
		return cmp.Or(cmp.Compare(a.Algorithm, b.Algorithm), cmp.Compare(a.Tag, b.Tag))
	})
	return slices.Compact(ids)
}

func tagsOf(ids []rr.KeyID) (tags []uint16) {
	for _, id := range ids {
		tags = append(tags, id.Tag)
	}
	return tags
}

// TagsText lists the first few key tags.
func TagsText(tags []uint16) string {
	if len(tags) == 0 {
		return "none"
	}
	var texts []string
	for _, tag := range tags[:min(len(tags), maxShown)] {
		texts = append(texts, fmt.Sprint(tag))
	}
	if len(tags) > maxShown {
		texts = append(texts, "...")
	}
	return strings.Join(texts, ",")
}
