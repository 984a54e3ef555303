// Namedkeys records what BIND's named does to a zone and its key files during a rollover.
// It runs in real time, for under three minutes, and replaces the folders of the named zones, or of all, in testdata/named-keys:
//
//	go run ./tools/namedkeys [ZONE...]
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/signal"
	"path/filepath"
	"slices"
	"sync"
	"time"
)

// A rollover takes a zone from its first signing to new keys.
type rollover struct {
	zone     string
	from, to policy // If they are equal, the rollover is started with "rndc dnssec -rollover".
}

var rollovers = []rollover{
	{"csk.test", cskP256, cskP256},
	{"algorithm.test", splitP256, splitEd25519},
	{"algorithm-csk.test", splitP256, cskEd25519},
}

const timeLimit = 10 * time.Minute

func main() {
	dir := flag.String("dir", filepath.Join("testdata", "named-keys"), "the folder that holds unsigned.zone and gets the steps")
	flag.Parse()
	if err := recordAll(*dir, flag.Args()); err != nil {
		fmt.Fprintln(os.Stderr, "namedkeys:", err)
		os.Exit(1)
	}
}

func recordAll(dir string, zones []string) error {
	chosen := slices.DeleteFunc(slices.Clone(rollovers), func(r rollover) bool {
		return len(zones) > 0 && !slices.Contains(zones, r.zone)
	})
	if len(chosen) < len(zones) {
		return fmt.Errorf("not each of %q is the zone of a rollover", zones)
	}

	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	defer stop()
	ctx, cancel := context.WithTimeout(ctx, timeLimit)
	defer cancel()

	source, err := os.ReadFile(filepath.Join(dir, "unsigned.zone"))
	if err != nil {
		return err
	}
	errs := make([]error, len(chosen))
	var running sync.WaitGroup
	for i, r := range chosen {
		running.Go(func() {
			steps, err := r.record(ctx, source)
			if err == nil {
				err = save(filepath.Join(dir, r.zone), steps)
			}
			if err != nil {
				errs[i] = fmt.Errorf("%s: %w", r.zone, err)
			}
		})
	}
	running.Wait()
	return errors.Join(errs...)
}
