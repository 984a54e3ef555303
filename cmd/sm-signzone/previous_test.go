package main

import (
	"encoding/base64"
	"fmt"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/miekg/dns"

	"github.com/sm-dnssec/sm-dnssec/internal/algorithm"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/testenv"
	"github.com/sm-dnssec/sm-dnssec/internal/zonegen"
)

func generatedZone(t *testing.T, shape zonegen.Shape, names int) string {
	t.Helper()
	var text strings.Builder
	if err := zonegen.Write(&text, shape, names); err != nil {
		t.Fatal(err)
	}
	return text.String()
}

// resign signs "zone" as a CI job would, and returns the signatures that the previous result did not have.
func resign(t *testing.T, dir testenv.Dir, args ...string) []string {
	t.Helper()
	before := records(t, dir.Read("zone.signed"), dns.TypeRRSIG)
	dir.Run("sm-signzone", append([]string{"-S", "-o", "example.", "--previous", "zone.signed", "zone"}, args...)...)
	return without(records(t, dir.Read("zone.signed"), dns.TypeRRSIG), before)
}

func TestOneNewHostTakesFourSignatures(t *testing.T) {
	for _, algorithm := range []string{"SM2", "ECC-GOST12", "ED25519"} {
		dir, text := withKeys(t, "example.", algorithm), generatedZone(t, zonegen.Hosts, 700)
		dir.Write("zone", text)
		dir.Run("sm-signzone", "-S", "-3", "-", "-j", "2d", "-o", "example.", "zone")
		if fresh := resign(t, dir, "--now", "+1h"); len(fresh) != 0 {
			t.Errorf("%s: an unchanged zone got %d new signatures", algorithm, len(fresh))
		}
		dir.Write("zone", text+"added A 192.0.2.99\n")
		if fresh := resign(t, dir, "--now", "+1d", "-j", "2d", "-N", "increment"); len(fresh) != 4 {
			t.Errorf("%s: new signatures:\n%s", algorithm, strings.Join(fresh, "\n"))
		}
		all := len(records(t, dir.Read("zone.signed"), dns.TypeRRSIG))
		if fresh := resign(t, dir, "--now", "+25d", "-N", "increment"); len(fresh) != all {
			t.Errorf("%s: %d of %d signatures that were due were replaced", algorithm, len(fresh), all)
		}
	}
}

func TestDamagedPreviousSignatureIsNotKept(t *testing.T) {
	for _, extra := range []string{"-a", "-P"} {
		dir := withKeys(t, "example.", "SM2")
		dir.Write("zone", smallZone)
		dir.Run("sm-signzone", "-S", "-O", "full", "-o", "example.", "zone")
		// With the same change on both sides, only the signature can tell.
		for _, file := range []string{"zone", "zone.signed"} {
			dir.Write(file, strings.Replace(dir.Read(file), "2001:db8::80", "2001:db8::81", 1))
		}
		if fresh := resign(t, dir, "-N", "increment", extra); len(fresh) != 2 {
			t.Errorf("%s: new signatures:\n%s", extra, strings.Join(fresh, "\n"))
		}
		dir.Run("sm-verify", "--strict", "-o", "example.", "zone.signed")
	}
}

func TestSerialCountsOnFromPrevious(t *testing.T) {
	dir := withKeys(t, "example.", "SM2")
	for _, c := range []struct {
		published, unsigned uint32
		policy              string
		want                uint32
	}{
		{9, 1, "increment", 10},
		{9, 20, "increment", 21},
		{3000000000, 1, "increment", 3000000001},
		{4294967295, 4294967290, "increment", 1},
		{3, 4294967290, "increment", 4},
		{2040010100, 1, "date", 2040010101},
		{2039123107, 1, "date", 2040010100},
		{2208988800, 1, "unixtime", 2208988801},
		{2000000000, 1, "unixtime", 2208988800},
	} {
		withSerial := func(serial uint32) string { return strings.Replace(smallZone, " 5 ", fmt.Sprintf(" %d ", serial), 1) }
		dir.Write("zone", withSerial(c.published))
		dir.Run("sm-signzone", "-S", "--now", "20400101", "-o", "example.", "zone")
		dir.Write("zone", withSerial(c.unsigned))
		resign(t, dir, "--now", "20400101", "-N", c.policy)
		if soa := records(t, dir.Read("zone.signed"), dns.TypeSOA)[0]; !strings.Contains(soa, fmt.Sprintf(" %d ", c.want)) {
			t.Errorf("%+v: got %s", c, soa)
		}
	}
}

