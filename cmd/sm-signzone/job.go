package main

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/cli"
	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/keyplan"
	"github.com/sm-dnssec/sm-dnssec/internal/keystore"
	"github.com/sm-dnssec/sm-dnssec/internal/pipeline"
	"github.com/sm-dnssec/sm-dnssec/internal/signer"
	"github.com/sm-dnssec/sm-dnssec/internal/zonefile"
)

// job checks the command line as a whole and completes the job.
func (o *options) job(ctx *cli.Context) (*pipeline.Job, error) {
	if len(ctx.Args) == 0 {
		return nil, cli.Usagef("no zone file is given")
	}
	o.Input, o.Keys.Named, o.Keys.Folder = ctx.Args[0], ctx.Args[1:], keystore.NewFolder(o.keyDir)
	if o.Input == "/dev/stdin" {
		o.Input = "-" // or the output would be /dev/stdin.signed
	}
	o.Sign.Now, o.Sign.Warn, o.Sign.Progress = ctx.Now, ctx.Warn, ctx.Progress
	o.Sign.Serial = signer.SerialPolicy(o.serial)
	o.Write.Comments = []string{"File written on " + ctx.Now.Format(time.ANSIC), "sm-signzone version " + cli.Version}
	o.Cache.Version = cli.Version
	if o.optOuts > 0 {
		o.Sign.Chain.OptOut = new(o.optOuts%2 == 1)
	}
	for _, step := range []func(*cli.Context) error{o.checkCombinations, o.settleInput, o.settleOutput, o.settleValidity, o.settleSync} {
		if err := step(ctx); err != nil {
			return nil, err
		}
	}
	return &o.Job, nil
}

func (o *options) checkCombinations(ctx *cli.Context) error {
	if o.Sign.Serial == signer.SerialChanged && o.Previous == "" {
		return cli.Usagef("-N changed needs --previous, the zone to compare with").Hintf("for the first signing, leave out -N")
	}
	return cmp.Or(ctx.Needs("keep-ds", "import-ds"), ctx.Needs("max-removed", "previous"), ctx.Exclusive("no-verify", "max-removed", "allow"),
		ctx.Exclusive("cache", "no-verify", "dnssec-only"),
		ctx.Exclusive("skr", "ksk", "ignore-ksk-flag", "key-ttl", "sync-records", "key-end"))
}

func (o *options) settleInput(ctx *cli.Context) (err error) {
	switch {
	case ctx.Given("zonemd") && slices.ContainsFunc(ctx.Args, func(arg string) bool { return zoneDigests[arg] != 0 }):
		return cli.Usagef("the hash of --zonemd must be joined to it").Hintf("write --zonemd=sha384 or --zonemd=sha512")
	case o.Input == "-" && o.Previous == "-":
		return cli.Usagef("the zone and --previous cannot both come from standard input")
	case o.Read.Origin != nil:
		return nil
	}
	o.Read.OriginGuessed = true
	o.Read.Origin, err = zonefile.GuessOrigin(o.Input)
	if err != nil {
		return cli.AsUsage(err)
	}
	return nil
}

func (o *options) settleOutput(ctx *cli.Context) error {
	if o.Output == "" {
		o.Output = o.Input + ".signed"
		if o.Input == "-" {
			o.Output = "-"
		}
	}
	if o.Output == "-" {
		o.Stream = ctx.Stdout
		if !ctx.Given("output-format") {
			o.Write.Format = zonefile.Full
		}
	}
	raw := o.Write.Format == zonefile.Raw
	switch {
	case o.zoneOnStdout() && ctx.JSON:
		return cli.Usagef("the signed zone and --json cannot both go to standard output").Hintf("name a file with -f")
	case o.DNSSECOnly && raw:
		return cli.Usagef("-D cannot be used with -O raw, which a zone file cannot $INCLUDE")
	case o.DNSSECOnly && o.Sign.Serial != signer.SerialKeep:
		return cli.Usagef("-D cannot be used with -N %s, as it does not write the SOA record", o.serial)
	case o.Write.SourceSerial != nil && (!raw || o.Write.RawVersion == 0):
		ctx.Warn(diag.Newf("-L has no effect: only the output of -O raw has a source serial"))
	}
	return ctx.Exclusive("dnssec-only", "max-ttl", "zonemd")
}

func (o *options) zoneOnStdout() bool {
	return slices.Contains([]string{"-", "/dev/stdout", "/dev/fd/1", "/proc/self/fd/1"}, o.Output)
}

func (o *options) settleValidity(ctx *cli.Context) error {
	if o.start.IsNone() || o.end.IsNone() || o.keyEnd.IsNone() {
		return cli.Usagef("every signature has a start and an end, so -s, -e and -X need a date")
	}
	v := &o.Sign.Validity
	var startErr, endErr, keyEndErr error
	v.Inception, startErr = o.start.Or(time.Time{}, ctx.Now, ctx.Now)
	v.Expiration, endErr = o.end.Or(time.Time{}, ctx.Now, v.Start(ctx.Now))
	v.KeyExpiration, keyEndErr = o.keyEnd.Or(time.Time{}, ctx.Now, v.Start(ctx.Now))
	if err := cmp.Or(startErr, endErr, keyEndErr); err != nil {
		return err
	}
	if _, err := o.Sign.WithDefaults(); err != nil {
		return cli.AsUsage(err)
	}
	return nil
}

// settleSync reads -G last, as its digests depend on --digest-type.
func (o *options) settleSync(ctx *cli.Context) error {
	if !ctx.Given("sync-records") {
		return nil
	}
	o.Plan.Sync = &keyplan.SyncRecords{}
	if !o.Plan.FollowDates {
		ctx.Warn(diag.Newf("-G has no effect without -S"))
	}
	for _, entry := range strings.FieldsFunc(strings.ToLower(o.sync), func(r rune) bool { return r == ',' || r == ' ' }) {
		name, isCDS := strings.CutPrefix(entry, "cds:")
		if !isCDS {
			o.Plan.Sync.CDNSKEY = true
			if entry != "cdnskey" {
				return cli.Usagef("-G lists %q, which is neither cdnskey nor cds:DIGEST", entry)
			}
			continue
		}
		digest, err := o.Plan.Digests.ByName(name)
		if err != nil {
			return cli.AsUsage(err)
		}
		o.Plan.Sync.CDS = append(o.Plan.Sync.CDS, digest)
	}
	return nil
}
