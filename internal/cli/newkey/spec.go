package newkey

import (
	"cmp"
	"slices"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/algorithm"
	"github.com/sm-dnssec/sm-dnssec/internal/cli"
	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/keydates"
	"github.com/sm-dnssec/sm-dnssec/internal/keyfile"
	"github.com/sm-dnssec/sm-dnssec/internal/keystate"
	"github.com/sm-dnssec/sm-dnssec/internal/keystore"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
)

// The flags that only a KEY record has (RFC 2535 section 3.1.2).
const (
	flagNoAuth = 0x8000
	flagNoConf = 0x4000
	flagEntity = 0x0200
)

// ShapeOptions say what kind of key to make, which -S takes from the predecessor.
var ShapeOptions = []string{
	"algorithm", "bits", "size", "nsec3", "record-type", "key-record", "name-type", "key-type", "protocol", "strength", "compatible", "generate-only",
}

// Spec turns the options and the operand into the key to make.
func (o *Options) Spec(ctx *cli.Context, dates keydates.Dates) (spec keystore.Spec, err error) {
	var owner dnsname.Name
	switch {
	case len(ctx.Args) > 1:
		return spec, cli.Usagef("there must be one zone name, and there are %d: %q", len(ctx.Args), ctx.Args)
	case len(ctx.Args) == 1:
		owner, err = dnsname.ParseIDN(ctx.Args[0])
		if err != nil {
			return spec, cli.Usagef("%q is no zone name: %v", ctx.Args[0], err)
		}
	}
	if o.hasFlag("KSK") && o.hasFlag("ZSK") {
		return spec, cli.Usagef("-f KSK cannot be used with -f ZSK").Hintf("for one key that does both jobs, give -f KSK and sign with -z")
	}
	if ctx.Given("successor-of") {
		spec, err = o.successorSpec(ctx, owner, dates)
	} else {
		spec, err = o.newSpec(ctx, owner, dates)
	}
	if err == nil {
		spec.TTL, spec.Tags, spec.Warn = o.TTL, o.tags, ctx.Warn
		keydates.CheckDates(spec.Timing, spec.Flags, ctx.Warn)
	}
	return spec, err
}

func (o *Options) hasFlag(name string) bool { return slices.Contains(o.keyFlags, name) }

func (o *Options) newSpec(ctx *cli.Context, owner dnsname.Name, dates keydates.Dates) (keystore.Spec, error) {
	spec := keystore.Spec{
		Owner: owner, Class: o.class, Type: rr.DNSKEY, Protocol: uint8(o.protocol),
		Algorithm: o.Algorithm, Bits: o.Bits, Undated: o.legacy,
	}
	if owner == nil {
		return spec, cli.Usagef("the zone's name is missing")
	}
	var flagsErr, datesErr error
	if o.RecordType == "KEY" {
		spec.Type = rr.KEY
		spec.Flags, flagsErr = o.keyRecordFlags(ctx)
	} else {
		spec.Flags, flagsErr = o.dnskeyFlags(ctx)
	}
	spec.Timing, datesErr = o.timing(ctx, dates)
	return spec, cmp.Or(flagsErr, datesErr, o.checkBits())
}

func (o *Options) checkBits() error {
	if err := cmp.Or(o.Algorithm, algorithm.Default()).CheckBits(o.Bits); err != nil {
		return cli.AsUsage(err)
	}
	return nil
}

func (o *Options) dnskeyFlags(ctx *cli.Context) (uint16, error) {
	switch {
	case o.protocol != rr.ProtocolDNSSEC:
		return 0, cli.Usagef("a DNSKEY has protocol 3, not %d", o.protocol).Hintf("leave out -p, or add %s", o.KeyOption)
	case o.nameType != "ZONE" && o.nameType != "OTHER":
		return 0, cli.Usagef("a DNSKEY cannot have -n %s", o.nameType).Hintf("leave out -n, or add %s", o.KeyOption)
	case o.use != "AUTHCONF" || o.Strength != 0:
		ctx.Warn(diag.Newf("-t and -s have no effect on a DNSKEY").Hintf("leave them out, or add %s", o.KeyOption))
	}
	if o.nameType == "OTHER" {
		o.warnOfKeyFlags(ctx)
		return 0, nil
	}
	return o.withKeyFlags(rr.FlagZone), nil
}

