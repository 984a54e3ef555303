package main

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/sm-dnssec/sm-dnssec/internal/zonegen"
)

// The unsigned zones.
const (
	baseZone    = "base.zone"
	changedZone = "changed.zone" // the base zone and one more name
	editedZone  = "edited.zone"  // first the base zone, then the changed one
	tenfoldZone = "tenfold.zone"
)

// The labels of our jobs.
const (
	signBase    = "sm-signzone"
	signCached  = "sm-signzone --cache, one change"
	signChanged = "sm-signzone --previous, one change"
	signTenfold = "sm-signzone, ten times the zone"
	verifyBase  = "sm-verify"
)

func signedZone(a algorithm) string { return a.label + ".signed" }

func (b *bench) writeZone(name string, shape zonegen.Shape, names int) error {
	file, err := os.Create(filepath.Join(b.dir, name))
	if err != nil {
		return err
	}
	return errors.Join(zonegen.Write(file, shape, names), file.Sync(), file.Close())
}

// makeKeys gives each algorithm a folder of keys, named by its label.
func (b *bench) makeKeys(needed []algorithm) error {
	for _, a := range needed {
		if b.keys[a] != nil {
			continue
		}
		if err := os.Mkdir(filepath.Join(b.dir, a.label), 0o700); err != nil {
			return err
		}
		for _, role := range [][]string{{"-f", "KSK"}, nil} {
			name, _, err := execute(b.dir, b.ours("sm-keygen", append(role, "-q", "-K", a.label, "-a", a.mnemonic, zonegen.Origin)...))
			if err != nil {
				return err
			}
			b.keys[a] = append(b.keys[a], filepath.Join(a.label, strings.TrimSpace(name)))
		}
	}
	return nil
}

func (b *bench) ours(command string, args ...string) []string {
	return append([]string{filepath.Join(b.bin, command)}, args...)
}

// sign uses the default options, so every signature is also verified.
func (b *bench) sign(label string, a algorithm, input, output string, options ...string) job {
	return job{subject: subject{label, a}, line: b.ours("sm-signzone", append(options, signerArgs(a, input, output)...)...), output: output}
}

// signWithCache times the second of two runs with one command line, between which the zone gains a name.
// As at a registry, the first run's output is still there.
func (b *bench) signWithCache(a algorithm) job {
	const cache = "cache"
	first := b.sign(signCached, a, editedZone, spareOutput, "--cache", cache)
	edit := func(zone string) error {
		path := filepath.Join(b.dir, editedZone)
		return cmp.Or(os.RemoveAll(path), os.Link(filepath.Join(b.dir, zone), path))
	}
	return job{subject: first.subject, line: first.line, before: func() error {
		if err := cmp.Or(os.RemoveAll(filepath.Join(b.dir, cache)), edit(baseZone)); err != nil {
			return err
		}
		_, err := b.time(first)
		return cmp.Or(err, edit(changedZone))
	}}
}

// hasCache is false if -bin has a release from before that option.
func (b *bench) hasCache() bool {
	help, _, _ := execute(b.dir, b.ours("sm-signzone", "--help"))
	if !strings.Contains(help, "--cache") {
		fmt.Fprintln(b.log, "skipping --cache, which this sm-signzone lacks")
		return false
	}
	return true
}

// signerArgs is the command line that we and BIND share.
func signerArgs(a algorithm, input, output string) []string {
	return []string{"-S", "-K", a.label, "-3", "-", "-o", zonegen.Origin, "-f", output, input}
}

func (b *bench) verify(a algorithm) job {
	return job{subject: subject{verifyBase, a}, line: b.ours("sm-verify", "-o", zonegen.Origin, signedZone(a))}
}
