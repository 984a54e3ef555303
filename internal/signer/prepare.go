package signer

import (
	"context"

	"github.com/sm-dnssec/sm-dnssec/internal/keyplan"
	"github.com/sm-dnssec/sm-dnssec/internal/parallel"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/zone"
)

// prepare makes all changes to the zone's data, before any is signed.
func prepare(ctx context.Context, z *zone.Zone, plan *keyplan.Plan, chain Chain, opts Options) (*zone.Zone, error) {
	name := z.Apex().Name()
	params := zone.RRset{Owner: name, Type: rr.NSEC3PARAM}
	if chain.NSEC3 {
		params = zone.NewRRset(name, rr.NSEC3PARAM, 0, chain.Params.AppendData(nil, 0))
	}
	z = withApex(z, newSOA(z, &opts), plan.DNSKEY, plan.CDS, plan.CDNSKEY, params, digestPlaceholders(z, &opts))
	if len(plan.Signatures) > 0 {
		z = withApex(z, plan.Signatures...)
	}
	if opts.MaxTTL == nil {
		return z, nil
	}
	return capTTLs(ctx, z, *opts.MaxTTL)
}

func withApex(z *zone.Zone, sets ...zone.RRset) *zone.Zone {
	changed := *z
	changed.Names = z.Names.With(map[int]zone.Node{0: z.Apex().With(sets...)})
	return &changed
}

func capTTLs(ctx context.Context, z *zone.Zone, limit uint32) (*zone.Zone, error) {
	segments, err := parallel.Map(ctx, z.Names.Len(), maxNodesPerChunk, func(w *zone.Writer, c parallel.Chunk) zone.Segment {
		for i := c.Start; i < c.End; i++ {
			w.StartNode(z.Names.At(i).Name())
			for set := range z.Names.At(i).RRsets() {
				set.TTL = min(set.TTL, limit)
				w.AddRRset(set)
			}
		}
		return w.Finish()
	})
	return zone.New(z.Origin, z.Class, zone.NewList(segments), z.Hashed), err
}
