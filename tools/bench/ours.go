package main

import (
	"errors"
	"os"
	"path/filepath"
	"strings"

	"github.com/sm-dnssec/sm-dnssec/internal/zonegen"
)

type algorithm struct {
	label    string
	mnemonic string
	openssl  string // its name in "openssl speed", which has no GOST signatures even with the engine
}

var (
	sm2  = algorithm{"SM2", "SM2SM3", "sm2"}
	gost = algorithm{"GOST", "ECC-GOST12", ""}
	p256 = algorithm{"P-256", "ECDSAP256SHA256", "ecdsap256"}

	algorithms = []algorithm{sm2, gost, p256}
)

// The unsigned zones.
const (
	baseZone    = "base.zone"
	changedZone = "changed.zone" // the base zone and one more name
	tenfoldZone = "tenfold.zone"
)

// The labels of our jobs.
const (
	signBase    = "sm-signzone"
	signChanged = "sm-signzone --previous"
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
func (b *bench) makeKeys() error {
	for _, a := range algorithms {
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

// signerArgs is the command line that we and BIND share.
func signerArgs(a algorithm, input, output string) []string {
	return []string{"-S", "-K", a.label, "-3", "-", "-o", zonegen.Origin, "-f", output, input}
}

func (b *bench) verify(a algorithm) job {
	return job{subject: subject{verifyBase, a}, line: b.ours("sm-verify", "-o", zonegen.Origin, signedZone(a))}
}
