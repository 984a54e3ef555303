package main

import (
	"errors"
	"io/fs"

	"github.com/sm-dnssec/sm-dnssec/internal/atomicfile"
	"github.com/sm-dnssec/sm-dnssec/internal/cli"
	"github.com/sm-dnssec/sm-dnssec/internal/cli/newkey"
	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/keyfile"
	"github.com/sm-dnssec/sm-dnssec/internal/keystore"
	"github.com/sm-dnssec/sm-dnssec/internal/seal"
)

func (o *options) writeIdentity(ctx *cli.Context) (err error) {
	if err := checkNoOperand(ctx, "--new-identity"); err != nil {
		return err
	}
	if o.newIdentity == "-" {
		return cli.Usagef("an identity is written only to a file, as standard output takes its recipient")
	}
	var passphrase []byte
	if ctx.Given("passphrase-file") {
		passphrase, err = o.secrets.NewPassphrase(ctx, "the identity")
		if err != nil {
			return err
		}
	}
	content, recipient, err := seal.NewIdentity(ctx.Now, passphrase)
	if err != nil {
		return err
	}
	if err := writeSecret(o.newIdentity, content); errors.Is(err, fs.ErrExist) {
		return diag.Newf("the file exists, and an identity is never overwritten: its keys would be lost").At(o.newIdentity, 0).Hintf("choose another name")
	} else if err != nil {
		return err
	}
	ctx.Result = struct {
		File      string `json:"identity_file"`
		Recipient string `json:"recipient"`
	}{o.newIdentity, recipient}
	ctx.Printf("%s\n", recipient)
	return nil
}

func writeSecret(path string, content []byte) error {
	file, err := atomicfile.CreateNew(path, 0o600)
	if err != nil {
		return err
	}
	defer file.Discard()
	if _, err := file.Write(content); err != nil {
		return err
	}
	return atomicfile.Commit(file)
}

func (o *options) resealKeys(ctx *cli.Context, access *keystore.Access) error {
	switch {
	case len(ctx.Args) == 0:
		return cli.Usagef("--reseal needs the names of the keys")
	case len(o.recipients) == 0 && !o.plain:
		return cli.Usagef("--reseal needs --encrypt-to for each recipient that the keys are to have, or --plain")
	}
	keys, err := access.Reseal(ctx, keystore.NewFolder(o.Dir), ctx.Args, o.recipients, ctx.Warn)
	for _, key := range keys {
		ctx.Printf("%s\n", cli.Escape(key.Path+keyfile.PrivateSuffix))
	}
	ctx.Result = newkey.DescribeAll(keys)
	return err
}
