package pipeline

import (
	"cmp"
	"context"
	"slices"
	"strings"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/algorithm"
	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/keyfile"
	"github.com/sm-dnssec/sm-dnssec/internal/keyplan"
	"github.com/sm-dnssec/sm-dnssec/internal/keystate"
	"github.com/sm-dnssec/sm-dnssec/internal/keystore"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/signer"
	"github.com/sm-dnssec/sm-dnssec/internal/zone"
)

// A KeySource says where a zone's keys come from.
type KeySource struct {
	Folder    *keystore.Folder // nil for the current one
	Named     []string         // keys that sign whatever their dates
	NamedKSKs []string         // likewise, as key-signing keys
	Responses []string         // files of signed key responses, which then decide what is published
	// Open is usually that of a keystore.Access. If it is nil, only secrets in clear can be had.
	Open func(context.Context, *keyfile.Key, keystore.OpenOptions) (keystore.Signer, error)
}

func (s KeySource) withFolder() KeySource {
	if s.Folder == nil {
		s.Folder = keystore.NewFolder("")
	}
	return s
}

// find reads the public parts of the keys that a zone may need.
func (s KeySource) find(ctx context.Context, z *zone.Zone, all bool, now time.Time, warn diag.Warn) (keyplan.Keys, error) {
	s = s.withFolder()
	named, err := s.loadNamed(z, slices.Concat(s.Named, s.NamedKSKs), warn)
	if err != nil {
		return keyplan.Keys{}, err
	}
	keys := keyplan.Keys{Named: named[:len(s.Named)], NamedKSKs: named[len(s.Named):], Folder: s.Folder.String()}
	switch {
	case all:
		keys.Stored, err = s.Folder.List(ctx, z.Origin, warn)
	case len(s.Named) == 0:
		keys.Stored, err = s.Folder.Find(ctx, z.Origin, zoneKeysBut(z, named), warn)
	}
	keys.Stored = slices.DeleteFunc(keys.Stored, func(key *keyfile.Key) bool { return key == nil || all && key.Class != z.Class })
	if all && err == nil {
		keys.LonePrivateFiles, err = s.Folder.LonePrivateFiles(z.Origin)
		warnOfLonePublicFiles(keys.Stored, now, warn)
	}
	keys.Signers = s.loadSigners(z)
	return keys, err
}

func warnOfLonePublicFiles(keys []*keyfile.Key, now time.Time, warn diag.Warn) {
	for _, key := range keys {
		if key.Custody == keyfile.NoFile && key.At(now)[keystate.DNSKEY] != keystate.Unretentive {
			warn.Report(keystore.HalfAKey(key.Path + keyfile.PrivateSuffix))
		}
	}
}

// deletedAmong returns the keys whose .key files the zone includes from outside the folder, and whose time is over.
// Moving a key's files away must not bring it back into the zone.
func deletedAmong(included []sourceFile, z *zone.Zone, stored []*keyfile.Key, now time.Time) (deleted []*keyfile.Key) {
	known := map[string]bool{}
	for _, key := range stored {
		known[key.Data.Material()] = true
	}
	for _, file := range included {
		path, isKeyFile := strings.CutSuffix(file.path, keyfile.PublicSuffix)
		if !isKeyFile {
			continue
		}
		key, err := keyfile.ReadPublic(path)
		if err != nil || known[key.Data.Material()] || key.CheckZone(z.Origin, z.Class) != nil || key.ReadRest(nil) != nil {
			continue
		}
		if key.At(now)[keystate.DNSKEY] == keystate.Unretentive {
			known[key.Data.Material()], deleted = true, append(deleted, key)
		}
	}
	return deleted
}

func (s KeySource) loadNamed(z *zone.Zone, names []string, warn diag.Warn) ([]*keyfile.Key, error) {
	var keys []*keyfile.Key
	for _, name := range names {
		key, err := s.Folder.Load(name, warn)
		if err != nil {
			return nil, err
		}
		if err := cmp.Or(key.CheckZone(z.Origin, z.Class), key.CheckSigns()); err != nil {
			return nil, err
		}
		keys = append(keys, key)
	}
	return keys, nil
}

// zoneKeysBut returns the zone's own keys, without those that are loaded already.
func zoneKeysBut(z *zone.Zone, loaded []*keyfile.Key) (wanted []rr.KeyData) {
	for record := range z.Apex().RRset(rr.DNSKEY).Records() {
		data := rr.KeyData(record)
		if data.IsZoneKey() && !slices.ContainsFunc(loaded, func(key *keyfile.Key) bool { return key.Data.SameKey(data) }) {
			wanted = append(wanted, data)
		}
	}
	return wanted
}

// loadSigners returns the keys whose signatures are in the zone, as far as their files are still there.
func (s KeySource) loadSigners(z *zone.Zone) (keys []*keyfile.Key) {
	const maxFormerSigners = 64
	limit, seen := maxFormerSigners+z.Apex().RRset(rr.DNSKEY).Len(), map[rr.KeyID]bool{}
	for sig := range z.Signatures() {
		if seen[sig.KeyID()] || len(seen) == limit {
			continue
		}
		seen[sig.KeyID()] = true
		used := algorithm.ForKey(sig.Algorithm(), sig.Signature())
		if used == nil || used.Status == algorithm.Retired {
			continue
		}
		if key, err := s.Folder.LoadPublic(keyfile.BaseName(z.Origin, used.FileNumber, sig.KeyTag()), nil); err == nil {
			keys = append(keys, key)
		}
	}
	return keys
}

// OpenKeys are the keys of a plan that sign.
type OpenKeys struct {
	signers signer.Signers
	opened  []keystore.Signer
}

// Open gets at the secrets of the keys that are to sign, and of no others. The caller closes them.
func (j *Job) Open(ctx context.Context, plan *keyplan.Plan) (*OpenKeys, error) {
	open := j.Keys.Open
	if open == nil {
		open = keystore.Open
	}
	keys := &OpenKeys{signers: signer.Signers{}}
	for _, key := range plan.Keys {
		if !key.Signs() {
			continue
		}
		opened, err := open(ctx, key.File, keystore.OpenOptions{Deterministic: j.Sign.Deterministic})
		if err != nil {
			keys.Close()
			return nil, err
		}
		keys.signers[key], keys.opened = opened, append(keys.opened, opened)
	}
	return keys, nil
}

// Close lets go of the secrets. A failure to do so cannot make a signature wrong, and is not reported.
func (k *OpenKeys) Close() {
	for _, key := range k.opened {
		_ = key.Close()
	}
}
