package main

import (
	"cmp"
	"math"
	"slices"

	"github.com/spf13/pflag"

	"github.com/sm-dnssec/sm-dnssec/internal/algorithm"
	"github.com/sm-dnssec/sm-dnssec/internal/cli"
	"github.com/sm-dnssec/sm-dnssec/internal/cli/newkey"
	"github.com/sm-dnssec/sm-dnssec/internal/plugin"
	"github.com/sm-dnssec/sm-dnssec/internal/seal"
)

type options struct {
	newkey.Options
	secrets cli.Secrets
	own     []string // the names of the options, but for those that every command has

	quiet   bool
	settime string

	policy, policyFile string

	importFile, export, newIdentity string
	public, reseal, plain           bool
	recipients                      []string
	store                           string
}

func (o *options) declare(f *cli.Flags) {
	o.DeclareKey(f, algorithm.Default().Mnemonic)
	f.Number(&o.Bits, "bits", "b", 0, math.MaxUint16, "the size of an RSA key, from 1024 to 4096 `BITS` (default: 2048)")
	f.BoolVarP(&o.quiet, "quiet", "q", false, "show no progress")

	f.Section("Keys from a policy")
	f.StringVarP(&o.policy, "policy", "k", "", "make each key of the dnssec-policy `POLICY`, with a .state file; default, sm2 and gost are built in")
	f.Suggest("policy", "default", "sm2", "gost")
	f.StringVarP(&o.policyFile, "policy-file", "l", "", "read the policy from `FILE`, in the syntax of named.conf")

	f.Section("Dates")
	o.DeclareDates(f)
	f.StringVar(&o.settime, "settime", "", "make no key, but print the dates of `KEY`, or change those that are given; sm-settime can do more")

	o.declareCustody(f)
	o.secrets.Declare(f)

	f.Section("Seldom needed")
	o.DeclareRare(f)
	f.Number(&o.Bits, "size", "d", 0, math.MaxUint16, "the same as -b `BITS`")
	f.Choice(&o.RecordType, "record-type", "T", []string{"DNSKEY", "KEY"}, "the `TYPE` of the record: DNSKEY (default), or KEY for SIG(0)")
	f.Number(&o.Strength, "strength", "s", 0, 15, "the strength `N` of a KEY, from 0 (default) to 15")
	f.MemoryReport()

	f.Section("Not supported")
	f.RefuseFIPS()
	f.Refuse("generator", "g", "it is for Diffie-Hellman keys, which sign nothing; make those with BIND 9.18's dnssec-keygen")
	f.Refuse("random-device", "r", "the system's random generator is always used; leave it out")
	f.VisitAll(func(flag *pflag.Flag) { o.own = append(o.own, flag.Name) })
}

func (o *options) declareCustody(f *cli.Flags) {
	f.Section("Where the secret goes")
	f.StringArrayVar(&o.recipients, "encrypt-to", nil, "encrypt the secret to the age `RECIPIENT`; may be repeated")
	f.StringVar(&o.store, "store", "", "make the key in the store at `ADDRESS`, such as pkcs11:token=dns, vault:transit or awskms:")
	f.BoolVar(&o.plain, "plain", false, "write the secret in clear, although the key or its predecessor is protected")
	f.BoolVar(&o.reseal, "reseal", false, "make no key, but encrypt the keys that are named as --encrypt-to says, or decrypt them with --plain")
	f.File(&o.newIdentity, "new-identity", "make no key, but write an age identity to `FILE` and print its recipient; --passphrase-file encrypts it")

	f.Section("In and out")
	f.File(&o.importFile, "import", "take the secret from `FILE`: PKCS #8, SEC 1 or PKCS #1 in PEM or DER, or a .private file; - is standard input")
	f.StringVar(&o.export, "export", "", "make no key, but print `KEY` as PKCS #8 in PEM, encrypted if there is a passphrase")
	f.BoolVar(&o.public, "public", false, "with --export, print the public key")
}

// alwaysAllowed are the options that go with any job.
var alwaysAllowed = []string{"now", "quiet", "memory", "engine"}

// jobs are what the command does other than make a key, each with the options that it has a use for.
var jobs = []struct {
	option string
	takes  []string
}{
	{"settime", []string{"key-directory", "ttl", "publish", "activate", "revoke", "inactive", "delete", "sync-publish", "sync-delete"}},
	{"new-identity", []string{"passphrase-file"}},
	{"export", []string{"key-directory", "public", "plain", "identity", "passphrase-file"}},
	{"reseal", []string{"key-directory", "encrypt-to", "plain", "identity", "passphrase-file"}},
}

// checkCombination refuses options that contradict each other, or that the job has no use for.
func (o *options) checkCombination(ctx *cli.Context) error {
	for _, job := range jobs {
		used := slices.Concat(job.takes, alwaysAllowed, []string{job.option})
		unused := slices.DeleteFunc(slices.Clone(o.own), func(name string) bool { return slices.Contains(used, name) })
		if err := ctx.Exclusive(job.option, unused...); err != nil {
			return err
		}
	}
	if err := cmp.Or(
		ctx.Exclusive("store", "encrypt-to", "plain", "import"), ctx.Exclusive("plain", "encrypt-to"),
		ctx.Exclusive("policy", leftToPolicy...),
		ctx.Exclusive("import", "bits", "size"), ctx.Exclusive("public", "plain", "identity", "passphrase-file"),
	); err != nil {
		return err
	}
	switch {
	case ctx.Given("policy-file") && !ctx.Given("policy"):
		return cli.Usagef("-l needs -k with the name of a policy")
	case ctx.Given("policy-file") && o.policyFile == "":
		return cli.Usagef("the name of the file for -l is empty")
	case ctx.Given("policy") && o.RecordType == "KEY":
		return cli.Usagef("-k (--policy) cannot be used with -T KEY")
	case o.public && !ctx.Given("export"):
		return cli.Usagef("--public needs --export")
	}
	// These are checked here and not as they are read, where a message would quote what may be a secret.
	var err error
	if ctx.Given("store") {
		_, err = plugin.StoreName(o.store)
	} else if ctx.Given("encrypt-to") {
		err = seal.CheckRecipients(o.recipients)
	}
	if err != nil {
		return cli.AsUsage(err)
	}
	return nil
}

func checkNoOperand(ctx *cli.Context, option string) error {
	if len(ctx.Args) > 0 {
		return cli.Usagef("%s takes no zone name, but there is also %q", option, ctx.Args[0])
	}
	return nil
}
