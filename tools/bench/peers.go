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

// The peers. None of the signers and verifiers has SM2 or GOST, so they run P-256.
const (
	knotSigner   = "kzonesign"
	bindSigner   = "dnssec-signzone"
	ldnsSigner   = "ldns-signzone"
	bindVerifier = "dnssec-verify"
	openssl      = "openssl"
	checkSigned  = "check-signed"
)

// spareOutput is where a signed zone goes that nothing reads.
const spareOutput = "spare.signed"

func (b *bench) findPeers() {
	b.peers = map[string]string{}
	for _, name := range []string{knotSigner, bindSigner, ldnsSigner, bindVerifier, openssl, checkSigned} {
		if slices.Contains(strings.Split(b.skip, ","), name) {
			continue
		}
		program := name
		if name == checkSigned {
			program = b.checker
		}
		if path, err := exec.LookPath(program); err == nil {
			b.peers[name] = path
		} else {
			fmt.Fprintf(b.log, "skipping %s, which is not installed\n", program)
		}
	}
}

// peer returns the job of a peer, or none if the peer takes no part.
func (b *bench) peer(name, output string, args ...string) []job {
	if b.peers[name] == "" {
		return nil
	}
	return []job{{subject: subject{name, p256}, line: append([]string{b.peers[name]}, args...), output: output}}
}

func (b *bench) bindSign() []job {
	return b.peer(bindSigner, spareOutput, signerArgs(p256, baseZone, spareOutput)...)
}

func (b *bench) bindVerify() []job {
	return b.peer(bindVerifier, "", "-o", zonegen.Origin, signedZone(p256))
}

func (b *bench) ldnsSign() []job {
	return b.peer(ldnsSigner, spareOutput, append([]string{"-n", "-t", "0", "-o", zonegen.Origin, "-f", spareOutput, baseZone}, b.keys[p256]...)...)
}

const knotConfiguration = `database:
  storage: %[1]q
policy:
  - id: bench
    algorithm: ecdsap256sha256
    nsec3: on
    nsec3-iterations: 0
    nsec3-salt-length: 0
    signing-threads: %[2]d
zone:
  - domain: %[3]s
    storage: %[1]q
    file: %[4]s
    dnssec-signing: on
    dnssec-policy: bench
`

func (b *bench) knotSign() []job {
	return b.peer(knotSigner, filepath.Join("knot", baseZone), "-c", "knot.conf", "-o", filepath.Join(b.dir, "knot"), zonegen.Origin)
}

// prepareKnot has kzonesign sign a tiny base zone, since its first run also makes its keys.
func (b *bench) prepareKnot() error {
	configuration := fmt.Appendf(nil, knotConfiguration, b.dir, runtime.GOMAXPROCS(0), zonegen.Origin, baseZone)
	err := errors.Join(
		os.WriteFile(filepath.Join(b.dir, "knot.conf"), configuration, 0o600),
		os.MkdirAll(filepath.Join(b.dir, "knot"), 0o700),
		b.writeZone(baseZone, zonegen.Hosts, 1))
	if err != nil {
		return err
	}
	_, err = b.measure(b.knotSign(), 1)
	return err
}

// checkOutput has a program that we did not write judge our signed zones.
func (b *bench) checkOutput() error {
	if b.peers[checkSigned] == "" {
		return nil
	}
	for _, a := range algorithms {
		fmt.Fprintf(b.log, "checking the zone signed with %s\n", a.label)
		line := []string{b.peers[checkSigned], "--sample", "2000", "-o", zonegen.Origin, signedZone(a), baseZone}
		if _, _, err := execute(b.dir, line); err != nil {
			return err
		}
	}
	fmt.Fprint(b.out, "`check-signed --sample 2000` passes on our output with each algorithm.\n\n")
	return nil
}
