package signer

import (
	"slices"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/parallel"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/zone"
)

// prepare makes all changes to the zone's data, before any is signed.
func prepare(z *zone.Zone, keys []*Key, chain Chain, opts Options) (*zone.Zone, error) {
	name := z.Apex().Name()
	ttl := defaultKeyTTL(z, &opts)
	cds, cdnskey, err := syncRRsets(z, keys, ttl, &opts)
	if err != nil {
		return nil, err
	}
	params := zone.RRset{Owner: name, Type: rr.NSEC3PARAM}
	if chain.NSEC3 {
		params = zone.NewRRset(name, rr.NSEC3PARAM, 0, chain.Params.AppendData(nil, 0))
	}
	z = withApex(z, newSOA(z, &opts), keyRRset(z, keys, ttl), cds, cdnskey, params, digestPlaceholders(z, &opts))
	if opts.ChildDSDir != "" {
		if z, err = importChildDS(z, &opts); err != nil {
			return nil, err
		}
	}
	if opts.MaxTTL != nil {
		z = capTTLs(z, *opts.MaxTTL)
	}
	return z, nil
}

func withApex(z *zone.Zone, sets ...zone.RRset) *zone.Zone {
	changed := *z
	changed.Names = z.Names.With(map[int]zone.Node{0: z.Apex().With(sets...)})
	return &changed
}

// defaultKeyTTL returns the TTL of the DNSKEY records that are there, or else -T, or else that of the SOA.
func defaultKeyTTL(z *zone.Zone, opts *Options) uint32 {
	if present := z.Apex().RRset(rr.DNSKEY); !present.Empty() {
		if opts.KeyTTL != nil && *opts.KeyTTL != present.TTL {
			opts.Warn.Report(diag.Newf("-T %d gives way to the TTL of the zone's DNSKEY records, %d", *opts.KeyTTL, present.TTL))
		}
		return present.TTL
	}
	if opts.KeyTTL != nil {
		return *opts.KeyTTL
	}
	_, ttl := z.SOA()
	return ttl
}

// keyRRset returns the published keys. In a zone that had none, the shortest TTL in their files goes before the default.
func keyRRset(z *zone.Zone, keys []*Key, ttl uint32) zone.RRset {
	var records []rr.KeyData
	var fileTTLs []uint32
	for _, key := range keys {
		if !key.Published {
			continue
		}
		records = append(records, key.Data)
		if key.TTL != 0 {
			fileTTLs = append(fileTTLs, key.TTL)
		}
	}
	if len(fileTTLs) > 0 && !z.Apex().Has(rr.DNSKEY) {
		ttl = slices.Min(fileTTLs)
	}
	return zone.NewRRset(z.Apex().Name(), rr.DNSKEY, ttl, records...)
}

func capTTLs(z *zone.Zone, limit uint32) *zone.Zone {
	segments := parallel.Map(z.Names.Len(), maxNodesPerChunk, func(w *zone.Writer, c parallel.Chunk) zone.Segment {
		for i := c.Start; i < c.End; i++ {
			w.StartNode(z.Names.At(i).Name())
			for set := range z.Names.At(i).RRsets() {
				set.TTL = min(set.TTL, limit)
				w.AddRRset(set)
			}
		}
		return w.Finish()
	})
	return zone.New(z.Origin, z.Class, zone.NewList(segments), z.Hashed)
}
