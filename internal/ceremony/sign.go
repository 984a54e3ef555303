package ceremony

import (
	"context"
	"encoding/binary"
	"fmt"
	"slices"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/algorithm"
	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/ds"
	"github.com/sm-dnssec/sm-dnssec/internal/keyfile"
	"github.com/sm-dnssec/sm-dnssec/internal/keystate"
	"github.com/sm-dnssec/sm-dnssec/internal/keystore"
	"github.com/sm-dnssec/sm-dnssec/internal/ksr"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/validate"
	"github.com/sm-dnssec/sm-dnssec/internal/zone"
)

const (
	// clockSkew is how long before its bundle a signature starts.
	clockSkew = time.Hour
	// maxBundles bounds a response, whose period may be a slip.
	maxBundles = 20000
)

// A ksk is a key-signing key, and when it does what.
type ksk struct {
	*keyfile.Key
	published, signs, requested, revoked span
}

// schedule lets a key sign for as long as a cache may have a DS for it, even outside its dates for signing (RFC 7583 section 3.3.1).
func (j *Job) schedule(key *keyfile.Key) *ksk {
	t := &key.Timing
	k := &ksk{
		Key: key, published: publication(key), signs: span{t[keystate.Activate], t[keystate.Inactive]},
		requested: span{t[keystate.SyncPublish], t[keystate.SyncDelete]}, revoked: span{from: t[keystate.Revoke]},
	}
	if key.Undated {
		k.signs = k.published
	}
	if key.Data.IsRevoked() {
		k.revoked = k.published
	}
	if t.Has(keystate.Activate) && t.Has(keystate.SyncPublish) {
		k.signs.from = earliest(k.signs.from, k.requested.from.Add(-j.publishWait()))
	}
	if t.Has(keystate.Inactive) && t.Has(keystate.SyncDelete) {
		k.signs.to = latest(k.signs.to, k.requested.to.Add(j.retireWait(keystate.KSK)))
	}
	return k
}

func (k *ksk) dataAt(t time.Time) rr.KeyData {
	if k.revoked.has(t) {
		return k.Data.WithFlags(k.Data.Flags() | rr.FlagRevoke)
	}
	return k.Data
}

// signsAt is true for a revoked key too, which signs its own revocation (RFC 5011 section 2.1).
func (k *ksk) signsAt(t time.Time) bool {
	return k.published.has(t) && (k.signs.has(t) || k.revoked.has(t))
}

// Sign answers a request up to the end of the period, without the bundles that are over by its start.
// A bundle is made whenever a key's part changes or signatures are due. The response is checked as a signer will check it.
func (j *Job) Sign(ctx context.Context, request []*ksr.Bundle) (ksr.Response, error) {
	if _, err := j.rules(keystate.KSK); err != nil {
		return nil, err
	}
	files, err := j.keys(ctx, keystate.KSK)
	if err != nil {
		return nil, err
	}
	var keys []*ksk
	for _, file := range files {
		keys = append(keys, j.schedule(file))
	}
	response, err := j.draft(request, keys)
	if err != nil {
		return nil, err
	}
	for _, key := range keys {
		if err := j.signWith(ctx, key, response); err != nil {
			return nil, err
		}
	}
	if err := ksr.Check(response); err != nil {
		return nil, err
	}
	j.noteRollovers(keys, response)
	return response, nil
}

// draft returns the bundles without their signatures.
func (j *Job) draft(request []*ksr.Bundle, keys []*ksk) (response ksr.Response, _ error) {
	var spans []span
	for _, key := range keys {
		spans = append(spans, key.published, key.signs, key.requested, key.revoked)
	}
	for i, asked := range request {
		end := j.End.Add(time.Second)
		if i+1 < len(request) {
			end = earliest(end, request[i+1].Start)
		}
		for at := asked.Start; at.Before(end); {
			next := nextChange(spans, at, earliest(end, at.Add(j.Policy.KeyValidity-j.Policy.Refresh)))
			if next.After(j.Start) {
				b, err := j.bundleAt(at, asked, keys)
				if err != nil {
					return nil, err
				}
				response = append(response, b)
			}
			if len(response) > maxBundles {
				return nil, diag.Newf("the period would take more than %d bundles", maxBundles).Hintf("choose a shorter one")
			}
			at = next
		}
	}
	if len(response) == 0 {
		return nil, request[0].Problemf("is the first, and starts after the end of the period, %s", timeText(j.End)).Hintf("give the period of the request")
	}
	return response, nil
}

