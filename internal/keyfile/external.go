package keyfile

import "github.com/sm-dnssec/sm-dnssec/internal/diag"

const externalField = "External"

// WriteExternal writes, for keys that have their Path, files with dates and no secret. It replaces
// files that are there, keeping the comments of a .key file, and none until all are on the disk.
// The caller has made sure that those hold the same keys, and no secret.
func WriteExternal(keys []*Key) (paths []string, err error) {
	var drafts []draft
	for _, k := range keys {
		if err := k.checkNoStrayState(); err != nil {
			return nil, err
		}
		var old string
		if exists(k.Path + PublicSuffix) {
			old, err = readText(k.Path + PublicSuffix)
			if err != nil {
				return nil, err
			}
		}
		k.Custody = External
		drafts = append(drafts, k.pairDrafts(k.privateTextWith([]field{{name: externalField}}), k.publicText(old))...)
		paths = append(paths, k.Path+PublicSuffix, k.Path+PrivateSuffix)
	}
	return paths, commit(drafts)
}

// CheckNoSecret returns an error if the .private file at a path without a suffix has a secret, or stands for one.
func CheckNoSecret(path string) error {
	return readFields(path+PrivateSuffix, func(file *fieldFile) error {
		if file.find(externalField) != nil && sameCustody(file, &fieldFile{}) {
			return nil
		}
		return diag.Newf("the key's secret is here, so it needs no importing, and this file is never overwritten").At(file.path, 0).
			Hintf("import only the keys whose secrets are elsewhere, or choose another folder")
	})
}
