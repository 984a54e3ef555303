package main

import (
	"github.com/sm-dnssec/sm-dnssec/internal/cli"
	"github.com/sm-dnssec/sm-dnssec/internal/cli/newkey"
	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/keyfile"
	"github.com/sm-dnssec/sm-dnssec/internal/keystore"
	"github.com/sm-dnssec/sm-dnssec/internal/pkcs8"
)

func (o *options) exportKey(ctx *cli.Context, access *keystore.Access) error {
	if err := checkNoOperand(ctx, "--export"); err != nil {
		return err
	}
	if o.public {
		return o.exportPublic(ctx)
	}
	if ctx.JSON {
		return cli.Usagef("a private key is never put into JSON").Hintf("leave out --json, or add --public")
	}
	key, err := keyfile.Load(o.export, o.Dir, ctx.Warn)
	if err != nil {
		return err
	}
	secret, err := access.Secret(key)
	if err != nil {
		return err
	}
	var passphrase []byte
	if !o.plain {
		passphrase, err = o.secrets.NewPassphrase(ctx, "the exported key")
		if err != nil {
			return err
		}
		if passphrase == nil && key.Custody == keyfile.Encrypted {
			ctx.Warn(diag.Notef("there is no passphrase, so the key is exported in clear").Hintf("give --passphrase-file, or --plain to say that this is meant"))
		}
	}
	text, err := pkcs8.Marshal(pkcs8.Key{Algorithm: key.Algorithm, PrivateKey: secret}, passphrase)
	ctx.Printf("%s", text)
	return err
}

func (o *options) exportPublic(ctx *cli.Context) error {
	key, err := keyfile.Load(o.export, o.Dir, ctx.Warn)
	if err != nil {
		return err
	}
	if key.Algorithm == nil {
		return key.CheckSigns()
	}
	text, err := pkcs8.MarshalPublic(key.Algorithm, key.Data.Public())
	if err != nil {
		return diag.From(err).At(key.Path+keyfile.PublicSuffix, 0)
	}
	ctx.Result = struct {
		newkey.Result
		PEM string `json:"pem"`
	}{newkey.Describe(key), string(text)}
	ctx.Printf("%s", text)
	return nil
}