func (j *Job) bundleAt(at time.Time, asked *ksr.Bundle, keys []*ksk) (*ksr.Bundle, error) {
	var ksks, signers, requested []rr.KeyData
	for _, key := range keys {
		if !key.published.has(at) {
			continue
		}
		ksks = append(ksks, key.dataAt(at))
		if key.signsAt(at) && !key.revoked.has(at) {
			signers = append(signers, key.Data)
		}
		if key.requested.has(at) && !key.revoked.has(at) {
			requested = append(requested, key.Data)
		}
	}
	for _, key := range asked.Keys() {
		// Whoever holds a key of the DNSKEY RRset can sign for the zone, so a request brings in nothing but what it is for.
		if key.Flags() != rr.FlagZone || key.Protocol() != rr.ProtocolDNSSEC {
			return nil, asked.Problemf("has the key %d with the flags %d, which is no zone-signing key", key.Tag(), key.Flags()).Hintf("make the request anew")
		}
		if !slices.ContainsFunc(signers, func(signer rr.KeyData) bool { return signer.Algorithm() == key.Algorithm() }) {
			return nil, diag.Newf("%s has no %s key-signing key in %s that is active on %s", j.Zone, algorithm.Name(key.Algorithm()), j.Folder, timeText(at)).
				Hintf("check the folder, the policy and the keys' dates").Because(ErrNoKSK, nil)
		}
	}
	cds, err := j.cdsOf(requested)
	if !j.Policy.CDNSKEY {
		requested = nil
	}
	ttl := asked.DNSKEY.TTL
	if ttl != j.ttl() {
		return nil, asked.Problemf("has the TTL %d, but the policy's dnskey-ttl is %d", ttl, j.ttl()).Hintf("make the request and sign it under the same policy")
	}
	dnskey := zone.NewRRset(j.Zone, rr.DNSKEY, ttl, append(ksks, asked.Keys()...)...)
	b := asked.Answer(at, dnskey, zone.NewRRset(j.Zone, rr.CDNSKEY, ttl, requested...), zone.NewRRset(j.Zone, rr.CDS, ttl, cds...))
	return b, err
}

func (j *Job) cdsOf(keys []rr.KeyData) (records []rr.DSData, _ error) {
	if j.Policy.CDSDigests != nil && len(j.Policy.CDSDigests) == 0 {
		return nil, nil
	}
	for _, key := range keys {
		for _, digest := range j.Policy.DigestsFor(key) {
			record, err := ds.Numbering{}.Make(j.Zone, key, digest)
			if err != nil {
				return nil, err
			}
			records = append(records, record)
		}
	}
	return records, nil
}

// signWith makes all signatures of one key in one batch. A key that has none to make is not opened.
func (j *Job) signWith(ctx context.Context, key *ksk, response ksr.Response) error {
	var sets []*validate.Signed
	var headers, messages [][]byte
	for _, b := range response {
		for _, set := range b.Sets() {
			if key.signsAt(b.Start) && !set.Empty() && (set.Type == rr.DNSKEY || !key.revoked.has(b.Start)) {
				header := j.header(set.RRset, key.dataAt(b.Start), b.Start)
				sets, headers, messages = append(sets, set), append(headers, header), append(messages, set.AppendCanonical(slices.Clone(header), rr.IN, set.TTL))
			}
		}
	}
	if len(sets) == 0 {
		return nil
	}
	if err := key.CheckSigns(); err != nil {
		return err
	}
	signer, err := j.Access.Open(ctx, key.Key, keystore.OpenOptions{})
	if err != nil {
		return err
	}
	defer signer.Close()
	size := signer.SignatureSize()
	signatures := make([]byte, size*len(messages))
	if err := signer.SignBatch(ctx, signatures, messages); err != nil {
		return fmt.Errorf("signing with %s: %w", key.Path, err)
	}
	for i, set := range sets {
		records := append(slices.Collect(set.RRSIGs.Records()), slices.Concat(headers[i], signatures[i*size:][:size]))
		set.RRSIGs = zone.NewRRset(j.Zone, rr.RRSIG, set.TTL, records...)
		set.RRSIGs.Covers = set.Type
	}
	return nil
}

// header returns the fields of an RRSIG that come before the signature (RFC 4034 section 3.1).
func (j *Job) header(set zone.RRset, key rr.KeyData, start time.Time) []byte {
	header := append(binary.BigEndian.AppendUint16(nil, uint16(set.Type)), key.Algorithm(), byte(validate.SignedLabels(j.Zone)))
	for _, field := range []uint32{set.TTL, uint32(rr.SerialOf(start.Add(j.Policy.KeyValidity))), uint32(rr.SerialOf(start.Add(-clockSkew)))} {
		header = binary.BigEndian.AppendUint32(header, field)
	}
	return j.Zone.AppendLower(binary.BigEndian.AppendUint16(header, key.Tag()))
}

// noteRollovers tells of each key that stops signing, since no signer can then wait for the parent for long.
func (j *Job) noteRollovers(keys []*ksk, response ksr.Response) {
	for _, key := range keys {
		for i, b := range response[1:] {
			if key.signsAt(response[i].Start) && !key.signsAt(b.Start) {
				j.Warn.Report(diag.Notef("the key stops signing on %s, so the parent must have replaced its DS by %s",
					timeText(b.Start), timeText(b.Start.Add(-j.Policy.ParentDSTTL))).At(key.Path, 0).
					Hintf("if the parent needs longer, give the key later dates of retirement and deletion, and sign again"))
			}
		}
	}
}
