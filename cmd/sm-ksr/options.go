package main

import (
	"cmp"
	"slices"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/ceremony"
	"github.com/sm-dnssec/sm-dnssec/internal/cli"
	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/plugin"
	"github.com/sm-dnssec/sm-dnssec/internal/seal"
)

var subcommands = []string{"keygen", "request", "sign"}

// foreignOptions has, for each command, the options that it has no use for.
var foreignOptions = map[string][]string{
	"keygen":  {"request", "output"},
	"request": {"request", "ksk", "encrypt-to", "store", "plain"},
	"sign":    {"ksk", "encrypt-to", "store", "plain"},
}

type options struct {
	config, policy, keyDir string
	request, output        string
	start, end             cli.Time
	ksk                    bool
	custody                ceremony.Custody
	secrets                cli.Secrets
}

func (o *options) declare(f *cli.Flags) {
	f.StringVarP(&o.config, "config", "l", "", "the `FILE` that has the policy, in the syntax of named.conf")
	f.StringVarP(&o.policy, "policy", "k", "", "the `NAME` of the dnssec-policy")
	f.StringVarP(&o.keyDir, "key-directory", "K", ".", "the `DIR` of the key files (default: the current one)")
	f.Time(&o.start, "start", "i", "the `TIME` at which the period starts: YYYYMMDD[HHMMSS], or an offset from now (default: now; for sign, the request's)")
	f.Time(&o.end, "end", "e", "the `TIME` at which it ends; an offset such as +1y counts from now")
	f.Now()

	f.Section("keygen")
	f.BoolVarP(&o.ksk, "ksk", "o", false, "make key-signing keys in place of zone-signing keys")
	f.StringArrayVar(&o.custody.Recipients, "encrypt-to", nil, "encrypt new secrets to the age `RECIPIENT`; may be repeated")
	f.StringVar(&o.custody.Store, "store", "", "make keys in the store at `ADDRESS`, unless the policy gives them a key-store")
	f.BoolVar(&o.custody.Plain, "plain", false, "write new secrets in clear, although others in the folder are protected")

	f.Section("request and sign")
	f.StringVarP(&o.request, "request", "f", "", "sign: the request's `FILE`; - is standard input")
	f.File(&o.output, "output", "write to `FILE`, whole or not at all (default: standard output)")
	o.secrets.Declare(f)

	f.Section("Not supported")
	f.RefuseFIPS()
}

// job checks the command line as a whole, and returns the zone and the period.
func (o *options) job(ctx *cli.Context) (*ceremony.Job, error) {
	if err := cmp.Or(o.checkCommand(ctx), ctx.Exclusive("store", "encrypt-to", "plain"), ctx.Exclusive("plain", "encrypt-to"), o.checkCustody(ctx)); err != nil {
		return nil, err
	}
	zone, err := dnsname.ParseIDN(ctx.Args[1])
	if err != nil {
		return nil, cli.Usagef("%q is no zone name: %v", ctx.Args[1], err)
	}
	usualStart := ctx.Now
	if ctx.Args[0] == "sign" {
		usualStart = time.Time{}
	}
	start, startErr := o.start.Or(usualStart, ctx.Now, ctx.Now)
	end, endErr := o.end.Or(time.Time{}, ctx.Now, ctx.Now)
	if err := cmp.Or(startErr, endErr); err != nil {
		return nil, err
	}
	if !end.After(start) {
		return nil, cli.Usagef("the period ends on %s, which is not after its start, %s", end.Format(time.RFC3339), start.Format(time.RFC3339)).
			Hintf("an offset after -e counts from now, not from -i")
	}
	return &ceremony.Job{Zone: zone, Start: start, End: end, Now: ctx.Now, Warn: ctx.Warn}, nil
}

func (o *options) checkCommand(ctx *cli.Context) error {
	if len(ctx.Args) != 2 || !slices.Contains(subcommands, ctx.Args[0]) {
		return cli.Usagef("a command and a zone are needed").Hintf("end the line with keygen, request or sign, and the zone's name")
	}
	command := ctx.Args[0]
	switch foreign := ctx.FirstGiven(foreignOptions[command]...); {
	case foreign != "":
		return cli.Usagef("%s has no use for %s", command, foreign)
	case o.config == "" || o.policy == "":
		return cli.Usagef("%s needs a policy", command).Hintf("name its file with -l, and the policy with -k")
	case !o.end.Given() || o.end.IsNone():
		return cli.Usagef("%s needs the end of the period", command).Hintf("give it with -e, as in -e +1y")
	case command == "sign" && o.request == "":
		return cli.Usagef("sign needs a request").Hintf("name its file with -f")
	}
	return nil
}

func (o *options) checkCustody(ctx *cli.Context) (err error) {
	if ctx.Given("store") {
		_, err = plugin.StoreName(o.custody.Store)
	} else if ctx.Given("encrypt-to") {
		err = seal.CheckRecipients(o.custody.Recipients)
	}
	if err != nil {
		return cli.AsUsage(err)
	}
	return nil
}
