// Command sm-keygen makes, imports, exports and encrypts DNSSEC keys, and shows or changes their dates.
package main

import (
	"cmp"
	"slices"

	"github.com/sm-dnssec/sm-dnssec/internal/algorithm"
	"github.com/sm-dnssec/sm-dnssec/internal/cli"
	"github.com/sm-dnssec/sm-dnssec/internal/cli/newkey"
	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/keydates"
	"github.com/sm-dnssec/sm-dnssec/internal/keyfile"
	"github.com/sm-dnssec/sm-dnssec/internal/keystore"
)

const description = `
Writes a new key for the zone NAME into the files Kname+ALG+TAG.key and Kname+ALG+TAG.private,
and prints their common name. It stands in for BIND's dnssec-keygen. With -k it makes all the
keys of a policy. A key's tag, plain or revoked, is that of no other key of the zone in the folder.

The secret is in the .private file in clear, or with --encrypt-to encrypted by age, or with --store in
a token or a key service. --import takes it from a file, and --export writes it as PKCS #8.

` + newkey.DateSyntax

func main() {
	var o options
	cli.Main(cli.Command{
		Name:    "sm-keygen",
		Summary: "make a DNSSEC key, or show and change its dates",
		Usage: []string{
			"[options] NAME", "[options] -S KEY", "[options] -k POLICY [-l FILE] NAME",
			"[-K DIR] [-L TTL] [dates] --settime KEY", "[options] --import FILE NAME",
			"[-K DIR] --export KEY [--public]", "[-K DIR] --reseal KEY... (--encrypt-to RECIPIENT... | --plain)", "--new-identity FILE",
		},
		Description: description,
		Examples: []cli.Example{
			{Purpose: "Make an SM2 key-signing key.", Line: "sm-keygen -f KSK example.com"},
			{Purpose: "Make a zone-signing key for P-256, in the folder keys.", Line: "sm-keygen -a ECDSA256 -K keys example.com"},
			{Purpose: "Retire a key in 60 days, and delete it in 90.", Line: "sm-keygen --settime Kexample.com.+017+12345 -I +60d -D +90d"},
			{Purpose: "Make the key that takes over from it.", Line: "sm-keygen -S Kexample.com.+017+12345"},
			{Purpose: "Make the keys of a dnssec-policy.", Line: "sm-keygen -k split -l named.conf example.com"},
			{Purpose: "Make key files of a PEM key.", Line: "sm-keygen --import ksk.pem -f KSK example.com"},
			{Purpose: "Make a key inside a token.", Line: "sm-keygen --store pkcs11:token=dns --pin-file pin -a ECDSA256 -f KSK example.com"},
		},
		Flags:     o.declare,
		Run:       o.run,
		UsageHint: pointToSettime,
	})
}

func (o *options) run(ctx *cli.Context) error {
	if err := o.checkCombination(ctx); err != nil {
		return err
	}
	dates, err := o.Dates(ctx.Now)
	if err != nil {
		return err
	}
	access := o.secrets.Access(ctx)
	defer access.Close()
	switch {
	case ctx.Given("settime"):
		return o.setTimes(ctx, dates)
	case ctx.Given("new-identity"):
		return o.writeIdentity(ctx)
	case ctx.Given("export"):
		return o.exportKey(ctx, access)
	case o.reseal:
		return o.resealKeys(ctx, access)
	}
	return o.makeKey(ctx, access, dates)
}

func (o *options) makeKey(ctx *cli.Context, access *keystore.Access, dates keydates.Dates) error {
	spec, err := o.Spec(ctx, dates)
	if err != nil {
		return err
	}
	spec.Recipients, spec.Store, spec.Plain = o.recipients, o.store, o.plain
	if ctx.Given("policy") {
		return o.makePolicyKeys(ctx, access, spec)
	}
	obtain := o.generate
	if ctx.Given("import") {
		obtain = o.importKey
	}
	key, err := obtain(ctx, access, spec)
	if err != nil {
		return err
	}
	ctx.Logf(1, "wrote %s.key and .private", key.Path)
	made := newkey.Describe(key)
	if o.Bits != 0 && o.Bits != made.Bits && key.Algorithm.MaxBits == 0 {
		ctx.Warn(diag.Newf("the size of %d bits has no effect: every %s key has %d", o.Bits, made.AlgorithmName, made.Bits))
	}
	ctx.Result = made
	ctx.Printf("%s\n", key.Name())
	return nil
}

func (o *options) generate(ctx *cli.Context, access *keystore.Access, spec keystore.Spec) (*keyfile.Key, error) {
	newkey.WarnOfPIN(ctx, o.store)
	ctx.Logf(1, "making a key for %s with %s", spec.Owner, cmp.Or(spec.Algorithm, algorithm.Default()).Mnemonic)
	if !o.quiet {
		ctx.Progress.Stage("generating the key", 0)
	}
	folder := keystore.NewFolder(o.Dir)
	if spec.Algorithm == nil {
		noteForgottenAlgorithm(ctx, folder, spec.Owner)
	}
	return access.Generate(ctx, folder, spec)
}

// noteForgottenAlgorithm speaks up before the default brings a second algorithm into a zone.
func noteForgottenAlgorithm(ctx *cli.Context, folder *keystore.Folder, owner dnsname.Name) {
	keys, _ := folder.List(ctx, owner, nil) // making the key tells what is wrong with the folder
	keys = slices.DeleteFunc(keys, func(k *keyfile.Key) bool { return k.Algorithm == nil || !k.At(ctx.Now).Signs() })
	if len(keys) > 0 && !slices.ContainsFunc(keys, func(k *keyfile.Key) bool { return k.Algorithm == algorithm.Default() }) {
		ctx.Warn(diag.Notef("the new key is %s, the default, and the zone's other keys are %s", algorithm.Default().Mnemonic, keys[0].Algorithm.Mnemonic).
			Hintf("if -a was forgotten, remove the new key's files, and make it again with -a %s", keys[0].Algorithm.Mnemonic))
	}
}
