package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"

	"github.com/sm-dnssec/sm-dnssec/internal/testenv/device"
	"github.com/sm-dnssec/sm-dnssec/internal/zonegen"
)

// slowStoreNames bounds the zone for the slow store, which then takes some ten seconds.
const slowStoreNames = 10_000

// measureStores shows what it costs to keep keys out of clear files.
func (b *bench) measureStores() error {
	var rows [][]string
	for _, m := range []struct {
		title   string
		measure func() (string, error)
	}{
		{fmt.Sprintf("Speed over `kzonesign` on one SoftHSM token, %d delegations, P-256", b.names), b.measureSoftHSM},
		{"Signatures a second from a stand-in token that takes 20 ms a call", b.measureSlowStore},
		{"Use of a stand-in token that holds only the KSK", b.countKSKCalls},
		{fmt.Sprintf("Time for %d zones with encrypted keys over plain ones", b.zones), b.measureEncrypted},
	} {
		result, err := m.measure()
		if err != nil {
			return err
		}
		rows = append(rows, []string{m.title, result})
	}
	fmt.Fprint(b.out, "### Keys in stores and encrypted files\n\n")
	printTable(b.out, []string{"Measure", "Result"}, rows)
	return nil
}

func (b *bench) skipFor(missing string) (string, error) {
	fmt.Fprintf(b.log, "skipping a measure, for want of %s\n", missing)
	return notMeasured, nil
}

// inEnvironment returns a command line that runs another with more variables.
func inEnvironment(variables, line []string) []string {
	return slices.Concat([]string{"env"}, variables, line)
}

// makePair makes a folder with a KSK and a ZSK, each with options of its own, and returns it as an algorithm.
func (b *bench) makePair(variables []string, folder string, a algorithm, origin string, ksk, zsk []string) (algorithm, error) {
	a.label = folder
	if err := os.MkdirAll(filepath.Join(b.dir, folder), 0o700); err != nil {
		return a, err
	}
	for _, options := range [][]string{append([]string{"-f", "KSK"}, ksk...), zsk} {
		line := b.ours("sm-keygen", slices.Concat(options, []string{"-q", "-K", folder, "-a", a.mnemonic, origin})...)
		if _, _, err := execute(b.dir, inEnvironment(variables, line)); err != nil {
			return a, err
		}
	}
	return a, nil
}

const knotKeystore = `keystore:
  - id: token
    backend: pkcs11
    config: "pkcs11:token=bench;pin-value=%s %s"
`

// measureSoftHSM gives each signer its own keys in one token.
func (b *bench) measureSoftHSM() (string, error) {
	module := device.SoftHSM()
	if _, err := exec.LookPath("softhsm2-util"); err != nil || module == "" || b.peers[knotSigner] == "" {
		return b.skipFor("SoftHSM or " + knotSigner)
	}
	storage := filepath.Join(b.dir, "softhsm")
	variables := []string{"SOFTHSM2_CONF=" + storage + ".conf", "SM_DNSSEC_PKCS11_MODULE=" + module, "SM_DNSSEC_PIN=" + device.PIN}
	inToken := p256
	inToken.label = "in-softhsm"
	knot := fmt.Sprintf(knotKeystore, device.PIN, module) + strings.Replace(b.knotConfiguration(inToken), "    nsec3: on\n", "    nsec3: on\n    keystore: token\n", 1)
	err := errors.Join(os.Mkdir(storage, 0o700), os.WriteFile(storage+".conf", []byte("directories.tokendir = "+storage+"\n"), 0o600), b.configureKnot(inToken, knot))
	if err != nil {
		return "", err
	}
	theirs := b.knotSign(inToken)[0]
	theirs.line = inEnvironment(variables, theirs.line)
	initialize := []string{"softhsm2-util", "--init-token", "--free", "--label", "bench", "--so-pin", device.PIN, "--pin", device.PIN}
	for _, line := range [][]string{inEnvironment(variables, initialize), theirs.line} { // Knot's first run makes its keys.
		if _, _, err := execute(b.dir, line); err != nil {
			return "", err
		}
	}
	store := []string{"--store", "pkcs11:token=bench"}
	keys, err := b.makePair(variables, inToken.label, p256, zonegen.Origin, store, store)
	if err := errors.Join(err, b.writeZone(baseZone, zonegen.Registry, b.names)); err != nil {
		return "", err
	}
	ours := b.sign(signBase, keys, baseZone, signedZone(keys))
	ours.line = inEnvironment(variables, ours.line)
	costs, err := b.measure([]job{ours, theirs}, b.runs)
	our, their := costs[ours.subject], costs[theirs.subject]
	return fmt.Sprintf("%.2f (%s against %s; of processor time, %s against %s)", speedup(our, their),
		duration(our.seconds), duration(their.seconds), duration(our.processor), duration(their.processor)), err
}

