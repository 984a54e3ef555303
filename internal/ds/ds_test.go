package ds_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/sm-dnssec/sm-dnssec/internal/algorithm"
	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/ds"
	"github.com/sm-dnssec/sm-dnssec/internal/keyfile"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/testenv"
)

const (
	sm2Key  = "sm2/Kexample.+017+27215"
	oidKey  = "private/Kexample.+256+40597"
	nameKey = "private/Kexample.+253+18461"
)

func load(t *testing.T, name string) *keyfile.Key {
	t.Helper()
	key, err := keyfile.LoadPublic(testenv.Testdata("vectors", name), "", nil)
	if err != nil {
		t.Fatal(err)
	}
	return key
}

func record(t *testing.T, n ds.Numbering, key *keyfile.Key, digestName string) rr.DSData {
	t.Helper()
	digest, err := n.ByName(digestName)
	if err != nil {
		t.Fatal(err)
	}
	data, err := n.Make(key.Owner, key.Data, digest)
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func TestVectorsAreMadeAndMatchOnlyTheirKey(t *testing.T) {
	var n ds.Numbering
	for row := range strings.Lines(testenv.ReadFile(t, testenv.Testdata("vectors", "ds.tsv"))) {
		fields := strings.Split(strings.TrimSpace(row), "\t")
		key := load(t, fields[0])
		data := record(t, n, key, fields[1])
		if got := key.Owner.String() + " IN DS " + ds.Text(data); got != fields[2] {
			t.Errorf("got  %s\nwant %s", got, fields[2])
		}
		upper, _ := dnsname.Parse(strings.ToUpper(key.Owner.String()))
		if !n.Matches(data, upper, key.Data) || n.Matches(data, dnsname.Root(), key.Data) || n.Matches(data[:len(data)-1], upper, key.Data) {
			t.Errorf("%s matches wrongly", fields[2])
		}
		for i := range data {
			changed := slices.Clone(data)
			changed[i] ^= 0x80
			if n.Matches(changed, key.Owner, key.Data) {
				t.Errorf("%s matches with octet %d changed", fields[2], i)
			}
		}
	}
}

func TestDefaultDigests(t *testing.T) {
	for name, want := range map[string]string{sm2Key: "SM3", "gost/Kexample.+023+29468": "GOST-2012", oidKey: "SHA-256", nameKey: "SHA-256"} {
		if got := ds.DefaultDigest(load(t, name).Data).Name; got != want {
			t.Errorf("%s: got %s, want %s", name, got, want)
		}
	}
}

func TestRecordTellsItsAlgorithm(t *testing.T) {
	var n ds.Numbering
	for _, c := range []struct{ key, digest, want string }{
		{sm2Key, "SM3-PRIVATE", "SM2SM3"}, {oidKey, "SHA-256-PRIVATE", "RSASHA256OID"}, {oidKey, "SHA-256", "PRIVATEOID"},
		{nameKey, "SM3-PRIVATE", "PRIVATEDNS alg.example.org."}, {nameKey, "SM3", "PRIVATEDNS"},
	} {
		data := record(t, n, load(t, c.key), c.digest)
		if got := n.AlgorithmName(data); got != c.want {
			t.Errorf("%v: got %s", c, got)
		}
		if _, err := n.Identifier(data[:len(data)-1]); err == nil {
			t.Errorf("%v: a short digest passes", c)
		}
	}
}

func TestNothingRetiredOrMalformedIsMade(t *testing.T) {
	for _, c := range []struct {
		algorithm, digest uint8
		want              string
	}{{12, 2, "retired"}, {13, 3, "retired"}, {253, 7, "malformed"}, {254, 7, "malformed"}, {254, 2, "malformed"}} {
		key := rr.NewKeyData(257, 3, c.algorithm, []byte{9, 'x'})
		_, err := ds.Numbering{}.Make(dnsname.Root(), key, algorithm.DigestByNumber(c.digest))
		if err == nil || !strings.Contains(err.Error(), c.want) || ds.IsRetired(rr.DSData{0, 0, c.algorithm, c.digest}) != (c.want == "retired") {
			t.Errorf("%v: got %v", c, err)
		}
	}
}

func TestRenumbering(t *testing.T) {
	var n, trial ds.Numbering
	if err := n.Set("sm3private=7"); err != nil {
		t.Fatal(err)
	}
	key := load(t, oidKey)
	moved := record(t, n, key, "SM3-PRIVATE")
	if moved.DigestType() != 7 || !n.Matches(moved, key.Owner, key.Data) || trial.Matches(moved, key.Owner, key.Data) ||
		n.Matches(record(t, trial, key, "SM3-PRIVATE"), key.Owner, key.Data) || !slices.Equal(record(t, n, key, "7"), moved) {
		t.Errorf("SM3-PRIVATE has not moved to 7: %s", ds.Text(moved))
	}
	if _, err := n.ByName("SHA-256-PRIVATE"); err == nil {
		t.Error("the digest that had 7 can still be used")
	}
	for text, want := range map[string]string{
		"SM3-PRIVATE": "NAME=N", "SM3-PRIVATE=0": "NAME=N", "SM3-PRIVATE=256": "NAME=N", "MD5=99": "unknown digest", "SM3=99": "from IANA",
		"SHA-384-PRIVATE=3": "number of GOST", "SHA-384-PRIVATE=7": "number of SM3-PRIVATE", "SM3-PRIVATE=99": "already",
	} {
		if err := n.Set(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", text, err, want)
		}
	}
}

func TestAdvice(t *testing.T) {
	var n ds.Numbering
	if err := n.Set("SHA-384-PRIVATE=200"); err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct{ key, digests, want string }{
		{sm2Key, "SM3 SHA-256", ""},
		{sm2Key, "SHA-1 SHA-1", ds.CodeWeakDigest},
		{sm2Key, "SM3-PRIVATE", ds.CodeUnassignedDigest},
		{nameKey, "SM3", ds.CodePlainDigest},
		{oidKey, "SHA-256 SHA-384-PRIVATE", ""},
	} {
		var records []rr.DSData
		for name := range strings.FieldsSeq(c.digests) {
			records = append(records, record(t, n, load(t, c.key), name))
		}
		got := ""
		if n.Advise(records, func(p *diag.Problem) { got += p.Code }); got != c.want {
			t.Errorf("%v: got %q", c, got)
		}
	}
}
