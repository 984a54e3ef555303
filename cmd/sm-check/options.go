package main

import (
	"errors"
	"math"
	"net/netip"
	"slices"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/check"
	"github.com/sm-dnssec/sm-dnssec/internal/check/finding"
	"github.com/sm-dnssec/sm-dnssec/internal/cli"
	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/live"
)

// The times to expiry under --format nagios. Signers renew signatures with five days left or more.
const nagiosWarn, nagiosCritical = 3 * 24 * time.Hour, 24 * time.Hour

type options struct {
	dsPath, anchorPath, expectPath, tsigPath, outputPath string
	servers, parents                                     []netip.AddrPort // with the port 0 if none was given
	names                                                []string
	port, transferMiB                                    int
	format                                               string
	axfr, strict, quiet                                  bool

	client   live.Config
	transfer live.TransferOptions
	check    check.Options
	targets  []check.Target
	folder   *check.Folder // if --expect names one

	nagiosStatus *int // once the plugin's output is written
}

func (o *options) declare(f *cli.Flags) {
	addresses := func(p *[]netip.AddrPort, defaultPort uint16, long, usage string) {
		f.Value(long, "", usage, func(text string) error {
			addr, err := live.ParseAddress(text, defaultPort)
			*p = append(*p, addr)
			return err
		})
	}
	f.Section("Servers")
	addresses(&o.client.Resolvers, live.DefaultPort, "resolver", "find servers through the resolver at `ADDR[:PORT]` (default: the system's); may be repeated")
	addresses(&o.servers, 0, "server", "ask `ADDR[:PORT]` in place of the zone's servers; may be repeated")
	addresses(&o.parents, 0, "parent", "ask `ADDR[:PORT]` in place of the parent's servers; may be repeated")
	f.File(&o.dsPath, "ds", "take the DS records from `FILE`, and not from the parent")
	o.port = live.DefaultPort
	f.Number(&o.port, "port", "p", 1, math.MaxUint16, "the `PORT` of servers that are found, or given without one (default: 53)")
	f.BoolVarP(&o.client.NoIPv6, "ipv4", "4", false, "of the servers that are found, ask only the IPv4 addresses")
	f.BoolVarP(&o.client.NoIPv4, "ipv6", "6", false, "of the servers that are found, ask only the IPv6 addresses")
	cli.Parsed(f, &o.client.Timeout, "timeout", "", "give up on a server after `DURATION` (default: 3s)", positiveDuration)

	f.Section("Checks")
	f.StringArrayVar(&o.names, "name", nil, "validate the answer for `NAME[/TYPE]` too (default type: A); a single label or @ is meant in each zone; may be repeated")
	f.File(&o.anchorPath, "trust-anchor", "validate every zone from the DS or DNSKEY records in `FILE` down")
	f.File(&o.expectPath, "expect", "every server must serve the signed zone in `FILE`, text or raw; of a folder, each file *.signed in or below it")
	f.Duration(&o.check.Wait, "wait", "", "with --expect, ask again until they do, for up to `DURATION`")
	f.Duration(&o.check.WarnWithin, "warn", "", "warn of signatures that expire within `DURATION` (default for nagios: 3d)")
	f.Duration(&o.check.Verify.ValidFor, "critical", "", "fail on signatures that expire within `DURATION` (default for nagios: 1d)")
	f.BoolVarP(&o.check.Verify.IgnoreKSKFlag, "ignore-ksk-flag", "z", false, "let any key of an algorithm be the one that signs the keys")
	f.DigestType(&o.check.Verify.Digests)
	f.Allow(&o.check.Verify.Allow, finding.Codes()...)
	f.BoolVar(&o.strict, "strict", false, "fail on warnings too")
	f.Now()

	f.Section("The whole zone")
	f.BoolVar(&o.axfr, "axfr", false, "transfer the zone from each server, and check it as sm-verify does")
	f.File(&o.tsigPath, "tsig-file", "sign transfers with the key in `FILE`, in BIND's syntax")
	f.Number(&o.transferMiB, "axfr-size", "", 1, math.MaxInt32, "give up on a transfer after `MIB` mebibytes (default: 512)")
	cli.Parsed(f, &o.transfer.MaxTime, "axfr-time", "", "give up on a transfer after `DURATION` (default: 5mi)", positiveDuration)

	f.Section("Output")
	o.format = "text"
	f.Choice(&o.format, "format", "", []string{"text", "nagios", "prometheus", "svg"}, "the `FORMAT`: text (default), nagios, prometheus or svg")
	f.File(&o.outputPath, "output", "write to `FILE`, which appears whole, in place of standard output")
	f.BoolVarP(&o.quiet, "quiet", "q", false, "print only the zones that have errors or warnings, without tables")
}

