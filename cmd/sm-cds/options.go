package main

import (
	"errors"
	"math"
	"net/netip"
	"slices"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/cds"
	"github.com/sm-dnssec/sm-dnssec/internal/cli"
	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/live"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/zonefile"
)

type options struct {
	childPath, dsPath, scanPath string
	name                        dnsname.Name // the child, or with --scan the parent
	class                       rr.Class

	policy      cds.Policy
	digestNames []string // resolved last, as --digest-type may follow -a
	start       cli.Time

	backupSuffix string
	update       bool
	ttl          uint32

	idn     bool
	client  live.Config
	port    int
	allowed []netip.Prefix
	grace   time.Duration
	dryRun  bool
	strict  bool
}

var scanOptions = []string{"idn", "resolver", "allow-network", "port", "ipv4", "ipv6", "timeout", "grace", "dry-run", "strict"}

func (o *options) declare(f *cli.Flags) {
	f.Section("Input")
	f.StringVarP(&o.childPath, "child-file", "f", "", "read the child's DNSKEY, CDS, CDNSKEY and RRSIG records from `FILE`; - is standard input")
	f.StringVarP(&o.dsPath, "dsset", "d", "", "the `PATH` of a file with the current DS records, or of the folder of dsset- files")
	f.Class(&o.class)
	f.MaxMemory()
	f.MemorySwitch()

	f.Section("What is accepted")
	f.StringArrayVarP(&o.digestNames, "digest", "a", nil,
		"take CDS records with this `DIGEST`, and make it of CDNSKEY records; may be repeated (default: SHA-256, and SM3 for SM2 or GOST-2012 for GOST)")
	f.Suggest("digest", "SHA-256", "SHA-384", "SM3", "GOST-2012")
	f.DigestType(&o.policy.Numbering)
	f.BoolVarP(&o.policy.PreferCDNSKEY, "prefer-cdnskey", "D", false, "make the DS records of CDNSKEY records, if the child has both kinds")
	f.BoolVar(&o.policy.AllowMismatch, "allow-mismatch", false, "where CDS and CDNSKEY name different keys, go by the preferred kind as BIND does")
	f.Time(&o.start, "start", "s", "refuse signatures made before `TIME`: a date, now-N, or -N for before the default (default: the time of the DS file, or of the last scan's request)")
	f.Now()

	f.Section("Output")
	f.Attached(&o.backupSuffix, "in-place", "i", "rewrite the DS file, and print no DS records; with a `SUFFIX`, as in -i.bak, keep the old file")
	f.BoolVarP(&o.update, "nsupdate", "u", false, "print a script for nsupdate")
	f.TTL(&o.ttl, "ttl", "T", "the `TTL` of new DS records (default: that of the old)")

	o.declareScan(f)
}

func (o *options) declareScan(f *cli.Flags) {
	f.Section("All children of a zone")
	f.File(&o.scanPath, "scan", "ask the servers of each signed child in the parent's `ZONEFILE`, text or raw")
	f.BoolVar(&o.idn, "idn", false, "give the files' Unicode names their xn-- form")
	f.Value("resolver", "", "add the addresses that the validating resolver at `ADDR[:PORT]` gives to those in the zone; may be repeated", func(text string) error {
		addr, err := live.ParseAddress(text, live.DefaultPort)
		o.client.Resolvers = append(o.client.Resolvers, addr)
		return err
	})
	f.Value("allow-network", "", "ask servers in the private `NETWORK` too, such as 10.0.0.0/8; may be repeated (default: only public and loopback addresses)", func(text string) error {
		network, err := parseNetwork(text)
		o.allowed = append(o.allowed, network)
		return err
	})
	o.port = live.DefaultPort
	f.Number(&o.port, "port", "p", 1, math.MaxUint16, "the `PORT` of the children's servers (default: 53)")
	f.BoolVarP(&o.client.NoIPv6, "ipv4", "4", false, "ask only the IPv4 addresses")
	f.BoolVarP(&o.client.NoIPv4, "ipv6", "6", false, "ask only the IPv6 addresses")
	cli.Parsed(f, &o.client.Timeout, "timeout", "", "give up on a question after `DURATION` (default: 3s)", positiveDuration)
	cli.Parsed(f, &o.grace, "grace", "", "go by the other servers once dead or lame ones have held up a request for `DURATION` (default: never)", positiveDuration)
	f.BoolVar(&o.dryRun, "dry-run", false, "report, but change no file")
	f.BoolVar(&o.strict, "strict", false, "fail if a child is refused")
}

