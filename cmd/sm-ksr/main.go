// Command sm-ksr makes the keys, requests and responses by which a zone's key-signing keys stay offline.
package main

import (
	"slices"

	"github.com/sm-dnssec/sm-dnssec/internal/ceremony"
	"github.com/sm-dnssec/sm-dnssec/internal/cli"
	"github.com/sm-dnssec/sm-dnssec/internal/config"
	"github.com/sm-dnssec/sm-dnssec/internal/keystate"
	"github.com/sm-dnssec/sm-dnssec/internal/keystore"
	"github.com/sm-dnssec/sm-dnssec/internal/ksr"
	"github.com/sm-dnssec/sm-dnssec/internal/policy"
)

const description = `
Lets a zone's key-signing keys stay offline: they sign its DNSKEY, CDS and CDNSKEY records for months ahead, in one ceremony.

keygen makes the zone-signing keys that the policy calls for in the period, or with -o the key-signing keys, and prints their names. Keys that are there already are kept.

request prints a key signing request (KSR): a bundle of the zone-signing keys for each time at which they change. It needs no secret.

sign, run where the key-signing keys are, answers a request with a signed key response (SKR), for sm-signzone --skr, sm-keymgr or named.`

func main() {
	var o options
	cli.Main(cli.Command{
		Name:    "sm-ksr",
		Summary: "sign a zone's keys ahead, with a key-signing key that stays offline",
		Usage: []string{
			"-l FILE -k POLICY [-i TIME] -e TIME [-o] keygen ZONE", "-l FILE -k POLICY [-i TIME] -e TIME request ZONE",
			"-l FILE -k POLICY [-i TIME] -e TIME -f REQUEST sign ZONE",
		},
		Description: description,
		Examples: []cli.Example{
			{Purpose: "Offline: make the key-signing key.", Line: "sm-ksr -l dnssec.conf -k bank -e +1y -K ksk -o keygen example."},
			{Purpose: "Make a year's zone-signing keys.", Line: "sm-ksr -l dnssec.conf -k bank -e +1y -K zsk keygen example."},
			{Purpose: "Ask for their signatures.", Line: "sm-ksr -l dnssec.conf -k bank -e +1y -K zsk request example. > example.ksr"},
			{Purpose: "Offline: answer.", Line: "sm-ksr -l dnssec.conf -k bank -e +1y -K ksk -f example.ksr sign example. > example.skr"},
		},
		Subcommands: subcommands,
		Flags:       o.declare,
		Run:         o.run,
	})
}

func (o *options) run(ctx *cli.Context) error {
	job, err := o.job(ctx)
	if err != nil {
		return err
	}
	p, err := config.LoadPolicy(ctx, o.config, o.policy, ctx.Warn)
	if err != nil {
		return err
	}
	job.Policy, job.Folder, job.Access = p.Policy, keystore.NewFolder(o.keyDir), o.secrets.Access(ctx)
	defer job.Access.Close()
	switch ctx.Args[0] {
	case "keygen":
		return o.keygen(ctx, job, p)
	case "request":
		bundles, err := job.Request(ctx)
		if err != nil {
			return err
		}
		return o.print(ctx, ksr.KindRequest, bundles)
	}
	request, err := ksr.ReadRequest(o.request, job.Zone)
	if err != nil {
		return err
	}
	response, err := job.Sign(ctx, request)
	if err != nil {
		return err
	}
	return o.print(ctx, ksr.KindResponse, response)
}

func (o *options) keygen(ctx *cli.Context, job *ceremony.Job, p *config.OnePolicy) error {
	role := keystate.ZSK
	if o.ksk {
		role = keystate.KSK
	}
	// The configuration's recipients are the signer's, from which a KSK is kept away.
	isInFile := func(rule policy.KeyRule) bool { return rule.Role == keystate.ZSK && rule.Store == "" }
	if !o.ksk && ctx.FirstGiven("store", "encrypt-to", "plain") == "" && slices.ContainsFunc(p.Keys, isInFile) {
		o.custody.Recipients = p.Recipients(job.Zone, ctx.Warn)
	}
	keys, err := job.MakeKeys(ctx, role, o.custody)
	printKeys(ctx, keys)
	return err
}