func positiveDuration(text string) (time.Duration, error) {
	d, err := cli.ParseDuration(text)
	if err == nil && d == 0 {
		return 0, errors.New("no answer comes in no time")
	}
	return d, err
}

// complete takes the operands, and what follows from the options together.
func (o *options) complete(ctx *cli.Context) error {
	if err := o.checkCombination(ctx); err != nil {
		return err
	}
	if err := o.readFolder(ctx); err != nil {
		return err
	}
	if err := o.takeZones(ctx.Args); err != nil {
		return err
	}
	for _, text := range o.names {
		if err := check.AddQuestion(o.targets, text); err != nil {
			usage := cli.AsUsage(err)
			usage.Problem.Message = "--name " + text + ": " + usage.Problem.Message
			return usage
		}
	}
	o.client.Port = uint16(o.port)
	o.check.Servers, o.check.Parents = o.withPort(o.servers), o.withPort(o.parents)
	if o.axfr {
		o.transfer.MaxSize, o.check.Transfer = int64(o.transferMiB)<<20, &o.transfer
	}
	if o.format == "nagios" && !ctx.Given("warn") {
		o.check.WarnWithin = max(nagiosWarn, o.check.Verify.ValidFor)
	}
	if o.format == "nagios" && !ctx.Given("critical") {
		o.check.Verify.ValidFor = min(nagiosCritical, o.check.WarnWithin)
	}
	return nil
}

func (o *options) checkCombination(ctx *cli.Context) error {
	for _, names := range [][]string{{"ds", "parent", "trust-anchor"}, {"ipv4", "ipv6"}, {"json", "format", "output"}} {
		if err := ctx.Exclusive(names[0], names[1:]...); err != nil {
			return err
		}
	}
	switch needsAXFR := ctx.FirstGiven("tsig-file", "axfr-size", "axfr-time"); {
	case needsAXFR != "" && !o.axfr:
		return cli.Usagef("%s needs --axfr", needsAXFR)
	case ctx.Given("wait") && o.expectPath == "":
		return cli.Usagef("--wait needs --expect, with the zone to wait for")
	case ctx.Given("warn") && o.check.WarnWithin < o.check.Verify.ValidFor:
		return cli.Usagef("--warn is shorter than --critical, so it would never warn")
	case o.quiet && o.format != "text":
		return cli.Usagef("-q (--quiet) cannot be used with --format %s", o.format)
	case o.format == "nagios" && (o.strict || o.outputPath != ""):
		return cli.Usagef("%s cannot be used with --format nagios", ctx.FirstGiven("strict", "output"))
	case len(slices.DeleteFunc([]string{o.dsPath, o.anchorPath, o.expectPath}, func(path string) bool { return path != "-" })) > 1:
		return cli.Usagef("only one file can be standard input")
	}
	return nil
}

func (o *options) takeZones(args []string) error {
	seen := map[string]bool{}
	for _, text := range args {
		origin, err := dnsname.ParseIDN(text)
		if err != nil {
			return cli.Usagef("%q is not the name of a zone: %v", text, err)
		}
		origin.Fold()
		if !seen[string(origin)] {
			seen[string(origin)], o.targets = true, append(o.targets, check.Target{Origin: origin})
		}
	}
	if len(args) == 0 && o.folder != nil {
		for _, origin := range o.folder.Origins {
			seen[string(origin)], o.targets = true, append(o.targets, check.Target{Origin: origin})
		}
	}
	switch {
	case len(o.targets) == 0:
		return cli.Usagef("no zone is given")
	case len(o.targets) > 1 && o.expectPath != "" && o.folder == nil:
		return cli.Usagef("--expect has one zone, and %d are given", len(o.targets)).Hintf("for several, give it the folder of their signed files")
	case len(o.targets) > 1 && o.dsPath == "-":
		return cli.Usagef("for several zones, --ds needs a file, and not standard input")
	case seen[string(dnsname.Root())] && o.dsPath == "" && o.anchorPath == "":
		return cli.Usagef("the root has no parent").Hintf("give its DS records with --trust-anchor or --ds")
	}
	return nil
}

// withPort returns each server once.
func (o *options) withPort(addrs []netip.AddrPort) (servers []live.Server) {
	for _, addr := range addrs {
		if addr.Port() == 0 {
			addr = netip.AddrPortFrom(addr.Addr(), o.client.Port)
		}
		if !slices.ContainsFunc(servers, func(s live.Server) bool { return s.Addr == addr }) {
			servers = append(servers, live.Server{Addr: addr})
		}
	}
	return servers
}
