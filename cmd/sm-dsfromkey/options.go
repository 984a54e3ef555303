package main

import (
	"strings"

	"github.com/sm-dnssec/sm-dnssec/internal/algorithm"
	"github.com/sm-dnssec/sm-dnssec/internal/cli"
	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/ds"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
)

type options struct {
	zoneFile string
	keyset   bool
	allKeys  bool
	idn      bool
	dir      string
	class    rr.Class

	digestNames []string // resolved last, as --digest-type may follow -a
	numbering   ds.Numbering

	cds    bool
	wrap   bool
	ttl    *uint32
	format string
}

func (o *options) declare(f *cli.Flags) {
	f.Section("Keys")
	f.StringVarP(&o.zoneFile, "zone-file", "f", "", "read the keys of the zone NAME from `FILE`; - is standard input. NAME defaults to the file's name")
	f.BoolVarP(&o.allKeys, "all-keys", "A", false, "with -f, take zone-signing keys too")
	f.BoolVarP(&o.keyset, "keyset", "s", false, "read the keys from the file keyset-NAME")
	f.StringVarP(&o.dir, "key-directory", "K", "", "look for the key or keyset file in `DIR`")
	f.StringVarP(&o.dir, "directory", "d", "", "an old name for -K `DIR`")
	f.BoolVar(&o.idn, "idn", false, "with -f or -s, give the file's Unicode names their xn-- form")
	f.Class(&o.class)
	f.MaxMemory()

	f.Section("Digests")
	o.declareDigests(f)

	f.Section("Output")
	f.BoolVarP(&o.cds, "cds", "C", false, "print CDS records")
	cli.Optional(f, &o.ttl, "ttl", "T", "give the records this `TTL` (default: none)", cli.ParseTTL)
	f.BoolVarP(&o.wrap, "wrap", "w", false, "split the digest into words of 56 digits, as dig prints it")
	o.format = "zone"
	f.Choice(&o.format, "format", "", []string{"zone", "table", "epp"},
		"the `FORMAT`: zone lines (default), a table of the fields in a registrar's form, or epp for the XML of RFC 5910")

	f.Section("Not supported")
	f.RefuseFIPS()
	f.Refuse("lookaside", "l", "DLV is obsolete (RFC 8749); give the DS record to the parent zone")
}

func (o *options) declareDigests(f *cli.Flags) {
	var names []string
	for _, digest := range algorithm.Digests() {
		if digest.Status == algorithm.Signs {
			names = append(names, digest.Name)
		}
	}
	add := func(name string) { o.digestNames = append(o.digestNames, name) }
	f.Value("digest", "a", "the `DIGEST`, by name or number: "+strings.Join(names, ", ")+
		"; may be repeated (default: SM3 for SM2, GOST-2012 for GOST, else SHA-256)", func(name string) error {
		add(name)
		return nil
	})
	f.Suggest("digest", names...)
	f.Switch("sha1", "1", "the same as -a SHA-1, which is deprecated", func() { add("SHA-1") })
	f.Switch("sha256", "2", "the same as -a SHA-256", func() { add("SHA-256") })
	f.DigestType(&o.numbering)
}

func (o *options) check(ctx *cli.Context) error {
	if err := ctx.Exclusive("zone-file", "keyset"); err != nil {
		return err
	}
	if other := ctx.FirstGiven("cds", "ttl", "wrap", "json"); other != "" && o.format != "zone" {
		return cli.Usagef("--format %s cannot be used with %s", o.format, other)
	}
	switch {
	case len(ctx.Args) > 1:
		return cli.Usagef("there must be one key file or zone name, and there are %d", len(ctx.Args)).
			Hintf("for several keys, use: cat K*.key | sm-dsfromkey -f - NAME")
	case ctx.Given("zone-file") && o.zoneFile == "":
		return cli.Usagef("the name of the file for -f is empty")
	case len(ctx.Args) == 0 && (o.keyset || o.zoneFile == "-"):
		return cli.Usagef("the zone's name is missing")
	case len(ctx.Args) == 0 && !ctx.Given("zone-file"):
		return cli.Usagef("the key file is missing")
	case ctx.Given("zone-file") && o.dir != "":
		ctx.Warn(diag.Newf("-K has no effect with -f, which takes the path of a file"))
	case o.idn && !o.keyset && !ctx.Given("zone-file"):
		ctx.Warn(diag.Newf("--idn has no effect on a key file, whose owner is always converted"))
	}
	return nil
}
