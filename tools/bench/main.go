// Bench times our commands beside the installed peers, as whole processes, and
// prints Markdown tables. "make bench" runs it at the top of the checkout.
package main

import (
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/sm-dnssec/sm-dnssec/internal/zonegen"
)

type options struct {
	names, runs int
	zones       int
	managed     int
	suites      string
	large       bool
	shapes      string
	skip        string
	bin         string
	checker     string
	scratch     string
}

func main() {
	var o options
	flag.IntVar(&o.names, "names", 100_000, "the `number` of names in a zone")
	flag.IntVar(&o.managed, "managed", 1000, "the `number` of small zones that sm-keymgr runs")
	flag.IntVar(&o.runs, "runs", 3, "the `number` of runs whose median is taken")
	flag.IntVar(&o.zones, "zones", 300, "the `number` of zones with encrypted keys")
	flag.StringVar(&o.suites, "suites", "files,stores,manager", "the `list` of what to measure: files, for keys in plain files; stores, for the others; manager")
	flag.BoolVar(&o.large, "large", false, "only sign and verify one registry zone, once, with SM2")
	flag.StringVar(&o.shapes, "shapes", "registry,hosts", "the `list` of zone shapes")
	flag.StringVar(&o.skip, "skip", "", "a `list` of peers to leave out, such as ldns-signzone,check-signed")
	flag.StringVar(&o.bin, "bin", "bin", "the `folder` of our commands")
	flag.StringVar(&o.checker, "checker", "../shared/tools/check-signed", "the `program` that judges our output")
	flag.StringVar(&o.scratch, "scratch", os.TempDir(), "the `folder` for the zones, which take some gigabytes")
	flag.Parse()
	if err := run(o, os.Stdout, os.Stderr); err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func run(o options, out, log io.Writer) error {
	if o.names < 1 || o.runs < 1 || o.zones < 1 || o.managed < 1 {
		return errors.New("-names, -runs, -zones and -managed must be at least 1")
	}
	suites := strings.Split(o.suites, ",")
	if slices.ContainsFunc(suites, func(name string) bool { return name != "files" && name != "stores" && name != "manager" }) {
		return errors.New("-suites takes some of files, stores and manager")
	}
	shapes, err := parseShapes(o.shapes)
	if err != nil {
		return err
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
	if slices.Contains(suites, "files") {
		err = b.measureFiles(shapes)
	}
	if err == nil && slices.Contains(suites, "stores") {
		err = b.measureStores()
	}
	if err == nil && slices.Contains(suites, "manager") {
		err = b.measureManager()
	}
	return err
}

func (b *bench) measureFiles(shapes []zonegen.Shape) error {
	for _, shape := range shapes {
		if err := b.measureShape(shape); err != nil {
			return err
		}
	}
	if err := b.measureTiny(); err != nil {
		return err
	}
	return b.measureSignatures()
}

func parseShapes(list string) (shapes []zonegen.Shape, err error) {
	for name := range strings.SplitSeq(list, ",") {
		shape := zonegen.Shape(name)
		if shape != zonegen.Registry && shape != zonegen.Hosts {
			return nil, fmt.Errorf("the shape %q is neither %s nor %s", name, zonegen.Registry, zonegen.Hosts)
		}
		shapes = append(shapes, shape)
	}
	return shapes, nil
}

// A bench is a scratch folder with keys, in which the programs run.
type bench struct {
	options
	dir      string
	out, log io.Writer
	peers    map[string]string      // the path of each peer that takes part
	keys     map[algorithm][]string // the paths of a key-signing and a zone-signing key
}

func newBench(o options, dir string, out, log io.Writer) (*bench, error) {
	b := &bench{options: o, dir: dir, out: out, log: log, keys: map[algorithm][]string{}}
	for _, path := range []*string{&b.dir, &b.bin, &b.checker} {
		var err error
		*path, err = filepath.Abs(*path)
		if err != nil {
			return nil, err
		}
	}
	b.findPeers()
	return b, b.makeKeys()
}
