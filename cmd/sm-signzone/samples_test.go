package main

import (
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/miekg/dns"

	"github.com/sm-dnssec/sm-dnssec/internal/testenv"
)

// eachSample runs a test for every zone in a folder of samples, in a copy of that folder.
func eachSample(t *testing.T, folder string, keys testenv.Dir, test func(t *testing.T, dir testenv.Dir, name string)) {
	for i, path := range testenv.Glob(t, testenv.Testdata("zones", folder, "*.zone")) {
		if testing.Short() && i%8 != 0 {
			continue
		}
		t.Run(filepath.Base(path), func(t *testing.T) {
			t.Parallel()
			dir := testenv.NewDir(t)
			dir.Copy(testenv.Testdata("zones", folder, strings.TrimSuffix(filepath.Base(path), ".zone")+"*"))
			dir.Copy(keys.Join("K*"))
			test(t, dir, filepath.Base(path))
		})
	}
}

func checkSigned(dir testenv.Dir, signed, unsigned string) {
	args := []string{signed, unsigned}
	if unsigned == "ttl-mismatch.zone" || unsigned == "ttl-differs-in-rrset.zone" {
		args = append(args, "--any-ttl")
	}
	dir.Run("check-signed", args...)
}

func TestSignSamples(t *testing.T) {
	eachSample(t, "sign", withKeys(t, "example.", "SM2", "ECC-GOST12"), func(_ *testing.T, dir testenv.Dir, name string) {
		for _, chain := range chains {
			dir.Run("sm-signzone", append([]string{"-S", "-o", "example.", name}, chain...)...)
			checkSigned(dir, name+".signed", name)
		}
	})
}

func TestLoadSamples(t *testing.T) {
	// One sample has a spare P-256 key, and check-signed wants each algorithm of the keys to sign.
	eachSample(t, "load", withKeys(t, "example.", "SM2", "ECDSA256"), func(_ *testing.T, dir testenv.Dir, name string) {
		dir.Run("sm-signzone", "-S", "-o", "example.", name)
		checkSigned(dir, name+".signed", name)
	})
}

func TestLenientSamples(t *testing.T) {
	eachSample(t, "lenient", withKeys(t, "example.", "SM2"), func(_ *testing.T, dir testenv.Dir, name string) {
		dir.Run("sm-signzone", "-S", "--idn", "-o", "example.", name)
		checkSigned(dir, name+".signed", strings.TrimSuffix(name, "zone")+"clean")
	})
}

func TestRefusedSamples(t *testing.T) {
	eachSample(t, "refuse", withKeys(t, "example.", "SM2"), func(t *testing.T, dir testenv.Dir, name string) {
		place := name + ":"
		if line := regexp.MustCompile(`refuse line (\d+)`).FindStringSubmatch(dir.Read(name)); line != nil {
			place += line[1] + ":"
		}
		before := testenv.Glob(t, dir.Join("*"))
		if result := dir.Try("sm-signzone", "-S", "-o", "example.", name); result.Status != 1 || !strings.Contains(result.Stderr, place) {
			t.Errorf("got %+v, want status 1 and a message at %s", result, place)
		}
		requireSame(t, "the folder", testenv.Glob(t, dir.Join("*")), before)
	})
}

func TestRootZone(t *testing.T) {
	root := testenv.Shared(t, "real", "root.zone")
	published := strings.Replace(testenv.ReadFile(t, testenv.Shared(t, "real", "root.nsec")), " ZONEMD", "", 1)
	for _, algorithm := range []string{"SM2", "ECC-GOST12"} {
		for _, chain := range []string{"NSEC", "NSEC3"} {
			t.Run(algorithm+"/"+chain, func(t *testing.T) {
				t.Parallel()
				dir := withKeys(t, ".", algorithm)
				dir.Run("sm-signzone", append([]string{"-S", "-o", ".", "-f", "signed", root}, chains[chain]...)...)
				dir.Run("sm-verify", "--strict", "--ds", "dsset-.", "-o", ".", "signed")
				if chain == "NSEC" {
					requireSame(t, "the chain", records(t, dir.Read("signed"), dns.TypeNSEC), records(t, published))
				}
				if !testing.Short() {
					dir.Run("check-signed", "--sample", "500", "-o", ".", "signed", root)
				}
			})
		}
	}
}

func TestPublishedKeys(t *testing.T) {
	for _, key := range []string{"sm2/Kexample.+017+27215", "gost/Kexample.+023+47355"} {
		for _, selection := range []string{"-S", filepath.Base(key)} {
			dir := testenv.NewDir(t)
			dir.Copy(testenv.Testdata("vectors", key+".*"))
			dir.Copy(testenv.Testdata("vectors", "sm2", "annex-b.*"))
			dir.Run("sm-signzone", "-z", "-3", "-", "-o", "example.", "annex-b.zone", selection)
			requireSame(t, "the chain", records(t, dir.Read("annex-b.zone.signed"), dns.TypeNSEC3), records(t, dir.Read("annex-b.nsec3")))
			checkSigned(dir, "annex-b.zone.signed", "annex-b.zone")
		}
	}
}

func TestPrivateAlgorithmAsBIND(t *testing.T) {
	dir := testenv.NewDir(t)
	dir.Copy(testenv.Testdata("vectors", "private", "RSASHA256OID", "*"))
	dir.Run("sm-signzone", "-S", "-s", "20260101", "-e", "20460101", "--now", "20270101", "-o", "example.", "-f", "ours",
		testenv.Testdata("vectors", "sm2", "annex-b.zone"))
	requireSame(t, "the zone", records(t, dir.Read("ours")), records(t, dir.Read("example.signed")))
	if ours := records(t, dir.Read("dsset-example.")); len(ours) != 1 || !slices.Contains(records(t, dir.Read("expected.ds")), ours[0]) {
		t.Errorf("the dsset is %q", ours)
	}
}

func TestEveryAlgorithmAtOnce(t *testing.T) {
	dir := withKeys(t, "example.", "8", "10", "13", "14", "15", "16", "17", "18", "23", "RSASHA256OID", "RSASHA512OID")
	dir.Write("zone", smallZone)
	for _, chain := range chains {
		sign := append([]string{"-S", "--deterministic", "--now", "+1d", "-o", "example.", "zone"}, chain...)
		dir.Run("sm-signzone", sign...)
		summary := dir.Run("sm-verify", "--ds", "dsset-example.", "--now", "+1d", "-o", "example.", "zone.signed")
		if count := strings.Count(summary, "ZSKs: 1 active"); count != 11 {
			t.Errorf("%d algorithms sign:\n%s", count, summary)
		}
	}
}
