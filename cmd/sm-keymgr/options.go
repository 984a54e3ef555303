package main

import (
	"context"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/sm-dnssec/sm-dnssec/internal/cli"
	"github.com/sm-dnssec/sm-dnssec/internal/config"
	"github.com/sm-dnssec/sm-dnssec/internal/manager"
)

const defaultConfig = "dnssec.conf"

type options struct {
	config, adopt, zoneFile, dsFile, svg string
	tag, port, threads                   int
	offline, compromised, quiet          bool
	secrets                              cli.Secrets
}

func (o *options) declare(f *cli.Flags) {
	f.StringVarP(&o.config, "config", "c", defaultConfig, "the configuration `FILE`, in the syntax of named.conf (default: dnssec.conf)")
	f.BoolVar(&o.offline, "offline", false, "ask no server; evidence then comes from seen alone")
	f.Number(&o.port, "port", "", 1, math.MaxUint16, "the port `N` of the servers that the NS records name (default: 53)")
	f.Now()
	f.Number(&o.threads, "threads", "n", 0, 1024, "use `N` threads (default: one for each core)")
	f.MaxMemory()
	f.BoolVarP(&o.quiet, "quiet", "q", false, "print only what a person must do, and problems")

	f.Section("Options of one command")
	f.File(&o.adopt, "adopt", "init: take over the keys in `DIR`, with or without .state files")
	f.File(&o.zoneFile, "zone", "seen: every server now serves the signed zone in `FILE`")
	f.File(&o.dsFile, "ds", "seen: the parent now serves just the DS records in `FILE`; an empty one says that it has none")
	f.File(&o.svg, "svg", "status: draw the timelines into `FILE` too")
	f.Number(&o.tag, "key", "", 0, math.MaxUint16, "roll: the `TAG` of the key")
	f.BoolVar(&o.compromised, "compromised", false, "roll: the key is stolen, so it goes by the shortest safe way")
	o.secrets.Declare(f)
}

// A subcommand is one of the things that sm-keymgr does.
type subcommand struct {
	own                []string // the options that no other takes
	minZones, maxZones int      // 0 for no limit
	do                 func(*cli.Context, *manager.Manager, *options, []*config.Zone) ([]*manager.Report, error)
	print              func(printer, []*manager.Report)
}

// onZones adapts a method that needs nothing but the zones.
func onZones(method func(*manager.Manager, context.Context, []*config.Zone) ([]*manager.Report, error)) func(*cli.Context, *manager.Manager, *options, []*config.Zone) ([]*manager.Report, error) {
	return func(ctx *cli.Context, m *manager.Manager, _ *options, zones []*config.Zone) ([]*manager.Report, error) {
		return method(m, ctx, zones)
	}
}

var subcommands = map[string]subcommand{
	"run":     {do: onZones((*manager.Manager).Run), print: printer.run},
	"plan":    {do: onZones((*manager.Manager).Plan), print: printer.plan},
	"status":  {own: []string{"svg"}, do: onZones((*manager.Manager).Status), print: printer.status},
	"step":    {do: onZones((*manager.Manager).Step), print: printer.outlook},
	"recover": {minZones: 1, do: onZones((*manager.Manager).Recover), print: printer.outlook},
	"init": {
		own: []string{"adopt"}, print: printer.init,
		do: func(ctx *cli.Context, m *manager.Manager, o *options, zones []*config.Zone) ([]*manager.Report, error) {
			return m.Init(ctx, zones, o.adopt)
		},
	},
	"seen": {
		own: []string{"zone", "ds"}, minZones: 1, maxZones: 1, print: printer.outlook,
		do: func(ctx *cli.Context, m *manager.Manager, o *options, zones []*config.Zone) ([]*manager.Report, error) {
			return m.Seen(ctx, zones[0], o.zoneFile, o.dsFile)
		},
	},
	"roll": {
		own: []string{"key", "compromised"}, minZones: 1, maxZones: 1, print: printer.outlook,
		do: func(ctx *cli.Context, m *manager.Manager, o *options, zones []*config.Zone) ([]*manager.Report, error) {
			return m.Roll(ctx, zones[0], uint16(o.tag), o.compromised)
		},
	},
}

// subcommand checks the command line as a whole, and returns what it asks for.
func (o *options) subcommand(ctx *cli.Context) (name string, command subcommand, err error) {
	names := slices.Sorted(maps.Keys(subcommands))
	if len(ctx.Args) == 0 {
		return "", command, cli.Usagef("no command is given").Hintf("choose from %s; see sm-keymgr --help", strings.Join(names, ", "))
	}
	name, zones := ctx.Args[0], len(ctx.Args)-1
	command, ok := subcommands[name]
	if !ok {
		return "", command, cli.Usagef("%q is no command", name).Hintf("the first word is one of %s; see sm-keymgr --help", strings.Join(names, ", "))
	}
	for _, other := range names {
		if option := ctx.FirstGiven(subcommands[other].own...); option != "" && other != name {
			return "", command, cli.Usagef("%s is an option of %s, not of %s", option, other, name)
		}
	}
	switch {
	case zones < command.minZones:
		err = cli.Usagef("%s needs the name of a zone", name).Hintf("put it after the command, as in: sm-keymgr %s example.com", name)
	case command.maxZones > 0 && zones > command.maxZones:
		err = cli.Usagef("%s takes one zone at a time", name)
	case name == "seen" && o.zoneFile == "" && o.dsFile == "":
		err = cli.Usagef("seen needs --zone FILE or --ds FILE")
	case o.zoneFile == "-" && o.dsFile == "-":
		err = cli.Usagef("only one file can be standard input")
	case name == "roll" && !ctx.Given("key"):
		err = cli.Usagef("roll needs --key TAG").Hintf("see the tags with: %s", o.advise("status", ctx.Args[1]))
	case ctx.Given("port") && !slices.Contains([]string{"init", "run", "plan", "recover"}, name):
		err = cli.Usagef("%s asks no server, so --port has no use", name)
	case o.svg == "-":
		err = cli.Usagef("--svg needs a file, as standard output has the text")
	default:
		err = ctx.Exclusive("offline", "port")
	}
	return name, command, err
}
