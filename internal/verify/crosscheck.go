package verify

import (
	"slices"

	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/validate"
	"github.com/sm-dnssec/sm-dnssec/internal/zone"
)

// A crossCheck validates one zone's data with the other's keys.
type crossCheck struct {
	keys   *keyring
	groups []algorithmGroup
	now    rr.Serial
	code   Code
	format string
}

// signedAmong returns the zone whose data is to be validated.
func (x crossCheck) signedAmong(previous, current *cutZone) *cutZone {
	if x.code == CodeRolloverOldKey {
		return previous
	}
	return current
}

func (x crossCheck) checkNodes(batch *validate.Batch, signed *cutZone, start, end int) (found findings) {
	batch.Start(x.keys.set, end-start, func(s *validate.Result) { x.check(s, &found) })
	for i := start; i < end; i++ {
		n := signed.node(i)
		addSignedRRsets(n.Node, func(set, rrsigs zone.RRset) {
			if n.mustSign(set.Type) && (len(set.Owner) > len(signed.Origin) || !isCheckedByDS(set.Type)) {
				batch.Add(set, rrsigs)
			}
		})
	}
	batch.Flush()
	return found
}

// isCheckedByDS reports whether an apex RRset answers to the parent's DS rather than to cached keys.
func isCheckedByDS(t rr.Type) bool { return t == rr.DNSKEY || t == rr.CDS || t == rr.CDNSKEY }

// check passes over an RRset that lacks signatures in its own zone: that is no fault of the rollover.
func (x crossCheck) check(s *validate.Result, found *findings) {
	for _, group := range x.groups {
		// Resolvers use the signatures that are in date. If none is, the zone was signed for another time.
		dated := slices.ContainsFunc(s.Signatures, func(sig validate.Signature) bool { return group.made(sig.Data) && sig.InDate(x.now) })
		var unknownTags []uint16
		for i := range s.Signatures {
			sig := &s.Signatures[i]
			if !group.made(sig.Data) || dated && !sig.InDate(x.now) {
				continue
			}
			if sig.Fault == "" {
				unknownTags = nil
				break
			}
			if sig.Fault == validate.UnknownKey || sig.Fault == validate.UnusableKey || sig.Fault == validate.BadSignature {
				unknownTags = append(unknownTags, sig.Data.KeyTag())
			}
		}
		if unknownTags != nil {
			found.add(x.code, s.Owner, s.Type, x.format, listText(unknownTags))
			return
		}
	}
}
