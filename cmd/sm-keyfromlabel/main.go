// Command sm-keyfromlabel writes the key files of a key that is in a token or a key service.
package main

import (
	"github.com/sm-dnssec/sm-dnssec/internal/cli"
	"github.com/sm-dnssec/sm-dnssec/internal/cli/newkey"
	"github.com/sm-dnssec/sm-dnssec/internal/keyfile"
	"github.com/sm-dnssec/sm-dnssec/internal/keystore"
	"github.com/sm-dnssec/sm-dnssec/internal/plugin"
)

const description = `
Writes the files Kname+ALG+TAG.key and Kname+ALG+TAG.private for a key that a store has at ADDRESS,
and prints their common name. The .private file has the address and the dates, and never a secret
or a PIN. The key must first make one good signature. It stands in for BIND's dnssec-keyfromlabel.

An ADDRESS is a PKCS #11 URI such as pkcs11:token=dns;object=ksk, or sdf:index=3, vault:MOUNT/NAME
or awskms:ARN-OR-ALIAS. The store for NAME: is the program sm-store-NAME, beside this one or on PATH.

` + newkey.DateSyntax

type options struct {
	newkey.Options
	secrets    cli.Secrets
	address    string
	mayCollide bool
}

func main() {
	var o options
	cli.Main(cli.Command{
		Name:        "sm-keyfromlabel",
		Summary:     "make the key files of a key in a token or a key service",
		Usage:       []string{"-l ADDRESS [options] NAME", "-l ADDRESS [options] -S KEY"},
		Description: description,
		Examples: []cli.Example{
			{Purpose: "Adopt a token's key as a key-signing key.", Line: "sm-keyfromlabel -l 'pkcs11:token=dns;object=ksk' --pin-file pin -f KSK example.com"},
			{Purpose: "Adopt the key that takes over from another.", Line: "sm-keyfromlabel -l vault:transit/zsk2 -S Kexample.com.+013+12345"},
		},
		Flags: o.declare,
		Run:   o.run,
	})
}

func (o *options) declare(f *cli.Flags) {
	f.StringVarP(&o.address, "label", "l", "", "the `ADDRESS` of the key in its store")
	o.secrets.DeclarePIN(f)
	o.DeclareKey(f, "that of the key, with RSASHA256 for RSA")
	o.KeyOption = "-k"

	f.Section("Dates")
	o.DeclareDates(f)

	f.Section("Seldom needed")
	o.DeclareRare(f)
	f.Switch("key-record", "k", "write a KEY record, for SIG(0), in place of a DNSKEY", func() { o.RecordType = "KEY" })
	f.BoolVarP(&o.mayCollide, "allow-collision", "y", false, "take a key whose tag, plain or revoked, is also that of another key of the zone")

	f.Section("Not supported")
	f.RefuseFIPS()
}

func (o *options) run(ctx *cli.Context) error {
	if o.address == "" {
		return cli.Usagef("the key's address is missing").Hintf("give it as in: -l 'pkcs11:token=dns;object=ksk'")
	}
	if _, err := plugin.StoreName(keyfile.AddressOfLabel(o.address)); err != nil {
		return cli.AsUsage(err)
	}
	dates, err := o.Dates(ctx.Now)
	if err != nil {
		return err
	}
	spec, err := o.Spec(ctx, dates)
	if err != nil {
		return err
	}
	spec.MayCollide = o.mayCollide
	newkey.WarnOfPIN(ctx, o.address)

	access := o.secrets.Access(ctx)
	defer access.Close()
	key, err := access.Adopt(ctx, keystore.NewFolder(o.Dir), spec, o.address)
	if err != nil {
		return err
	}
	ctx.Logf(1, "wrote %s.key and .private for the key at %s", key.Path, key.Address)
	ctx.Result = newkey.Describe(key)
	ctx.Printf("%s\n", key.Name())
	return nil
}
