// Bench times our commands beside the installed peers, as whole processes, and
// prints Markdown tables. "make bench" runs it at the top of the checkout.
package main

import (
	"cmp"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"

	"github.com/sm-dnssec/sm-dnssec/internal/zonegen"
)

type options struct {
	names, slowNames int
	runs             int
	zones, managed   int
	large            bool
	lists            lists
	bin              string
	scratch          string
}

// lists are the options that name some choices, with commas between.
type lists struct{ algorithms, parts, shapes, skip string }

// The parts of the benchmark.
const (
	signPart      = "sign"
	verifyPart    = "verify"
	changePart    = "change"
	tenfoldPart   = "tenfold"
	tinyPart      = "tiny"
	signaturePart = "signature"
	storesPart    = "stores"
	managerPart   = "manager"
)

var (
	zoneParts = []string{signPart, verifyPart, changePart, tenfoldPart}
	allParts  = append(zoneParts, tinyPart, signaturePart, storesPart, managerPart)
	allShapes = []zonegen.Shape{zonegen.Registry, zonegen.Hosts}
)

func main() {
	var o options
	slow := slices.DeleteFunc(slices.Clone(algorithms), func(a algorithm) bool { return !a.slow })
	flag.IntVar(&o.names, "names", 100_000, "the `number` of names in a zone")
	flag.IntVar(&o.slowNames, "slow-names", 0, "the `number` of names for "+join(slow)+" (default a tenth of -names)")
	flag.IntVar(&o.managed, "managed", 1000, "the `number` of small zones that sm-keymgr runs")
	flag.IntVar(&o.runs, "runs", 3, "the `number` of runs whose median is taken")
	flag.IntVar(&o.zones, "zones", 300, "the `number` of zones with encrypted keys")
	flag.BoolVar(&o.large, "large", false, "only sign and verify a million delegations and then -names, once, with no peers")
	flag.StringVar(&o.lists.algorithms, "algorithms", "", "a `list` of some of "+join(algorithms)+" (default all, or with -large SM2); stores and manager have their own")
	flag.StringVar(&o.lists.parts, "parts", "", "a `list` of some of "+join(allParts)+" (default all)")
	flag.StringVar(&o.lists.shapes, "shapes", "", "a `list` of zone shapes, some of "+join(allShapes)+" (default registry)")
	flag.StringVar(&o.lists.skip, "skip", "", "a `list` of peers to leave out, some of "+join(allPeers))
	flag.StringVar(&o.bin, "bin", "bin", "the `folder` of our commands")
	flag.StringVar(&o.scratch, "scratch", os.TempDir(), "the `folder` for the zones, which take some gigabytes")
	flag.Parse()
	if err := run(o, os.Stdout, os.Stderr); err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func run(o options, out, log io.Writer) error {
	if o.names < 1 || o.runs < 1 || o.zones < 1 || o.managed < 1 || o.slowNames < 0 {
		return errors.New("-names, -slow-names, -runs, -zones and -managed must be at least 1")
	}
	if o.large && (o.lists.parts != "" || o.lists.shapes != "" || o.slowNames != 0) {
		return errors.New("-large does not go with -parts, -shapes or -slow-names")
	}
	dir, err := os.MkdirTemp(o.scratch, "sm-dnssec-bench-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	b, err := newBench(o, dir, out, log)
	if err != nil {
		return err
	}
	b.printMachine()
	if o.large {
		return b.measureLarge()
	}
	for _, step := range []struct {
		parts   []string
		measure func() error
	}{
		{zoneParts, b.measureZones},
		{[]string{tinyPart}, b.measureTiny},
		{[]string{signaturePart}, b.measureSignatures},
		{[]string{storesPart}, b.measureStores},
		{[]string{managerPart}, b.measureManager},
	} {
		if err == nil && slices.ContainsFunc(step.parts, b.has) {
			err = step.measure()
		}
	}
	return err
}

// A bench is a scratch folder with keys, in which the programs run.
type bench struct {
	options
	algorithms []algorithm
	parts      []string
	shapes     []zonegen.Shape

	dir      string
	out, log io.Writer
	peers    map[string]string      // the path of each peer that takes part
	keys     map[algorithm][]string // the paths of a key-signing and a zone-signing key
}

func newBench(o options, dir string, out, log io.Writer) (*bench, error) {
	b := &bench{options: o, out: out, log: log, keys: map[algorithm][]string{}}
	b.slowNames = cmp.Or(o.slowNames, (o.names+9)/10)
	usual := algorithms
	if o.large {
		usual = []algorithm{sm2}
	}
	var skipped []string
	var errs [6]error
	b.algorithms, errs[0] = choose("algorithms", o.lists.algorithms, algorithms, usual)
	b.parts, errs[1] = choose("parts", o.lists.parts, allParts, allParts)
	b.shapes, errs[2] = choose("shapes", o.lists.shapes, allShapes, allShapes[:1])
	skipped, errs[3] = choose("skip", o.lists.skip, allPeers, nil)
	b.dir, errs[4] = filepath.Abs(dir)
	b.bin, errs[5] = filepath.Abs(o.bin)
	if err := errors.Join(errs[:]...); err != nil {
		return nil, err
	}
	if !o.large {
		b.findPeers(skipped)
	}
	return b, b.makeKeys(slices.Concat(b.algorithms, peerAlgorithms(b.algorithms), []algorithm{p256}))
}

func (b *bench) has(part string) bool { return slices.Contains(b.parts, part) }
