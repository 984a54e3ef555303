package signer

import (
	"fmt"
	"slices"

	"github.com/sm-dnssec/sm-dnssec/internal/algorithm"
	"github.com/sm-dnssec/sm-dnssec/internal/ds"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/zone"
)

// SyncRecords are the records by which a key asks the parent for a DS (RFC 7344).
type SyncRecords struct {
	CDNSKEY bool
	CDS     []*algorithm.Digest // nil in it stands for the default digest of the key's algorithm
}

// DefaultSync returns a CDNSKEY and a CDS of the default digest.
func DefaultSync() SyncRecords { return SyncRecords{CDNSKEY: true, CDS: []*algorithm.Digest{nil}} }

// syncRRsets returns the zone's CDS and CDNSKEY records as the keys' dates want them.
func syncRRsets(z *zone.Zone, keys []*Key, ttl uint32, opts *Options) (cds, cdnskey zone.RRset, err error) {
	oldDS, oldKeys := z.Apex().RRset(rr.CDS), z.Apex().RRset(rr.CDNSKEY)
	digests, copies := slices.Collect(oldDS.Records()), slices.Collect(oldKeys.Records())
	var added []rr.DSData
	for _, key := range keys {
		// A resolver cannot follow a DS to a key that is gone or revoked (RFC 5011 section 2.1).
		if key.SyncDelete || key.Deleted || key.SyncPublish && key.Data.IsRevoked() {
			unrevoked := key.Data.WithFlags(key.Data.Flags() &^ rr.FlagRevoke)
			digests = slices.DeleteFunc(digests, func(record []byte) bool {
				return opts.Digests.Matches(record, z.Origin, key.Data) || opts.Digests.Matches(record, z.Origin, unrevoked)
			})
			copies = slices.DeleteFunc(copies, func(record []byte) bool { return key.Data.SameKey(record) })
			continue
		}
		if !key.SyncPublish {
			continue
		}
		if opts.Sync.CDNSKEY {
			copies = append(copies, key.Data)
		}
		for _, digest := range opts.Sync.CDS {
			if digest == nil {
				digest = ds.DefaultDigest(key.Data)
			}
			record, err := opts.Digests.Make(z.Origin, key.Data, digest)
			if err != nil {
				return cds, cdnskey, fmt.Errorf("no CDS for %s: %w", key, err)
			}
			added, digests = append(added, record), append(digests, record)
		}
	}
	opts.Digests.Advise(added, opts.Warn)
	rebuild := func(old zone.RRset, t rr.Type, records [][]byte) zone.RRset {
		if old.Empty() {
			return zone.NewRRset(z.Apex().Name(), t, ttl, records...)
		}
		return zone.NewRRset(old.Owner, t, old.TTL, records...)
	}
	return rebuild(oldDS, rr.CDS, digests), rebuild(oldKeys, rr.CDNSKEY, copies), nil
}
