// Command sm-keygen makes DNSSEC keys, and shows or changes their dates.
package main

import (
	"fmt"
	"runtime"

	"github.com/sm-dnssec/sm-dnssec/internal/cli"
	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/keystore"
)

const description = `
Writes a new key for the zone NAME into the files Kname+ALG+TAG.key and Kname+ALG+TAG.private,
and prints their common name. It stands in for BIND's dnssec-keygen and, with --settime, for
dnssec-settime. The key's tag, plain or revoked, is that of no other key of the zone in the folder.

A DATE is YYYYMMDD or YYYYMMDDHHMMSS in UTC, "now", either with an offset such as now+1mo, an offset
alone such as +30d, or "none". An offset or DURATION is in seconds, or has the unit y, mo, w, d, h or mi.`

func main() {
	var o options
	cli.Main(cli.Command{
		Name:        "sm-keygen",
		Summary:     "make a DNSSEC key, or show and change its dates",
		Usage:       []string{"[options] NAME", "[options] -S KEY", "[-K DIR] [-L TTL] [dates] --settime KEY"},
		Description: description,
		Examples: []cli.Example{
			{Purpose: "Make an SM2 key-signing key.", Line: "sm-keygen -f KSK example.com"},
			{Purpose: "Make a zone-signing key for P-256, in the folder keys.", Line: "sm-keygen -a ECDSA256 -K keys example.com"},
			{Purpose: "Retire a key in 60 days, and delete it in 90.", Line: "sm-keygen --settime Kexample.com.+017+12345 -I +60d -D +90d"},
			{Purpose: "Make the key that takes over from it.", Line: "sm-keygen -S Kexample.com.+017+12345"},
		},
		Flags: o.declare,
		Run:   o.run,
	})
}

func (o *options) run(ctx *cli.Context) error {
	if o.memory != "" {
		defer printMemoryUse(ctx)
	}
	dates, err := o.resolveDates(ctx.Now)
	if err != nil {
		return err
	}
	if ctx.Given("settime") {
		return o.setTimes(ctx, dates)
	}
	spec, err := o.spec(ctx, dates)
	if err != nil {
		return err
	}
	ctx.Logf(1, "making a key for %s with %s", spec.Owner, spec.Algorithm.Mnemonic)
	if !o.quiet {
		ctx.Progress.Stage("generating the key", 0)
	}
	key, err := keystore.NewFolder(o.dir).Generate(ctx, spec)
	if err != nil {
		return err
	}
	ctx.Logf(1, "wrote %s.key and .private", key.Path)
	made := describe(key)
	if o.bits != 0 && o.bits != made.Bits && key.Algorithm.MaxBits == 0 {
		ctx.Warn(diag.Newf("the size of %d bits has no effect: every %s key has %d", o.bits, made.AlgorithmName, made.Bits))
	}
	ctx.Result = made
	ctx.Printf("%s\n", key.Name())
	return nil
}

func printMemoryUse(ctx *cli.Context) {
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	fmt.Fprintf(ctx.Stderr, "sm-keygen: memory: %d bytes in %d allocations, %d bytes from the system\n",
		stats.TotalAlloc, stats.Mallocs, stats.Sys)
}
