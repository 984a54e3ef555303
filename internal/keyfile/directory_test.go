package keyfile

import (
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"strings"
	"testing"

	"github.com/sm-dnssec/sm-dnssec/internal/algorithm"
	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/testenv"
)

// newKeys returns a source of Ed25519 keys that are the same in every run.
func newKeys(t *testing.T) func(flags uint16) *Key {
	random, ed25519 := rand.NewChaCha8([32]byte{}), algorithm.ForKey(15, nil)
	return func(flags uint16) *Key {
		private, err := ed25519.Generate(random, 0)
		if err != nil {
			t.Fatal(err)
		}
		data := rr.NewKeyData(flags, rr.ProtocolDNSSEC, ed25519.Number, private.Public())
		return &Key{Owner: example, Class: rr.IN, Type: rr.DNSKEY, Data: data, Algorithm: ed25519, Private: private}
	}
}

func TestScanTakesWholePairsOfTheZone(t *testing.T) {
	dir := testenv.NewDir(t)
	writePair(dir, sampleName, samplePublic, samplePrivate)
	writePair(dir, "KEXAMPLE.+017+27343", strings.Replace(samplePublic, "257", "385", 1), samplePrivate)
	writePair(dir, "Kexample.+017+00001", strings.Replace(samplePublic, "DNSKEY 257", "KEY 512", 1), samplePrivate)
	writePair(dir, "Kexample.org.+017+00002", "damaged", "damaged")
	writePair(dir, sampleName+".old", "damaged", "damaged")
	dir.Write("Kexample.+017+00003.key", samplePublic)
	dir.Write("Kexample.+017+00004.private", samplePrivate)
	var missing []string
	keys, err := Scan(dir.Path, example, func(p *diag.Problem) { missing = append(missing, filepath.Base(p.File)) })
	if err != nil || len(keys) != 1 || !keys[0].Data.IsRevoked() || keys[0].Private == nil {
		t.Errorf("got %v, %v, want the revoked copy alone", keys, err)
	}
	if fmt.Sprint(missing) != "[Kexample.+017+00003.private Kexample.+017+00004.key]" {
		t.Errorf("warnings about %v", missing)
	}
}

func TestScanReportsEveryDamagedKey(t *testing.T) {
	dir := testenv.NewDir(t)
	writePair(dir, sampleName, samplePublic, "")
	writePair(dir, "Kexample.+017+00001", strings.Replace(samplePublic, "example", "other", 1), samplePrivate)
	_, err := Scan(dir.Path, example, nil)
	if err == nil || !strings.Contains(err.Error(), sampleName+".private: ") || !strings.Contains(err.Error(), "00001.key: the key is for the zone other.") {
		t.Errorf("got %v", err)
	}
}

func TestFindGoesByThePublicKey(t *testing.T) {
	next, byTag := newKeys(t), map[uint16]*Key{}
	second := next(256)
	for ; byTag[second.Data.Tag()] == nil; second = next(256) {
		byTag[second.Data.Tag()] = second
	}
	first, dir := byTag[second.Data.Tag()], testenv.NewDir(t)
	writePair(dir, first.Name(), first.publicText(""), first.privateText())
	writePair(dir, sampleName, "damaged", "damaged")
	if found, err := Find(dir.Path, example, second.Data, nil); found != nil || err != nil {
		t.Errorf("another key with the tag gives %v, %v", found, err)
	}
	writePair(dir, "Kexample.+015+00001", second.publicText(""), second.privateText())
	for _, data := range []rr.KeyData{first.Data, second.Data, first.Data.WithFlags(256 | rr.FlagRevoke)} {
		if found, err := Find(dir.Path, example, data, nil); err != nil || found == nil || !found.Data.SameKey(data) || found.Private == nil {
			t.Errorf("key %d: got %v, %v", data.Tag(), found, err)
		}
	}
	sample, _ := parsePublic("", samplePublic)
	if _, err := Find(dir.Path, example, sample.Data, nil); err == nil {
		t.Error("the damaged file of the key that is sought gives no error")
	}
}