func parseNetwork(text string) (netip.Prefix, error) {
	if addr, err := netip.ParseAddr(text); err == nil {
		return addr.Prefix(addr.BitLen())
	}
	network, err := netip.ParsePrefix(text)
	if err != nil {
		return network, errors.New("it must be an address or a network, such as 10.0.0.0/8 or fd00::/8")
	}
	return network, nil
}

func positiveDuration(text string) (time.Duration, error) {
	d, err := cli.ParseDuration(text)
	if err == nil && d == 0 {
		return 0, errors.New("it must be a second or more")
	}
	return d, err
}

// complete takes the operand, and what follows from the options together.
func (o *options) complete(ctx *cli.Context) error {
	if err := o.checkCombination(ctx); err != nil {
		return err
	}
	var err error
	if len(ctx.Args) == 0 {
		o.name, err = zonefile.GuessOrigin(o.scanPath)
	} else {
		o.name, err = dnsname.ParseIDN(ctx.Args[0])
	}
	if err != nil {
		return cli.Usagef("there is no valid zone name: %w", err).Hintf("give the zone's name as the last argument")
	}
	for _, name := range o.digestNames {
		digest, err := o.policy.Numbering.ByName(name)
		if err != nil {
			return cli.AsUsage(err)
		}
		if !slices.Contains(o.policy.Digests, digest) {
			o.policy.Digests = append(o.policy.Digests, digest)
		}
	}
	o.policy.Now, o.client.Port = ctx.Now, uint16(o.port)
	_, err = o.start.Or(ctx.Now, ctx.Now, ctx.Now)
	return err
}

func (o *options) checkCombination(ctx *cli.Context) error {
	for _, names := range [][]string{{"scan", "child-file", "in-place", "allow-mismatch"}, {"ipv4", "ipv6"}, {"json", "nsupdate"}} {
		if err := ctx.Exclusive(names[0], names[1:]...); err != nil {
			return err
		}
	}
	for _, long := range scanOptions {
		if err := ctx.Needs(long, "scan"); err != nil {
			return err
		}
	}
	switch {
	case len(ctx.Args) > 1:
		return cli.Usagef("there must be one zone name, and there are %d", len(ctx.Args)).Hintf("the suffix of -i follows it without a space, as in -i.bak")
	case len(ctx.Args) == 0 && (o.scanPath == "" || o.scanPath == "-"):
		return cli.Usagef("the zone's name is missing")
	case o.scanPath == "" && o.childPath == "":
		return cli.Usagef("the file of the child's records is missing").Hintf("give it with -f, or ask all children of a zone with --scan")
	case o.dsPath == "":
		return cli.Usagef("the place of the DS records is missing").Hintf("give the folder of the dsset- files with -d, or for one child its file")
	case o.scanPath != "" && o.class != rr.IN:
		return cli.Usagef("--scan asks only in the class IN")
	case o.start.IsNone():
		return cli.Usagef("-s (--start) needs a time").Hintf("to accept any signature that is valid, give -s 19700101")
	}
	return nil
}

// notBefore applies -s to the time that a file or the last scan gives, which is zero if there is none.
func (o *options) notBefore(recorded time.Time) time.Time {
	start, err := o.start.Or(recorded, o.policy.Now, recorded)
	if err != nil {
		return time.Time{} // an offset has led before 1970
	}
	return start
}
