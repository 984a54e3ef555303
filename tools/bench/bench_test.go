package main

import (
	"io"
	"regexp"
	"slices"
	"strings"
	"testing"

	table "github.com/sm-dnssec/sm-dnssec/internal/algorithm"
	"github.com/sm-dnssec/sm-dnssec/internal/testenv"
	"github.com/sm-dnssec/sm-dnssec/internal/testenv/device"
)

func TestMain(m *testing.M) { testenv.Main(m) }

func TestMedian(t *testing.T) {
	if odd, even := median([]float64{9, 1, 2}), median([]float64{4, 9, 1, 2}); odd != 2 || even != 3 {
		t.Errorf("got %v and %v, want 2 and 3", odd, even)
	}
}

func TestRatiosAreAgainstTheFastestPeerWithTheSameAlgorithm(t *testing.T) {
	ed25519 := algorithms[3]
	var out strings.Builder
	printRatios(&out, zoneRatios, []algorithm{sm2, p256, ed25519}, map[subject]cost{
		{knotSigner, p256}: {10, 90, 0}, {bindSigner, p256}: {30, 50, 0},
		{knotSigner, ed25519}: {9, 90, 0}, {ldnsSigner, ed25519}: {3, 200, 0},
		{signBase, sm2}: {2, 63, 0}, {signCached, sm2}: {0.5, 1, 0}, {signTenfold, sm2}: {26, 630, 0},
		{signBase, p256}: {5, 27, 0}, {verifyBase, p256}: {1, 1, 0},
		{signBase, ed25519}: {6, 50, 0},
	})
	const want = `| Ratio | SM2 | P-256 | Ed25519 |
|---|---|---|---|
| Signing, times as fast | 5.00 (kzonesign, P-256) | 2.00 (kzonesign) | 0.50 (ldns-signzone) |
| Signing, share of the memory | 0.70 (kzonesign, P-256) | 0.30 (kzonesign) | 0.25 (ldns-signzone) |
| Verifying, times as fast |  | not measured |  |
| Verifying, share of the memory |  | not measured |  |
| One change with --cache, times as fast as afresh | 4.00 |  |  |
| Time for ten times the zone | 13.00 |  |  |
| Memory for ten times the zone | 10.00 |  |  |

`
	if got := strings.ReplaceAll(out.String(), "`", ""); got != want {
		t.Errorf("got:\n%s", got)
	}
}

func TestEveryAlgorithmThatWeSignWithIsMeasured(t *testing.T) {
	for _, known := range table.All() {
		listed := slices.ContainsFunc(algorithms, func(a algorithm) bool { return a.mnemonic == known.Mnemonic })
		if listed != (known.Status == table.Signs) {
			t.Errorf("%s: listed is %v", known.Mnemonic, listed)
		}
	}
}

// runSmall returns what a run on a few names prints.
func runSmall(t *testing.T, o options) (out, log string) {
	t.Helper()
	var stdout, stderr strings.Builder
	o.names, o.runs, o.zones, o.managed, o.scratch = 5, 1, 1, 1, t.TempDir()
	if err := run(o, &stdout, &stderr); err != nil {
		t.Fatal(err)
	}
	return stdout.String(), stderr.String()
}

func fileCommands(t *testing.T) string {
	return testenv.BinDir(t, "sm-keygen", "sm-signzone", "sm-verify")
}

func TestEveryProgramAcceptsItsCommandLine(t *testing.T) {
	peers := slices.Concat(peerSigners, peerVerifiers)
	for _, peer := range peers {
		testenv.Peer(t, peer)
	}
	out, log := runSmall(t, options{bin: fileCommands(t), lists: lists{algorithms: "sm2,Ed448", parts: join(zoneParts)}})
	var rows []string
	for _, peer := range peers {
		rows = append(rows, peer+" | P-256", peer+" | Ed448")
	}
	for _, label := range []string{signBase, signChanged, signTenfold, verifyBase} {
		rows = append(rows, label+" | SM2", label+" | Ed448")
	}
	if !strings.Contains(log, "skipping --cache") {
		rows = append(rows, signCached+" | SM2")
	}
	for _, row := range rows {
		if !strings.Contains(out, "| "+row+" |") {
			t.Errorf("there is no row for %s:\n%s", row, out)
		}
	}
}

