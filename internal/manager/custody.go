package manager

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/keyfile"
	"github.com/sm-dnssec/sm-dnssec/internal/policy"
)

// checkKeysAtHand requires the files of each key that signs. A run that has not listed them only asks whether they are there.
func (z *zoneRun) checkKeysAtHand(state *policy.State) error {
	for _, key := range state.Keys {
		if !key.Records.KRRSIG.IsOn() && !key.Records.ZRRSIG.IsOn() || z.isOfflineKey(key) {
			continue
		}
		path := filepath.Join(z.zone.StateDir(), key.Name)
		if z.files != nil && z.fileOf(key) == nil || z.files == nil && (isMissing(path+keyfile.PrivateSuffix) || isMissing(path+keyfile.PublicSuffix)) {
			return diag.Newf("%s signs the zone, but this file or its .key file is missing or damaged", key).At(path+keyfile.PrivateSuffix, 0).
				Hintf("restore both from a backup").Because(ErrKeyFileMissing, diag.Facts{"zone": z.zone.Name})
		}
	}
	return nil
}

func isMissing(path string) bool {
	_, err := os.Stat(path)
	return errors.Is(err, fs.ErrNotExist)
}

// warnOfSecretsInClear is for a folder that is thought safe to commit, but has keys from before it had recipients.
func (z *zoneRun) warnOfSecretsInClear(ctx context.Context) error {
	if len(z.zone.EncryptTo) == 0 {
		return nil
	}
	if err := z.loadKeyFiles(ctx); err != nil {
		return err
	}
	for _, file := range z.sortedFiles() {
		if file.Custody == keyfile.InFile {
			z.warn(diag.Newf("the secret is in clear, as encrypt-to holds only for new keys").At(file.Path+keyfile.PrivateSuffix, 0).
				Hintf("encrypt it before the folder is shared").Because(ErrSecretInClear, diag.Facts{"key": file.Path, "recipient": z.zone.EncryptTo[0]}))
		}
	}
	return nil
}

// removeRemains finishes the purge of a key whose secret is gone already, as a killed run leaves it.
func (z *zoneRun) removeRemains(keys []*policy.Key) error {
	for _, key := range keys {
		remains := keyfile.Key{Path: filepath.Join(z.zone.StateDir(), key.Name)}
		if key.Phase == policy.Retired && key.IsGone() && z.record.Find(key.DNSKEY) == nil && isMissing(remains.Path+keyfile.PrivateSuffix) {
			if err := remains.Remove(); err != nil {
				return err
			}
		}
	}
	return nil
}
