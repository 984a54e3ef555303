package manager

import (
	"cmp"
	"context"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/sm-dnssec/sm-dnssec/internal/config"
	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/keyfile"
	"github.com/sm-dnssec/sm-dnssec/internal/keystate"
	"github.com/sm-dnssec/sm-dnssec/internal/keystore"
	"github.com/sm-dnssec/sm-dnssec/internal/policy"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
)

// Init makes the first keys of the zones that have no state. With a folder to adopt, it takes over the keys in that.
func (m *Manager) Init(ctx context.Context, zones []*config.Zone, adopt string) ([]*Report, error) {
	var theirs *keystore.Folder
	if adopt != "" {
		theirs = keystore.NewFolder(adopt)
	}
	return m.change(ctx, "making keys", zones, true, func(z *zoneRun, ctx context.Context) error { return z.init(ctx, theirs) })
}

func (z *zoneRun) init(ctx context.Context, theirs *keystore.Folder) error {
	if err := z.loadRecord(); err != nil || z.record != nil {
		return err
	}
	if _, _, err := digestOf(z.zone.File); err != nil {
		return err
	}
	z.newRecord()
	if err := z.loadOtherSigners(ctx); err != nil {
		return err
	}
	var adopted []*keyfile.Key
	if theirs != nil {
		var err error
		adopted, err = z.keysToAdopt(ctx, theirs)
		if err != nil {
			return err
		}
	}
	begin := z.beginAfresh
	if len(adopted) > 0 {
		begin = func(ctx context.Context) error { return z.adopt(ctx, adopted) }
	}
	if err := begin(ctx); err != nil {
		return err
	}
	d, err := policy.Decide(z.zone.Policy, z.record.State, policy.Evidence{}, z.now)
	if err != nil {
		return err
	}
	if err := makeFolder(z.zone.StateDir()); err != nil {
		return err
	}
	// Adopted keys go on as they are; the first run makes what else the policy calls for.
	if len(adopted) == 0 {
		if err := z.makeKeys(ctx, d.Make); err != nil {
			return err
		}
	}
	z.report.State = &z.record.State
	return z.save(ctx)
}

// beginAfresh makes sure that no resolver expects the zone to be signed with other keys.
func (z *zoneRun) beginAfresh(ctx context.Context) error {
	if err := z.reconcileKeys(ctx); err != nil {
		return err
	}
	if _, err := os.Stat(z.zone.Output()); err == nil || slices.ContainsFunc(z.sortedFiles(), z.wasUsed) {
		return z.noRecord()
	}
	o, err := z.look(ctx)
	if err != nil {
		return err
	}
	facts := diag.Facts{"zone": z.zone.Name}
	isOthers := func(record rr.DSData) bool {
		return slices.ContainsFunc(z.others, func(key rr.KeyData) bool { return z.isDSOf(record, key) })
	}
	if i := slices.IndexFunc(o.parentDS, func(record rr.DSData) bool { return !isOthers(record) }); i >= 0 {
		return diag.Newf("the parent already has a DS, for key %d, so new keys would take the zone off the internet", o.parentDS[i].KeyTag()).
			Hintf("take over the zone's present keys, or have the DS removed and wait for its TTL").Because(ErrParentHasDS, facts)
	}
	if !z.Offline && o.parentDS == nil && !z.zone.Name.IsRoot() {
		return diag.Newf("whether the parent has a DS cannot be told: %s", silence(o.Parents)).
			Hintf("name the parent's servers in the configuration").Because(ErrParentUnknown, facts)
	}
	z.remember(o)
	return nil
}

// wasUsed reports whether a key's files show that it has been in the zone. Under an offline KSK, dates are only a plan.
func (z *zoneRun) wasUsed(file *keyfile.Key) bool {
	if z.hasOfflineKSK() {
		return file.HasStates()
	}
	return file.Timing.Has(keystate.Publish) || file.Timing.Has(keystate.Activate)
}

func silence(parents []policy.ParentView) string {
	for _, parent := range parents {
		if parent.Problem != "" {
			return parent.Server + " " + parent.Problem
		}
	}
	return "its servers cannot be found"
}

func (z *zoneRun) keysToAdopt(ctx context.Context, theirs *keystore.Folder) ([]*keyfile.Key, error) {
	keys, err := theirs.List(ctx, z.zone.Name, z.warn)
	if err != nil {
		return nil, err
	}
	if z.hasOfflineKSK() {
		keys = slices.DeleteFunc(keys, func(key *keyfile.Key) bool { return key.Role == keystate.KSK }) // their secrets are not to come here
	}
	if len(keys) == 0 && z.Offline {
		// Online, the parent tells whether the zone is one that was never signed.
		return nil, diag.Newf("there is no key of %s to take over", z.zone.Name).At(theirs.String(), 0).
			Hintf("check the folder").Because(ErrNothingToAdopt, diag.Facts{"zone": z.zone.Name})
	}
	markUndated(keys)
	for _, key := range keys {
		if key.At(z.now).Signs() && !key.CanSign() {
			return nil, fmt.Errorf("the zone cannot be taken over: %w", key.CheckSigns())
		}
	}
	keys = slices.DeleteFunc(keys, func(key *keyfile.Key) bool { return !key.CanSign() && !key.At(z.now)[keystate.DNSKEY].IsServed() })
	slices.SortFunc(keys, olderFirst)
	return keys, nil
}