func TestOnlyWhatIsChosenRuns(t *testing.T) {
	bin := fileCommands(t)
	for want, o := range map[string]options{
		"sm-signzone GOST;sm-verify GOST;": {bin: bin, lists: lists{algorithms: "GOST", parts: verifyPart, skip: join(peerVerifiers)}},
		"sm-signzone SM2;sm-verify SM2;":   {bin: bin, large: true},
	} {
		out, _ := runSmall(t, o)
		got := ""
		for _, row := range regexp.MustCompile(`(?m)^\| (.*) \| (.*) \| .* \| .* MB \|$`).FindAllStringSubmatch(out, -1) {
			got += row[1] + " " + row[2] + ";"
		}
		if got != want || strings.Contains(out, "Signing") {
			t.Errorf("want %s, got:\n%s", want, out)
		}
	}
}

func TestAnUnknownChoiceIsRefused(t *testing.T) {
	for _, l := range []lists{{algorithms: "SM2,wrong"}, {parts: "wrong"}, {shapes: "wrong"}, {skip: "wrong"}} {
		if _, err := newBench(options{lists: l}, t.TempDir(), io.Discard, io.Discard); err == nil || !strings.Contains(err.Error(), `not "wrong"`) {
			t.Errorf("%+v: got %v", l, err)
		}
	}
}

func TestManagerAndItsPeerAcceptTheirCommandLines(t *testing.T) {
	testenv.Peer(t, bindSigner)
	var out strings.Builder
	b, err := newBench(options{names: 5, managed: 1, runs: 2, lists: lists{algorithms: "P-256"}, bin: testenv.BinDir(t, "sm-keygen", "sm-signzone", "sm-keymgr")}, t.TempDir(), &out, io.Discard)
	if err == nil {
		err = b.measureManager()
	}
	if err != nil || strings.Contains(out.String(), notMeasured) || !strings.Contains(out.String(), "| "+manageIdle+" | P-256 |") {
		t.Errorf("got %v and:\n%s", err, &out)
	}
}

func TestMissingPeersAreSkippedWithAMessage(t *testing.T) {
	bin := fileCommands(t)
	t.Setenv("PATH", t.TempDir())
	out, log := runSmall(t, options{bin: bin, lists: lists{algorithms: "P-256", parts: signPart}})
	if !strings.Contains(log, "skipping kzonesign") || !strings.Contains(out, notMeasured) {
		t.Errorf("got:\n%s%s", log, out)
	}
}

func TestAFailedProgramGivesNoFigure(t *testing.T) {
	b := &bench{options: options{bin: testenv.BinDir(t, "sm-verify")}, dir: t.TempDir(), log: io.Discard}
	if costs, err := b.measure([]job{b.verify(sm2)}, 1); err == nil || !strings.Contains(err.Error(), signedZone(sm2)) {
		t.Errorf("got %v and %v, want an error about the missing zone", costs, err)
	}
}

func TestEachMeasureOfStoresGivesAFigure(t *testing.T) {
	testenv.Peer(t, knotSigner)
	testenv.Peer(t, "softhsm2-util")
	if missing := device.Missing(); missing != "" {
		testenv.Missing(t, missing)
	}
	var out strings.Builder
	bin := testenv.BinDir(t, "sm-keygen", "sm-signzone", "sm-store-pkcs11")
	err := run(options{managed: 1, names: 2, runs: 1, zones: 2, lists: lists{algorithms: "P-256", parts: storesPart}, bin: bin, scratch: t.TempDir()}, &out, io.Discard)
	figures := regexp.MustCompile(`\| ([1-9]\d*|\d+\.\d+) \(|\| sessions: 1,`).FindAllString(out.String(), -1)
	if err != nil || len(figures) != 4 {
		t.Errorf("%v\n%s", err, &out)
	}
}
