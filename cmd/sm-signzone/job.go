package main

import (
	"crypto/rand"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/cli"
	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/pipeline"
	"github.com/sm-dnssec/sm-dnssec/internal/signer"
	"github.com/sm-dnssec/sm-dnssec/internal/zonefile"
)

const (
	clockSkew = time.Hour
	// longestValidity is as far apart as two dates of an RRSIG can be (RFC 4034 section 3.1.5).
	longestValidity = math.MaxInt32 * time.Second
)

// job checks the command line as a whole and completes the job.
func (o *options) job(ctx *cli.Context) (*pipeline.Job, error) {
	if len(ctx.Args) == 0 {
		return nil, cli.Usagef("no zone file is given")
	}
	if o.Input, o.Keys.Named = ctx.Args[0], ctx.Args[1:]; o.Input == "/dev/stdin" {
		o.Input = "-" // or the output would be /dev/stdin.signed
	}
	o.Keys.Now, o.Sign.Now, o.Write.Now = ctx.Now, ctx.Now, ctx.Now
	o.Read.Warn, o.Keys.Warn, o.Sign.Warn, o.Sign.Progress = ctx.Warn, ctx.Warn, ctx.Warn, ctx.Progress
	o.Sign.Serial = signer.SerialPolicy(o.serial)
	o.Write.Comments = []string{"File written on " + ctx.Now.Format(time.ANSIC), "sm-signzone version " + cli.Version}
	if !o.deterministic {
		o.Sign.Rand = rand.Reader
	}
	if o.importDS {
		o.Sign.ChildDSDir = o.SetDir
	}
	if o.optOuts > 0 {
		o.Sign.Chain.OptOut = new(o.optOuts%2 == 1)
	}
	for _, step := range []func(*cli.Context) error{o.settleInput, o.settleOutput, o.settleValidity, o.settleSync} {
		if err := step(ctx); err != nil {
			return nil, err
		}
	}
	return &o.Job, nil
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
	if o.Read.Origin, err = zonefile.GuessOrigin(o.Input); err != nil {
		return cli.AsUsage(err)
	}
	return nil
}

func (o *options) settleOutput(ctx *cli.Context) error {
	if o.Output == "" {
		if o.Output = o.Input + ".signed"; o.Input == "-" {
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

func (o *options) settleValidity(ctx *cli.Context) (err error) {
	s := &o.Sign
	if o.start.IsNone() || o.end.IsNone() || o.keyEnd.IsNone() {
		return cli.Usagef("every signature has a start and an end, so -s, -e and -X need a date")
	}
	if s.Inception, err = o.start.Or(ctx.Now.Add(-clockSkew), ctx.Now, ctx.Now); err != nil {
		return err
	}
	if s.Expiration, err = o.end.Or(s.Inception.Add(signer.DefaultValidity), ctx.Now, s.Inception); err != nil {
		return err
	}
	if s.KeyExpiration, err = o.keyEnd.Or(s.Expiration, ctx.Now, s.Inception); err != nil {
		return err
	}
	for _, end := range []time.Time{s.Expiration, s.KeyExpiration} {
		life := end.Sub(s.Inception)
		if life <= 0 || life > longestValidity {
			return cli.Usagef("signatures cannot start at %s and expire at %s", s.Inception.Format(time.RFC3339), end.Format(time.RFC3339)).
				Hintf("-e and -X must lie after -s, by less than 68 years")
		}
		if end.After(ctx.Now) {
			life = min(life, end.Sub(ctx.Now))
		}
		if s.Jitter > life {
			return cli.Usagef("with a jitter of %d seconds, some signatures would have expired when they are made", s.Jitter/time.Second).
				Hintf("keep -j well below the signatures' life of %d seconds", life/time.Second)
		}
	}
	if !ctx.Given("interval") {
		s.Refresh = (s.Expiration.Sub(s.Inception) / 4).Truncate(time.Second)
	}
	return nil
}

// settleSync reads -G last, as its digests depend on --digest-type.
func (o *options) settleSync(ctx *cli.Context) error {
	if !ctx.Given("sync-records") {
		o.Sign.Sync = signer.DefaultSync()
		return nil
	}
	if !o.Keys.Smart {
		ctx.Warn(diag.Newf("-G has no effect without -S"))
	}
	for _, entry := range strings.FieldsFunc(strings.ToLower(o.sync), func(r rune) bool { return r == ',' || r == ' ' }) {
		name, isCDS := strings.CutPrefix(entry, "cds:")
		if !isCDS {
			if o.Sign.Sync.CDNSKEY = true; entry != "cdnskey" {
				return cli.Usagef("-G lists %q, which is neither cdnskey nor cds:DIGEST", entry)
			}
			continue
		}
		digest, err := o.Sign.Digests.ByName(name)
		if err != nil {
			return cli.AsUsage(err)
		}
		o.Sign.Sync.CDS = append(o.Sign.Sync.CDS, digest)
	}
	return nil
}
