package main

import (
	"io"
	"regexp"
	"strings"
	"testing"

	"github.com/sm-dnssec/sm-dnssec/internal/testenv"
	"github.com/sm-dnssec/sm-dnssec/internal/testenv/device"
	"github.com/sm-dnssec/sm-dnssec/internal/zonegen"
)

func TestMain(m *testing.M) { testenv.Main(m) }

func TestMedian(t *testing.T) {
	if odd, even := median([]float64{9, 1, 2}), median([]float64{4, 9, 1, 2}); odd != 2 || even != 3 {
		t.Errorf("got %v and %v, want 2 and 3", odd, even)
	}
}

func TestGoalsAreJudgedInTheRightDirection(t *testing.T) {
	var out strings.Builder
	printGoals(&out, shapeGoals, map[subject]cost{
		{knotSigner, p256}: {10, 90, 0},
		{signBase, sm2}:    {2, 63, 0}, {signChanged, sm2}: {4, 1, 0}, {signTenfold, sm2}: {26, 630, 0},
		{signBase, gost}: {4, 45, 0}, {signChanged, gost}: {2, 1, 0}, {signTenfold, gost}: {40, 540, 0},
		{signBase, p256}: {5, 27, 0}, {signChanged, p256}: {1, 1, 0}, {signTenfold, p256}: {60, 270, 0},
	})
	for _, want := range []string{
		"| ≥ 3 | ≥ 5 | 5.00, aim met | 2.50, **missed** |  |",
		"| ≥ 1.5 | ≥ 3 |  |  | 2.00, met |",
		"| ≥ 12 | ≥ 20 | not measured | not measured | not measured |",
		"| ≤ 0.67 | ≤ 0.33 | 0.70, **missed** | 0.50, met | 0.30, aim met |",
		"| ≤ 12 |  | 13.00, **missed** | 10.00, met | 12.00, met |",
		"| ≤ 11 |  | 10.00, met | 12.00, **missed** | 10.00, met |",
		"| ≥ 1 | ≥ 3 | 0.50, **missed** | 2.00, met | 5.00, aim met |",
	} {
		if !strings.Contains(out.String(), want) {
			t.Errorf("no row ends in %s:\n%s", want, &out)
		}
	}
}

// measureSmallShape returns what a run on a few names prints.
func measureSmallShape(t *testing.T, bin string) (out, log string) {
	t.Helper()
	var stdout, stderr strings.Builder
	b, err := newBench(options{names: 5, runs: 1, bin: bin, skip: checkSigned}, t.TempDir(), &stdout, &stderr)
	if err == nil {
		err = b.measureShape(zonegen.Registry)
	}
	if err != nil {
		t.Fatal(err)
	}
	return stdout.String(), stderr.String()
}

func TestEveryProgramAcceptsItsCommandLine(t *testing.T) {
	peers := []string{knotSigner, bindSigner, ldnsSigner, bindVerifier}
	for _, peer := range peers {
		testenv.Peer(t, peer)
	}
	out, _ := measureSmallShape(t, testenv.BinDir(t, "sm-keygen", "sm-signzone", "sm-verify"))
	for _, label := range append(peers, signBase, signChanged, signTenfold, verifyBase) {
		if !strings.Contains(out, "| "+label+" | P-256 |") {
			t.Errorf("%s has no row:\n%s", label, out)
		}
	}
}

func TestManagerAndItsPeerAcceptTheirCommandLines(t *testing.T) {
	testenv.Peer(t, bindSigner)
	var out strings.Builder
	b, err := newBench(options{names: 5, managed: 1, runs: 2, bin: testenv.BinDir(t, "sm-keygen", "sm-signzone", "sm-keymgr")}, t.TempDir(), &out, io.Discard)
	if err == nil {
		err = b.measureManager()
	}
	if err != nil || strings.Contains(out.String(), notMeasured) || !strings.Contains(out.String(), "| "+manageIdle+" | P-256 |") {
		t.Errorf("got %v and:\n%s", err, &out)
	}
}

func TestMissingPeersAreSkippedWithAMessage(t *testing.T) {
	bin := testenv.BinDir(t, "sm-keygen", "sm-signzone", "sm-verify")
	t.Setenv("PATH", t.TempDir())
	out, log := measureSmallShape(t, bin)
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
	err := run(options{managed: 1, names: 2, runs: 1, zones: 2, suites: "stores", shapes: "hosts", bin: bin, skip: checkSigned, scratch: t.TempDir()}, &out, io.Discard)
	figures := regexp.MustCompile(`\| ([1-9]\d*|\d+\.\d+), (met|\*\*missed)|\| sessions: 1,`).FindAllString(out.String(), -1)
	if err != nil || len(figures) != 4 {
		t.Errorf("%v\n%s", err, &out)
	}
}