func (o *Options) keyRecordFlags(ctx *cli.Context) (uint16, error) {
	if !ctx.Given("name-type") || o.nameType == "OTHER" {
		return 0, cli.Usagef("%s needs -n with ZONE, HOST, ENTITY or USER", o.KeyOption)
	}
	if o.use == "NOAUTHCONF" {
		return 0, cli.Usagef("-t NOAUTHCONF stands for a record without a key, so there is none to make")
	}
	o.warnOfKeyFlags(ctx)
	meanings := map[string]uint16{"ZONE": rr.FlagZone, "HOST": flagEntity, "ENTITY": flagEntity, "NOAUTH": flagNoAuth, "NOCONF": flagNoConf}
	return meanings[o.nameType] | meanings[o.use] | uint16(o.Strength), nil
}

func (o *Options) withKeyFlags(flags uint16) uint16 {
	if o.hasFlag("KSK") {
		flags |= rr.FlagSEP
	}
	if o.hasFlag("REVOKE") {
		flags |= rr.FlagRevoke
	}
	return flags
}

func (o *Options) warnOfKeyFlags(ctx *cli.Context) {
	if len(o.keyFlags) > 0 {
		ctx.Warn(diag.Newf("-f has no effect, as only a zone's DNSKEY has those flags"))
	}
}

func (o *Options) timing(ctx *cli.Context, dates keydates.Dates) (keystate.Timing, error) {
	given := dates.Over(keystate.Timing{})
	switch {
	case o.legacy && (given != keystate.Timing{} || o.generateOnly || o.interval != 0):
		return given, cli.Usagef("-C writes a key without dates, so it cannot be used with -P, -A, -R, -I, -D, -G or -i")
	case o.legacy:
		return given, nil
	case o.generateOnly && (given.Has(keystate.Publish) || given.Has(keystate.Activate) || o.interval != 0):
		return given, cli.Usagef("-G makes a key that is neither published nor active, so it cannot be used with -P, -A or -i")
	case o.generateOnly:
		dates[keystate.Publish], dates[keystate.Activate] = time.Time{}, time.Time{}
	}
	timing, err := dates.Schedule(ctx.Now, o.interval)
	if err != nil {
		return timing, cli.AsUsage(err)
	}
	return timing, nil
}

func (o *Options) successorSpec(ctx *cli.Context, owner dnsname.Name, dates keydates.Dates) (spec keystore.Spec, err error) {
	if err := ctx.Exclusive("successor-of", append(ShapeOptions, "publish", "activate")...); err != nil {
		return spec, err
	}
	old, err := keyfile.Load(o.predecessor, o.Dir, ctx.Warn)
	switch {
	case err != nil:
		return spec, err
	case owner != nil && !owner.Equal(old.Owner):
		return spec, cli.Usagef("%s is a key of %s, not of %s", old.Path, old.Owner, owner)
	case o.hasFlag("KSK") && !old.Data.IsKSK() || o.hasFlag("ZSK") && old.Data.IsKSK():
		return spec, cli.Usagef("%s has the flags %d, and its successor cannot be another kind of key", old.Path, old.Data.Flags()).Hintf("leave out -f")
	case !ctx.Given("prepublish"):
		o.interval = keydates.SuccessorInterval
	}
	spec, err = keydates.Successor(old, ctx.Now, o.interval, ctx.Warn)
	spec.Timing, spec.Flags = dates.Over(spec.Timing), o.withKeyFlags(spec.Flags)
	if ctx.Given("class") {
		spec.Class = o.class
	}
	return spec, err
}
