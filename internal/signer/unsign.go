package signer

import (
	"context"
	"slices"

	"github.com/sm-dnssec/sm-dnssec/internal/parallel"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/zone"
)

// Unsign returns a zone without the records that signing adds, and with the serial that Sign would give it.
func Unsign(ctx context.Context, input *zone.Zone, opts Options) (*Result, error) {
	opts, err := opts.WithDefaults()
	if err != nil {
		return nil, err
	}
	isAdded := func(set zone.RRset) bool {
		atApex := len(set.Owner) == len(input.Origin)
		return isRemade(set.Type) || atApex && slices.Contains([]rr.Type{rr.DNSKEY, rr.CDS, rr.CDNSKEY, rr.NSEC3PARAM, rr.ZONEMD}, set.Type)
	}
	segments, err := parallel.Map(ctx, input.Names.Len(), maxNodesPerChunk, func(w *zone.Writer, c parallel.Chunk) zone.Segment {
		for i := c.Start; i < c.End; i++ {
			w.StartNode(input.Names.At(i).Name())
			for set := range input.Names.At(i).RRsets() {
				if !isAdded(set) {
					w.AddRRset(set)
				}
			}
		}
		return w.Finish()
	})
	if err != nil {
		return nil, err
	}
	z := zone.New(input.Origin, input.Class, zone.NewList(segments), zone.List{})
	z = withApex(z, newSOA(z, &opts))
	if mayKeepSerial(input, &opts) && !z.SameRecords(opts.Previous) {
		z = withApex(z, raisedSOA(z, &opts))
	}
	return &Result{Zone: z}, nil
}
