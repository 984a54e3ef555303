package keyplan

import (
	"bytes"
	"fmt"
	"slices"

	"github.com/sm-dnssec/sm-dnssec/internal/algorithm"
	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/ds"
	"github.com/sm-dnssec/sm-dnssec/internal/keyfile"
	"github.com/sm-dnssec/sm-dnssec/internal/keystate"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/zone"
)

// SyncRecords are the records by which a key asks the parent for a DS (RFC 7344).
type SyncRecords struct {
	CDNSKEY bool
	CDS     []*algorithm.Digest
}

// The records that ask the parent to remove the DS RRset (RFC 8078 section 4, with its erratum 5049).
var (
	deleteCDS     = rr.DSData{0, 0, 0, 0, 0}
	deleteCDNSKEY = rr.KeyData{0, 0, rr.ProtocolDNSSEC, 0, 0}
)

// syncRecordsFor returns those that are asked for, or else a CDNSKEY and a CDS of the key's default digest.
func (p *Plan) syncRecordsFor(key *Key) SyncRecords {
	if p.opts.Sync != nil {
		return *p.opts.Sync
	}
	return SyncRecords{CDNSKEY: true, CDS: []*algorithm.Digest{ds.DefaultDigest(key.Data)}}
}

// planSync gives the zone the CDS and CDNSKEY records that the keys' states want. Those of other keys stay.
func (p *Plan) planSync(apex zone.Node, ttl uint32, warn diag.Warn) error {
	var added []rr.DSData
	var addedKeys []rr.KeyData
	withdrawn := keyIndex{}
	for _, key := range p.Keys {
		switch state := key.States[keystate.DS]; {
		case state == keystate.Unretentive || key.IsDeleted() || state.IsServed() && key.Data.IsRevoked():
			// A resolver cannot follow a DS to a key that is gone or revoked (RFC 5011 section 2.1).
			withdrawn.add(key.Data)
		case state.IsServed():
			if p.opts.Sync != nil {
				withdrawn.add(key.Data) // what is listed comes back
			}
			wanted := p.syncRecordsFor(key)
			if wanted.CDNSKEY {
				addedKeys = append(addedKeys, key.Data)
			}
			for _, digest := range wanted.CDS {
				record, err := p.opts.Digests.Make(p.origin, key.Data, digest)
				if err != nil {
					return fmt.Errorf("no CDS for %s: %w", key, err)
				}
				added = append(added, record)
			}
		}
	}
	p.opts.Digests.Advise(added, warn)
	// A key manager that asks for a DS again has ended its own request for removal.
	isManaged := slices.ContainsFunc(p.Keys, func(k *Key) bool { return p.followsStates(k) && k.States[keystate.DS].IsServed() })
	if leaving := p.lastDSLeaving(); leaving != nil {
		wanted := p.syncRecordsFor(leaving)
		if wanted.CDNSKEY {
			addedKeys = append(addedKeys, deleteCDNSKEY)
		}
		if len(wanted.CDS) > 0 {
			added = append(added, deleteCDS)
		}
		warn.Report(diag.Notef("by the states of its keys the zone is being unsigned, so it asks the parent to remove its DS (RFC 8078)").
			At(leaving.Path()+keyfile.StateSuffix, 0))
	}
	p.CDS = replaceRecords(apex, rr.CDS, ttl, added, func(record rr.DSData) bool {
		return isManaged && bytes.Equal(record, deleteCDS) ||
			slices.ContainsFunc(withdrawn[record.KeyID()], func(key rr.KeyData) bool { return p.opts.Digests.Matches(record, p.origin, key) })
	})
	p.CDNSKEY = replaceRecords(apex, rr.CDNSKEY, ttl, addedKeys, func(record rr.KeyData) bool {
		return isManaged && bytes.Equal(record, deleteCDNSKEY) || slices.ContainsFunc(withdrawn[record.ID()], record.SameKey)
	})
	return nil
}

// lastDSLeaving returns a KSK whose DS is on its way out, if a key manager is taking every key of the zone away.
func (p *Plan) lastDSLeaving() (leaving *Key) {
	for _, key := range p.Keys {
		switch {
		case key.IsDeleted():
		case !p.followsStates(key) || key.File.Goal != keystate.Hidden || key.States[keystate.DS].IsServed():
			return nil
		case key.Role.Has(keystate.KSK) && key.File.Recorded[keystate.DS] == keystate.Unretentive:
			leaving = key
		}
	}
	if len(p.passedOver) > 0 || len(p.found.LonePrivateFiles) > 0 {
		return nil // the key that is meant to stay may be one of those
	}
	return leaving
}

// A keyIndex finds keys by algorithm and tag, each with and without the REVOKE flag.
type keyIndex map[rr.KeyID][]rr.KeyData

func (index keyIndex) add(key rr.KeyData) {
	for _, form := range []rr.KeyData{key.WithFlags(key.Flags() &^ rr.FlagRevoke), key.WithFlags(key.Flags() | rr.FlagRevoke)} {
		index[form.ID()] = append(index[form.ID()], form)
	}
}

// replaceRecords returns an RRset of the apex without the records that go, and with the added ones. A new RRset gets ttl.
func replaceRecords[Data ~[]byte](apex zone.Node, t rr.Type, ttl uint32, added []Data, goes func(Data) bool) zone.RRset {
	old, owner := apex.RRset(t), apex.Name()
	if !old.Empty() {
		owner, ttl = old.Owner, old.TTL
	}
	records := slices.Clone(added)
	for record := range old.Records() {
		if !goes(record) {
			records = append(records, record)
		}
	}
	return zone.NewRRset(owner, t, ttl, records...)
}
