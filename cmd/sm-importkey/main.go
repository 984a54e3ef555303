// Command sm-importkey makes key files of DNSKEY records whose secrets are elsewhere.
package main

import (
	"errors"
	"os"

	"github.com/sm-dnssec/sm-dnssec/internal/algorithm"
	"github.com/sm-dnssec/sm-dnssec/internal/cli"
	"github.com/sm-dnssec/sm-dnssec/internal/cli/newkey"
	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/keydates"
	"github.com/sm-dnssec/sm-dnssec/internal/keyfile"
	"github.com/sm-dnssec/sm-dnssec/internal/keystate"
	"github.com/sm-dnssec/sm-dnssec/internal/keystore"
	"github.com/sm-dnssec/sm-dnssec/internal/recordfile"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/zonefile"
)

const description = `
Writes a .key file, and a .private file that has dates but no secret, for the key in KEYFILE or for
each DNSKEY record of the zone NAME, and prints their names. sm-signzone -S then publishes and removes
the key by those dates. It stands in for BIND's dnssec-importkey. To import a secret, use sm-keygen --import.

A key gets the dates and the TTL that are given here, and no others. A .private file with a secret, and
the files of another key, are never overwritten; if one is in the way, nothing is written.

` + newkey.DateSyntax

type options struct {
	newkey.DateOptions
	dir, zoneFile string
	ttl           uint32
	idn           bool
}

func main() {
	var o options
	cli.Main(cli.Command{
		Name:        "sm-importkey",
		Summary:     "make key files of DNSKEY records whose secrets are elsewhere",
		Usage:       []string{"[options] KEYFILE", "[options] -f ZONEFILE [NAME]"},
		Description: description,
		Examples: []cli.Example{
			{Purpose: "Publish an offline key from now on.", Line: "sm-importkey -K keys -P now Kexample.com.+017+12345.key"},
			{Purpose: "Publish another signer's keys for 90 days.", Line: "sm-importkey -K keys -P now -D +90d -f theirs.txt example.com"},
		},
		Flags: o.declare,
		Run:   o.run,
	})
}

func (o *options) declare(f *cli.Flags) {
	f.StringVarP(&o.zoneFile, "zone-file", "f", "", "read the keys of the zone NAME from `FILE`; - is standard input. NAME defaults to the file's name")
	f.StringVarP(&o.dir, "key-directory", "K", "", "write the key files into `DIR`")
	f.TTL(&o.ttl, "ttl", "L", "the `TTL` of the DNSKEY record (default: none, so that it gets that of the zone's keys or SOA)")
	f.BoolVar(&o.idn, "idn", false, "with -f, give the file's Unicode names their xn-- form")
	f.MaxMemory()

	f.Section("Dates")
	o.DeclareEvents(f, nil, keystate.Publish, keystate.Delete, keystate.SyncPublish, keystate.SyncDelete)
	f.Now()
}

func (o *options) run(ctx *cli.Context) error {
	dates, err := o.Dates(ctx.Now)
	if err != nil {
		return err
	}
	read := o.readKeyFile
	if ctx.Given("zone-file") {
		read = o.readZoneFile
	}
	keys, err := read(ctx)
	if err != nil {
		return err
	}
	timing := dates.Over(keystate.Timing{})
	for _, key := range keys {
		key.Timing, key.TTL = timing, o.ttl
	}
	paths, err := keystore.NewFolder(o.dir).AddExternal(ctx, keys, ctx.Warn)
	if err != nil {
		return err
	}
	keydates.CheckImported(timing, ctx.Warn)
	ctx.Logf(1, "wrote %d files for %s", len(paths), keys[0].Owner)
	ctx.Result = newkey.DescribeAll(keys)
	for _, path := range paths {
		ctx.Printf("%s\n", cli.Escape(newkey.PathAsGiven(o.dir, path)))
	}
	return nil
}

func (o *options) readKeyFile(ctx *cli.Context) ([]*keyfile.Key, error) {
	name, err := newkey.OneKey(ctx)
	if err != nil {
		return nil, err
	}
	if o.idn {
		ctx.Warn(diag.Newf("--idn has no effect on a key file, whose owner is always converted"))
	}
	// -K is where the files go, so it is the last place to look.
	key, err := keyfile.LoadPublic(name, "", ctx.Warn)
	if errors.Is(err, keyfile.ErrNotFound) {
		if info, statErr := os.Stat(name); statErr == nil && !info.IsDir() {
			return nil, diag.Newf("this is no .key file, and there is none of its name").At(name, 0).
				Hintf("to take DNSKEY records from any file, use -f FILE NAME; to import a secret, use sm-keygen --import")
		}
		key, err = keyfile.LoadPublic(name, o.dir, ctx.Warn)
	}
	if err != nil {
		return nil, err
	}
	if key.Type != rr.DNSKEY {
		return nil, key.CheckZone(key.Owner, key.Class)
	}
	return []*keyfile.Key{key}, nil
}

func (o *options) readZoneFile(ctx *cli.Context) (keys []*keyfile.Key, err error) {
	var owner dnsname.Name
	switch {
	case o.zoneFile == "":
		return nil, cli.Usagef("the name of the file for -f is empty")
	case len(ctx.Args) > 1:
		return nil, cli.Usagef("there must be one zone name, and there are %d: %q", len(ctx.Args), ctx.Args)
	case len(ctx.Args) == 1:
		owner, err = dnsname.ParseIDN(ctx.Args[0])
	case o.zoneFile == "-":
		return nil, cli.Usagef("the zone's name is missing")
	default:
		owner, err = zonefile.GuessOrigin(o.zoneFile)
	}
	if err != nil {
		return nil, cli.Usagef("there is no valid zone name: %w", err).Hintf("give the zone's name as the last argument")
	}
	records, err := recordfile.ReadKeys(ctx, o.zoneFile, recordfile.Options{Zone: owner, ZoneGuessed: len(ctx.Args) == 0, IDN: o.idn, Warn: ctx.Warn})
	for _, data := range records {
		keys = append(keys, &keyfile.Key{Owner: owner, Class: rr.IN, Type: rr.DNSKEY, Data: data, Algorithm: algorithm.ForKey(data.Algorithm(), data.Public())})
	}
	return keys, err
}
