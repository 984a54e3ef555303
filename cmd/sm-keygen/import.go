package main

import (
	"os"
	"regexp"

	"github.com/sm-dnssec/sm-dnssec/internal/cli"
	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/keyfile"
	"github.com/sm-dnssec/sm-dnssec/internal/keystate"
	"github.com/sm-dnssec/sm-dnssec/internal/keystore"
	"github.com/sm-dnssec/sm-dnssec/internal/pkcs8"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
)

func (o *options) importKey(ctx *cli.Context, access *keystore.Access, spec keystore.Spec) (*keyfile.Key, error) {
	name, content, err := o.readImport()
	if err != nil {
		return nil, err
	}
	if keyfile.IsPrivateFile(content) {
		lone, err := keyfile.ParseLone(name, content)
		if err != nil {
			return nil, err
		}
		key, err := access.ImportLone(ctx, keystore.NewFolder(o.Dir), spec, lone)
		if err == nil {
			compareWithLone(ctx, key, lone)
		}
		return key, err
	}
	var askErr error
	wasEncrypted := false
	secret, err := pkcs8.Parse(content, pkcs8.Options{Algorithm: spec.Algorithm, Passphrase: func() (passphrase []byte, _ error) {
		wasEncrypted = true
		passphrase, askErr = o.secrets.Passphrase(ctx, name)
		return passphrase, askErr
	}})
	if askErr != nil {
		return nil, askErr
	} else if err != nil {
		return nil, diag.From(err).At(name, 0)
	}
	spec.Algorithm = secret.Algorithm
	key, err := access.Import(ctx, keystore.NewFolder(o.Dir), spec, secret)
	if err == nil && wasEncrypted && key.Custody == keyfile.InFile {
		ctx.Warn(diag.Notef("the key came encrypted, and is now in clear").At(key.Path+keyfile.PrivateSuffix, 0).
			Hintf("if that is not meant, encrypt it with sm-keygen --reseal, and next time import with --encrypt-to"))
	}
	return key, err
}

func (o *options) readImport() (name string, content []byte, err error) {
	if o.importFile == "-" {
		name = "standard input"
		content, err = cli.ReadSmall(os.Stdin, name)
		return name, content, err
	}
	if mayBeBase64Key.MatchString(o.importFile) {
		content, err = cli.ReadSecretFile(o.importFile, "--import")
	} else {
		content, err = cli.ReadSmallFile(o.importFile)
	}
	return o.importFile, content, err
}

// mayBeBase64Key matches a key that was given in place of its file's name.
var mayBeBase64Key = regexp.MustCompile(`^[A-Za-z0-9+/=\s]{44,}$`)

// compareWithLone tells what the new files do not share with the old one.
func compareWithLone(ctx *cli.Context, key *keyfile.Key, lone *keyfile.Lone) {
	if lone.Tag != nil && *lone.Tag != key.Data.Tag() {
		warning := diag.Newf("the key now has the tag %d, not the %d in the file's name, so no DS made before matches it", key.Data.Tag(), *lone.Tag)
		if key.Data.WithFlags(key.Data.Flags()|rr.FlagSEP).Tag() == *lone.Tag {
			warning = warning.Hintf("it was a KSK: remove the files of %s, and import it again with -f KSK", key.Name())
		}
		ctx.Warn(warning.At(lone.Path, 0))
	}
	for _, event := range []keystate.Event{keystate.Revoke, keystate.Inactive, keystate.Delete} {
		if lone.Timing.Has(event) && !key.Timing.Has(event) {
			ctx.Warn(diag.Notef("the %s date is not carried over, as an imported key gets dates like a new one", event).At(lone.Path, 0))
		}
	}
}
