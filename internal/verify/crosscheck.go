package verify

import (
	"context"
	"slices"

	"github.com/sm-dnssec/sm-dnssec/internal/parallel"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/validate"
	"github.com/sm-dnssec/sm-dnssec/internal/zone"
)

// A crossCheck validates one zone's data with the other's keys.
type crossCheck struct {
	signed *cutZone
	keys   *keyring
	groups []algorithmGroup
	now    rr.Serial
	code   Code
	format string
}

func (x crossCheck) run(ctx context.Context, all *findings) error {
	return checkChunks(ctx, all, x.signed.Len(), func(batch *validate.Batch, chunk parallel.Chunk) (found findings) {
		batch.Start(x.keys.set, chunk.End-chunk.Start, func(s *validate.Result) { x.check(s, &found) })
		for i := chunk.Start; i < chunk.End; i++ {
			n := x.signed.node(i)
			addSignedRRsets(n.Node, func(set, rrsigs zone.RRset) {
				if n.mustSign(set.Type) && (i > 0 || !isCheckedByDS(set.Type)) {
					batch.Add(set, rrsigs)
				}
			})
		}
		batch.Flush()
		return found
	})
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
