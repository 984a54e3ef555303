package main

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"github.com/sm-dnssec/sm-dnssec/internal/zonegen"
)

// The peers.
const (
	knotSigner   = "kzonesign"
	bindSigner   = "dnssec-signzone"
	ldnsSigner   = "ldns-signzone"
	knotVerifier = "kzonecheck"
	bindVerifier = "dnssec-verify"
	ldnsVerifier = "ldns-verify-zone"
	openssl      = "openssl"
)

var (
	peerSigners   = []string{knotSigner, bindSigner, ldnsSigner}
	peerVerifiers = []string{knotVerifier, bindVerifier, ldnsVerifier}
	allPeers      = slices.Concat(peerSigners, peerVerifiers, []string{openssl})
)

func isPeer(label string) bool { return label == bindLoop || slices.Contains(allPeers, label) }

// spareOutput is where a signed zone goes that nothing reads.
const spareOutput = "spare.signed"

func (b *bench) findPeers(skipped []string) {
	b.peers = map[string]string{}
	for _, name := range allPeers {
		if slices.Contains(skipped, name) {
			continue
		}
		if path, err := exec.LookPath(name); err == nil {
			b.peers[name] = path
		} else {
			fmt.Fprintf(b.log, "skipping %s, which is not installed\n", name)
		}
	}
}

// peer returns the job of a peer, or none if the peer takes no part.
func (b *bench) peer(name string, a algorithm, output string, args ...string) []job {
	if b.peers[name] == "" {
		return nil
	}
	return []job{{subject: subject{name, a}, line: append([]string{b.peers[name]}, args...), output: output}}
}

// peersSign needs prepareKnot. Of the three, only BIND verifies what it has signed.
func (b *bench) peersSign(a algorithm) []job {
	ldns := append([]string{"-n", "-t", "0", "-o", zonegen.Origin, "-f", spareOutput, baseZone}, b.keys[a]...)
	return slices.Concat(b.knotSign(a),
		b.peer(bindSigner, a, spareOutput, signerArgs(a, baseZone, spareOutput)...),
		b.peer(ldnsSigner, a, spareOutput, ldns...))
}

// peersVerify has the peers read the zone that we signed, so they also judge it.
func (b *bench) peersVerify(a algorithm) []job {
	return slices.Concat(
		b.peer(knotVerifier, a, "", "--dnssec", "on", "-o", zonegen.Origin, signedZone(a)),
		b.peer(bindVerifier, a, "", "-o", zonegen.Origin, signedZone(a)),
		b.peer(ldnsVerifier, a, "", signedZone(a)))
}

const knotConfiguration = `database:
  storage: %[1]q
  kasp-db: %[2]q
policy:
  - id: bench
    algorithm: %[3]s
    nsec3: on
    nsec3-iterations: 0
    nsec3-salt-length: 0
    signing-threads: %[4]d
zone:
  - domain: %[5]s
    storage: %[1]q
    file: %[6]s
    dnssec-signing: on
    dnssec-policy: bench
`

func (b *bench) knotConfiguration(a algorithm) string {
	return fmt.Sprintf(knotConfiguration, b.dir, a.label+".knot", strings.ToLower(a.mnemonic), runtime.GOMAXPROCS(0), zonegen.Origin, baseZone)
}

func (b *bench) knotSign(a algorithm) []job {
	return b.peer(knotSigner, a, filepath.Join("knot", baseZone), "-c", a.label+".conf", "-o", filepath.Join(b.dir, "knot"), zonegen.Origin)
}

// configureKnot leaves a tiny base zone for kzonesign's first run, which also makes its keys.
func (b *bench) configureKnot(a algorithm, configuration string) error {
	return errors.Join(
		os.WriteFile(filepath.Join(b.dir, a.label+".conf"), []byte(configuration), 0o600),
		os.MkdirAll(filepath.Join(b.dir, "knot"), 0o700),
		b.writeZone(baseZone, zonegen.Hosts, 1))
}

// prepareKnot has kzonesign make its keys.
func (b *bench) prepareKnot(a algorithm) error {
	if err := b.configureKnot(a, b.knotConfiguration(a)); err != nil {
		return err
	}
	_, err := b.measure(b.knotSign(a), 1)
	return err
}
