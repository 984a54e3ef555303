package main

import (
	"github.com/sm-dnssec/sm-dnssec/internal/cli"
	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/verify"
	"github.com/sm-dnssec/sm-dnssec/internal/zonefile"
)

const standardInput = "-"

type options struct {
	path, dsPath, previousPath string
	originText                 string // as it was typed, which is how BIND echoes it
	quiet, strict              bool
	read                       zonefile.ReadOptions
	verify                     verify.Options
}

func (o *options) declare(f *cli.Flags) {
	f.Section("The zone")
	f.Value("origin", "o", "the zone's `NAME` (default: the name of its file)", func(text string) (err error) {
		o.originText = text
		o.read.Origin, err = dnsname.ParseIDN(text)
		return err
	})
	f.Class(&o.read.Class)
	cli.Parsed(f, &o.read.Format, "input-format", "I", "the zone file's `FORMAT`: text (default) or raw", zonefile.ParseInputFormat)
	f.Suggest("input-format", "text", "raw")
	f.BoolVar(&o.read.IDN, "idn", false, "give names that are not ASCII their xn-- form")

	f.Section("Checks")
	f.BoolVarP(&o.verify.KSKOnly, "ksk-only", "x", false, "only key-signing keys sign the keys: count idle zone-signing keys as present, not stand-by")
	f.BoolVarP(&o.verify.IgnoreKSKFlag, "ignore-ksk-flag", "z", false, "let any key of an algorithm be the one that signs the keys")
	f.File(&o.dsPath, "ds", "the zone must chain to the parent's DS records in `FILE`")
	f.DigestType(&o.verify.Digests)
	f.File(&o.previousPath, "previous", "the zone must be safe to publish after the one in `FILE`, text or raw")
	f.Duration(&o.verify.ValidFor, "valid-for", "", "every RRset must stay validly signed for `DURATION`, such as 7d")
	f.MaxRemoved(&o.verify.MaxRemoved)
	f.Allow(&o.verify.Allow)
	f.BoolVar(&o.strict, "strict", false, "fail on warnings too")
	f.Now()
	f.Engine()

	f.Section("Memory")
	f.MaxMemory()
	f.MemoryReport()

	f.Section("Output")
	f.BoolVarP(&o.quiet, "quiet", "q", false, "print only errors and warnings")

	f.Section("Not supported")
	f.RefuseJournal()
}

// complete takes the operand, and what follows from it.
func (o *options) complete(ctx *cli.Context) (err error) {
	switch {
	case len(ctx.Args) == 0:
		return cli.Usagef("no zone file is given")
	case len(ctx.Args) > 1:
		return cli.Usagef("%q is one operand too many: one zone file is checked at a time, with the keys that it holds", ctx.Args[1])
	}
	if err := ctx.Needs("max-removed", "previous"); err != nil {
		return err
	}
	o.path = ctx.Args[0]
	if o.path == standardInput && (o.dsPath == standardInput || o.previousPath == standardInput) ||
		o.dsPath == standardInput && o.previousPath == standardInput {
		return cli.Usagef("only one file can be standard input")
	}
	if o.read.Origin == nil {
		o.read.OriginGuessed = true
		o.read.Origin, err = zonefile.GuessOrigin(o.path)
		if err != nil {
			return cli.AsUsage(err)
		}
	}
	return nil
}