func TestKeysThatShareATag(t *testing.T) {
	dir, seen := testenv.NewDir(t), map[uint16]algorithm.PrivateKey{}
	random := rand.NewChaCha8([32]byte{})
	var twins []algorithm.PrivateKey
	for twins == nil {
		key, err := algorithm.Default().Generate(random, 0)
		if err != nil {
			t.Fatal(err)
		}
		tag := rr.NewKeyData(rr.FlagZone, rr.ProtocolDNSSEC, 17, key.Public()).Tag()
		if seen[tag] != nil {
			twins = []algorithm.PrivateKey{seen[tag], key}
		}
		seen[tag] = key
	}
	base64Of := base64.StdEncoding.EncodeToString
	for i, key := range twins {
		dir.Write(fmt.Sprintf("twin%d.key", i), "example. IN DNSKEY 256 3 17 "+base64Of(key.Public()))
		dir.Write(fmt.Sprintf("twin%d.private", i), "Private-key-format: v1.3\nAlgorithm: 17\nPrivateKey: "+base64Of(key.Fields()[0].Value))
	}
	dir.Run("sm-keygen", "-f", "KSK", "example.")
	dir.Write("zone", smallZone)
	result := dir.Try("sm-signzone", "-S", "-o", "example.", "zone", "twin0", "twin1")
	if result.Status != 0 || !strings.Contains(result.Stdout, "ZSKs: 2 active") || strings.Count(result.Stderr, "share the key tag") != 1 {
		t.Fatalf("%+v", result)
	}
	dir.Run("check-signed", "zone.signed", "zone")
	if fresh := resign(t, dir, "-N", "increment", "twin0", "twin1"); len(fresh) != 2 {
		t.Errorf("new signatures:\n%s", strings.Join(fresh, "\n"))
	}
}

func TestDeterministic(t *testing.T) {
	dir := withKeys(t, "example.", "SM2", "ECC-GOST12", "ECDSA256")
	dir.Write("zone", generatedZone(t, zonegen.Registry, 1000))
	sign := func(args ...string) string {
		return dir.Run("sm-signzone", append([]string{"-S", "-3", "-", "-j", "5d", "--zonemd", "--now", "20400101", "-o", "example.", "-f", "-", "zone"}, args...)...)
	}
	first := sign("--deterministic", "-n", "1")
	if sign("--deterministic", "-n", "7") != first {
		t.Error("the number of threads changes the bytes")
	}
	if shared := len(records(t, first, dns.TypeRRSIG)) - len(without(records(t, sign(), dns.TypeRRSIG), records(t, first))); shared > 0 {
		t.Errorf("a run without --deterministic repeats %d signatures", shared)
	}
	var expiries []string
	for _, match := range regexp.MustCompile(`RRSIG\s+\w+ \d+ \d+ \d+ (\d{14})`).FindAllStringSubmatch(first, -1) {
		expiries = append(expiries, match[1])
	}
	slices.Sort(expiries)
	expiries = slices.Compact(expiries)
	if len(expiries) < 1000 || expiries[0] < "20400125230000" || expiries[len(expiries)-1] > "20400130230000" {
		t.Errorf("%d expiry times, from %s to %s", len(expiries), expiries[0], expiries[len(expiries)-1])
	}
}