// signWithStandIn signs a zone with the KSK, and perhaps the ZSK, in a stand-in token. It returns the cost,
// the number of new signatures, and the calls that the token got.
func (b *bench) signWithStandIn(folder string, zskToo bool, faults string) (c cost, signatures int, calls map[string]int, err error) {
	dir := filepath.Join(b.dir, folder)
	library, err := device.Build(dir, device.PKCS11)
	if err != nil {
		return c, 0, nil, err
	}
	variables := []string{"SM_DNSSEC_PKCS11_MODULE=" + library, "SM_DNSSEC_PIN=" + device.PIN, device.DirVariable + "=" + dir}
	var zsk []string
	ksk := []string{"--store", "pkcs11:token=standin"}
	if zskToo {
		zsk = ksk
	}
	keys, err := b.makePair(variables, folder, p256, zonegen.Origin, ksk, zsk)
	_, logErr := device.Calls(dir)
	if err := errors.Join(err, logErr, b.writeZone(baseZone, zonegen.Registry, min(b.names, slowStoreNames))); err != nil {
		return c, 0, nil, err
	}
	line := b.sign(signBase, keys, baseZone, spareOutput, "--json").line
	output, c, err := execute(b.dir, inEnvironment(append(variables, device.FaultsVariable+"="+faults), line))
	if err != nil {
		return c, 0, nil, err
	}
	var report struct{ Signatures struct{ Generated int } }
	calls, err = device.Calls(dir)
	err = errors.Join(err, json.Unmarshal([]byte(output), &report))
	return c, report.Signatures.Generated, calls, err
}

// measureSlowStore times the whole run. A signature takes two calls, and so 40 ms.
func (b *bench) measureSlowStore() (string, error) {
	if missing := device.Missing(); missing != "" {
		return b.skipFor(missing)
	}
	c, signatures, calls, err := b.signWithStandIn("in-slow-token", true, "delay=20")
	rate := float64(signatures) / c.seconds
	return fmt.Sprintf("%.0f (%d in %s, over %d sessions)", rate, signatures, duration(c.seconds), calls["C_OpenSession"]), err
}

func (b *bench) countKSKCalls() (string, error) {
	if missing := device.Missing(); missing != "" {
		return b.skipFor(missing)
	}
	_, _, calls, err := b.signWithStandIn("ksk-in-token", false, "")
	total := 0
	for _, count := range calls {
		total += count
	}
	return fmt.Sprintf("sessions: %d, logins: %d, signatures: %d; %d PKCS #11 calls from start to end",
		calls["C_OpenSession"], calls["C_Login"], calls["C_Sign"], total), err
}

// measureEncrypted signs small zones, each with its own keys and in a run of its own. The two kinds take turns.
func (b *bench) measureEncrypted() (string, error) {
	const identity = "identity.txt"
	recipient, _, err := execute(b.dir, b.ours("sm-keygen", "--new-identity", identity))
	if err := errors.Join(err, os.WriteFile(filepath.Join(b.dir, baseZone), []byte(tenRecords), 0o600)); err != nil {
		return "", err
	}
	folders := []string{"plain", "encrypted"}
	options := [][]string{nil, {"--encrypt-to", strings.TrimSpace(recipient)}}
	var jobs []job
	for zone := range b.zones {
		origin := fmt.Sprintf("zone%d.example.", zone)
		for i, folder := range folders {
			if _, err := b.makePair(nil, folder, sm2, origin, options[i], options[i]); err != nil {
				return "", err
			}
			line := b.ours("sm-signzone", "-S", "-K", folder, "--identity", identity, "-o", origin, "-f", spareOutput, baseZone)
			jobs = append(jobs, job{subject: subject{origin + folder, sm2}, line: line, output: spareOutput})
		}
	}
	costs, err := b.measure(jobs, b.runs)
	var totals [2]float64
	for i, j := range jobs {
		totals[i%2] += costs[j.subject].seconds
	}
	share := totals[1] / totals[0]
	return fmt.Sprintf("%.2f (%s against %s)", share, duration(totals[1]), duration(totals[0])), err
}
