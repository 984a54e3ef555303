// Command sm-keymgr keeps zones signed and their keys rolled, from a policy.
package main

import (
	"cmp"
	"errors"
	"io/fs"
	"maps"
	"net/netip"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/cli"
	"github.com/sm-dnssec/sm-dnssec/internal/config"
	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/live"
	"github.com/sm-dnssec/sm-dnssec/internal/manager"
)

const description = `
Keeps the zones of dnssec.conf signed and their keys rolled. Run it on every change and every night; there is no daemon.
A wait starts only when a change is seen on every server, so a failed deploy or a slow parent delays a rollover and never breaks it.
Each command takes the names of zones, or acts on all. One zone that fails stops no other.

init makes the first keys of zones that have no state, unless the parent already has a DS. With --adopt it takes over BIND's keys.

run looks at the servers, takes the steps that are safe, signs, checks and writes. It tells what has changed, what a person must do, and when to run next.

seen is evidence by hand or from a deploy script, for runs with --offline: all servers now serve the zone in --zone, or the parent serves just the records in --ds.

plan tells what run would do, with the changed records. It writes nothing and needs no secret.

status shows one zone's keys on a timeline, or of many zones those that need a person; with -q, all that a person must do. It asks no server.

roll starts the rollover of a key now. step releases what manual-mode holds. recover rebuilds lost or stale state from the keys at hand and what is served.`

const firstConfiguration = `echo 'zone-files "zones/*.zone" { dnssec-policy "default"; };' > dnssec.conf`

func main() {
	var o options
	cli.Main(cli.Command{
		Name:    "sm-keymgr",
		Summary: "keep zones signed and their keys rolled, from a policy",
		Usage: []string{
			"init [--adopt DIR] [--offline] [ZONE...]", "run [--offline] [ZONE...]", "seen ZONE [--zone FILE] [--ds FILE]", "plan [--offline] [ZONE...]",
			"status [--svg FILE] [ZONE...]", "roll ZONE --key TAG [--compromised]", "step [ZONE...]", "recover [--offline] ZONE...",
		},
		Description: description,
		Examples: []cli.Example{
			{Purpose: "Manage every zone file in the folder zones.", Line: firstConfiguration},
			{Purpose: "Make the first keys, and sign.", Line: "sm-keymgr init && sm-keymgr run"},
			{Purpose: "See where a zone's keys stand.", Line: "sm-keymgr status example.com"},
			{Purpose: "Replace a stolen key by the shortest safe way.", Line: "sm-keymgr roll example.com --key 12345 --compromised"},
		},
		Garbage:     24 << 20,
		Subcommands: slices.Sorted(maps.Keys(subcommands)),
		Flags:       o.declare,
		Run:         o.run,
	})
}

func (o *options) run(ctx *cli.Context) error {
	out := &result{Zones: []*zoneResult{}}
	ctx.Result = out
	name, command, err := o.subcommand(ctx)
	if err != nil {
		return err
	}
	out.Command = name
	conf, err := o.load(ctx)
	if err != nil {
		return err
	}
	zones, err := selectZones(conf, ctx.Args[1:])
	if err != nil {
		return err
	}
	access := o.secrets.Access(ctx)
	defer access.Close()
	if o.quiet {
		ctx.Progress.Stop()
	}
	m := &manager.Manager{
		Now: ctx.Now, Offline: o.offline, Port: uint16(o.port), Access: access, Threads: o.threads, Progress: ctx.Progress, HookOutput: ctx.Stderr,
		SystemResolvers: sync.OnceValues(func() ([]netip.AddrPort, error) { return live.ReadResolvers(live.SystemResolvers) }),
		Version:         cli.Version,
		Comments:        []string{"File written on " + ctx.Now.Format(time.ANSIC), "sm-keymgr version " + cli.Version},
	}
	if !ctx.Given("now") {
		m.Clock = time.Now
	}
	reports, err := command.do(ctx, m, o, zones)
	if err != nil {
		return err
	}
	if m.Clock != nil {
		ctx.Now = m.Clock().Truncate(time.Second).UTC() // what the reports call due must not seem to lie ahead
	}
	ctx.Progress.Stop()
	p := printer{ctx, o}
	failures := p.tellProblems(reports)
	out.fill(reports, ctx.Now)
	if !ctx.JSON {
		command.print(p, reports)
	}
	if o.svg != "" {
		return cmp.Or(writeSVG(ctx, o.svg, reports), failures)
	}
	return failures
}

// load reads the configuration, and shows someone who has none how to begin.
func (o *options) load(ctx *cli.Context) (*config.Config, error) {
	if _, err := os.Stat(o.config); errors.Is(err, fs.ErrNotExist) && !ctx.Given("config") {
		return nil, diag.Newf("there is no %s in this folder", o.config).
			Hintf("name the configuration with -c FILE, or begin one for the files zones/NAME.zone: %s", firstConfiguration)
	}
	return config.Load(ctx, o.config, ctx.Warn)
}

// selectZones returns the zones that are named, each once, or else all.
func selectZones(conf *config.Config, names []string) ([]*config.Zone, error) {
	if len(names) == 0 {
		return conf.Zones, nil
	}
	var zones []*config.Zone
	isChosen := make([]bool, len(conf.Zones))
	for _, text := range names {
		name, err := dnsname.ParseIDN(text)
		if err != nil {
			return nil, cli.Usagef("%q is no zone name: %v", text, err)
		}
		i, found := slices.BinarySearchFunc(conf.Zones, name, func(z *config.Zone, name dnsname.Name) int { return dnsname.Compare(z.Name, name) })
		if !found {
			return nil, noSuchZone(conf, text, name)
		}
		if !isChosen[i] {
			zones, isChosen[i] = append(zones, conf.Zones[i]), true
		}
	}
	return zones, nil
}

func noSuchZone(conf *config.Config, text string, name dnsname.Name) error {
	var known []string
	for _, z := range conf.Zones {
		if filepath.Base(z.File) == filepath.Base(text) {
			return cli.Usagef("%s is a zone's file", text).Hintf("give the zone's name, which is %s", z.Name)
		}
		known = append(known, z.Name.String())
	}
	return diag.Newf("there is no zone %s with a policy", name).At(conf.Path, 0).Hintf("add it, or choose from %s", someOf(known))
}