// markUndated finds the keys that may be in use though their files do not say so. To take such a key for a spare would drop it
// from the zone at once. One with no date but that of its making is a spare only beside keys that do tell their use.
func markUndated(files []*keyfile.Key) {
	tellsUse := func(file *keyfile.Key) bool {
		return file.HasStates() || file.Timing.Has(keystate.Publish) || file.Timing.Has(keystate.Activate)
	}
	anyTells := slices.ContainsFunc(files, tellsUse)
	for _, file := range files {
		hasLeft := file.Timing.Has(keystate.Inactive) || file.Timing.Has(keystate.Delete)
		if file.CanSign() && !tellsUse(file) && !hasLeft && (!anyTells || !file.Timing.Has(keystate.Created)) {
			file.Undated = true
		}
	}
}

// doubtDates has every record wait anew that only dates show to be in all caches.
// A key is dated from its making, and whoever signs by hand may have published it much later, or not yet.
func doubtDates(state *policy.State, files []*keyfile.Key) {
	for _, file := range files {
		key := state.Find(file.Data)
		for kind := range keystate.RecordCount {
			if r := key.Record(kind); !file.HasStates() && r.State == keystate.Omnipresent {
				r.State = keystate.Rumoured
			}
		}
	}
}

// stateFromFiles believes what some keys' own files say of them.
func (z *zoneRun) stateFromFiles(files []*keyfile.Key) (state policy.State) {
	for _, file := range files {
		life := file.Life
		life.Role = z.roleOf(file, files)
		key := policy.AdoptKey(z.zone.Policy, file.Name(), file.Data, life, z.now)
		key.Lost = !file.CanSign()
		if key.Lost {
			key.Phase, key.Retired = policy.Retired, z.now
		}
		state.Keys, state.KeyTTL.Seconds = append(state.Keys, key), max(state.KeyTTL.Seconds, int64(file.TTL))
	}
	return state
}

// adopt checks another signer's keys against what is served, and only then copies them.
func (z *zoneRun) adopt(ctx context.Context, files []*keyfile.Key) error {
	z.record.State = z.stateFromFiles(files)
	doubtDates(&z.record.State, files)
	if err := z.loadOtherSigners(ctx); err != nil {
		return err
	}
	if z.hasOfflineKSK() {
		if err := z.adoptOfflineKeys(files); err != nil {
			return err
		}
	}
	o, err := z.look(ctx)
	if err != nil {
		return err
	}
	z.record.State, err = policy.Observe(z.zone.Policy, z.record.State, o.Evidence, z.now)
	if err != nil {
		return diag.From(err).Hintf("the folder lacks that key; give the one that the present signer uses").Because(ErrAdoptsOtherKeys, nil)
	}
	z.remember(o)
	if err := cmp.Or(makeFolder(z.zone.StateDir()), z.loadKeyFiles(ctx)); err != nil {
		return err
	}
	for _, file := range files {
		if file.CanSign() && z.files[file.Data.Material()] == nil {
			if err := z.copyKey(ctx, file); err != nil {
				return err
			}
		}
	}
	z.files, z.folder, z.report.Adopted = nil, keystore.NewFolder(z.zone.StateDir()), true
	z.noteKeysOutsidePolicy()
	if z.record.highestSerial() == nil {
		z.warn(diag.Notef("the serial that the present signer serves is not known, and secondary servers take only a higher one").
			Hintf("show the zone that is served before the first run").Because(ErrSerialUnknown, diag.Facts{"zone": z.zone.Name}))
	}
	return nil
}

// noteKeysOutsidePolicy tells of adopted keys that the first runs would roll away, while the policy can still be changed.
func (z *zoneRun) noteKeysOutsidePolicy() {
	for _, key := range z.record.Keys {
		if key.Phase == policy.Wanted && !z.zone.Policy.HasRuleFor(key) {
			z.warn(diag.Notef("the policy has no line for %s, so a rollover will replace it", key).
				Hintf("to keep it, give the policy a key of that role, algorithm and size before the first run"))
		}
	}
}

// copyKey puts a key into the zone's folder. With recipients, its secret gets there encrypted or not at all.
func (z *zoneRun) copyKey(ctx context.Context, file *keyfile.Key) error {
	if file.Custody == keyfile.InFile && len(z.zone.EncryptTo) > 0 {
		secret, err := z.Access.Secret(file)
		if err != nil {
			return err
		}
		_, err = z.Access.Import(ctx, z.folder, keystore.Spec{
			Owner: z.zone.Name, TTL: file.TTL, Flags: file.Data.Flags(), Algorithm: file.Algorithm, Timing: file.Timing,
			Recipients: z.zone.EncryptTo, MayCollide: true,
		}, secret)
		return err
	}
	// The .key file comes second, so that whoever sees it finds the pair complete.
	for _, part := range []struct {
		suffix string
		mode   fs.FileMode
	}{{keyfile.PrivateSuffix, 0o600}, {keyfile.PublicSuffix, 0o644}} {
		content, err := readRegular(file.Path + part.suffix)
		if err != nil {
			return err
		}
		if err := writeNew(filepath.Join(z.zone.StateDir(), file.Name()+part.suffix), content, part.mode); err != nil {
			return err
		}
	}
	return nil
}
