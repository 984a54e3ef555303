package keystore

import (
	"context"
	"encoding/base64"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/algorithm"
	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/keyfile"
	"github.com/sm-dnssec/sm-dnssec/internal/keystate"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/testenv"
)

// The key of RFC 9563's examples.
const (
	sampleName    = "Kexample.+017+27215"
	samplePublic  = "example. IN DNSKEY 257 3 17 jZbZMBImG9dtGWSVEwnv2l32OVKcX7MMJv+83/+A41iaZuO0ajXMcuyJbTr8Ud+kae6UlfqrnsG6tgADIPHxXA==\n"
	samplePrivate = "Private-key-format: v1.3\nAlgorithm: 17 (SM2SM3)\nPrivateKey: V24tjJgXxp2ykscKRZdT+iuR5J1xRQN+FKoQACmo9fA=\n"
)

var example = dnsname.Name("\x07example\x00")

func writePair(dir testenv.Dir, name, public, private string) {
	dir.Write(name+keyfile.PublicSuffix, public)
	dir.Write(name+keyfile.PrivateSuffix, private)
}

func TestListTakesWholePairsOfTheZone(t *testing.T) {
	dir := testenv.NewDir(t)
	writePair(dir, sampleName, samplePublic, samplePrivate)
	writePair(dir, "KEXAMPLE.+017+27343", strings.Replace(samplePublic, "257", "385", 1), samplePrivate)
	writePair(dir, "Kexample.+017+00001", strings.Replace(samplePublic, "DNSKEY 257", "KEY 512", 1), samplePrivate)
	writePair(dir, "Kexample.org.+017+00002", "damaged", "damaged")
	writePair(dir, sampleName+".old", "damaged", "damaged")
	dir.Write("Kexample.+017+00003.key", "damaged")
	dir.Write("Kexample.+017+27215.key", samplePublic)
	dir.Write("Kexample.+017+00004.private", samplePrivate)
	var missing []string
	keys, err := NewFolder(dir.Path).List(t.Context(), example, func(p *diag.Problem) { missing = append(missing, filepath.Base(p.File)) })
	if err != nil || len(keys) != 1 || !keys[0].Data.IsRevoked() || !keys[0].CanSign() {
		t.Errorf("got %v, %v, want the revoked copy alone", keys, err)
	}
	if fmt.Sprint(missing) != "[Kexample.+017+00003.private Kexample.+017+00004.key]" {
		t.Errorf("warnings about %v", missing)
	}
}

func TestListReportsEveryDamagedKey(t *testing.T) {
	dir := testenv.NewDir(t)
	writePair(dir, sampleName, samplePublic, "")
	writePair(dir, "Kexample.+017+00001", strings.Replace(samplePublic, "example", "other", 1), samplePrivate)
	_, err := NewFolder(dir.Path).List(t.Context(), example, nil)
	if err == nil || !strings.Contains(err.Error(), sampleName+".private: ") || !errors.Is(err, keyfile.ErrOtherZone) {
		t.Errorf("got %v", err)
	}
}

func TestSecretIsReadOnlyOnOpening(t *testing.T) {
	dir := testenv.NewDir(t)
	writePair(dir, sampleName, samplePublic, strings.Replace(samplePrivate, "V24t", "V24u", 1))
	keys, err := NewFolder(dir.Path).List(t.Context(), example, nil)
	if err != nil || len(keys) != 1 || keys[0].Custody.IsOffline() {
		t.Fatalf("got %v, %v", keys, err)
	}
	if _, err := Open(t.Context(), keys[0], OpenOptions{}); err == nil || !strings.Contains(err.Error(), "does not match") {
		t.Errorf("a wrong secret gives %v", err)
	}
	if err := os.Remove(dir.Join(sampleName + ".private")); err != nil {
		t.Fatal(err)
	}
	if _, err := Open(t.Context(), keys[0], OpenOptions{}); !errors.Is(err, os.ErrNotExist) {
		t.Errorf("a secret that has gone gives %v", err)
	}
}

func TestFolderIsListedOnce(t *testing.T) {
	dir := testenv.NewDir(t)
	folder := NewFolder(dir.Path)
	count := func() int {
		keys, err := folder.List(t.Context(), example, nil)
		if err != nil {
			t.Fatal(err)
		}
		return len(keys)
	}
	before := count()
	writePair(dir, sampleName, samplePublic, samplePrivate)
	unlisted := count()
	if _, err := folder.Generate(t.Context(), Spec{Owner: example, Flags: rr.FlagZone}); err != nil {
		t.Fatal(err)
	}
	if after := count(); before != 0 || unlisted != 0 || after != 2 {
		t.Errorf("%d keys, then %d, and %d after making one", before, unlisted, after)
	}
}

// twins returns two Ed25519 keys with one tag.
func twins(t *testing.T) (first, second rr.KeyData) {
	random, byTag := rand.NewChaCha8([32]byte{}), map[uint16]rr.KeyData{}
	for {
		private, err := algorithm.ForKey(15, nil).Generate(random, 0)
		if err != nil {
			t.Fatal(err)
		}
		data := rr.NewKeyData(rr.FlagZone, rr.ProtocolDNSSEC, 15, private.Public())
		if twin := byTag[data.Tag()]; twin != nil {
			return twin, data
		}
		byTag[data.Tag()] = data
	}
}

func TestFindGoesByThePublicKey(t *testing.T) {
	first, second := twins(t)
	dir := testenv.NewDir(t)
	write := func(name string, data rr.KeyData) {
		writePair(dir, name, "example. DNSKEY 256 3 15 "+base64.StdEncoding.EncodeToString(data.Public()), "Private-key-format: v1.3\nAlgorithm: 15\n")
	}
	find := func(wanted ...rr.KeyData) ([]*keyfile.Key, error) {
		return NewFolder(dir.Path).Find(t.Context(), example, wanted, nil)
	}
	write(keyfile.BaseName(example, 15, first.Tag()), first)
	writePair(dir, sampleName, samplePublic, samplePrivate)
	sample, err := keyfile.LoadPublic(sampleName, dir.Path, nil)
	if err != nil {
		t.Fatal(err)
	}
	writePair(dir, sampleName, "damaged", "damaged")
	if found, err := find(second); err != nil || found[0] != nil {
		t.Errorf("another key with the tag gives %v, %v", found, err)
	}
	write("Kexample.+015+00001", second)
	wanted := []rr.KeyData{first, second, first.WithFlags(256 | rr.FlagRevoke)}
	found, err := find(wanted...)
	for i, data := range wanted {
		if err != nil || found[i] == nil || !found[i].Data.SameKey(data) || !found[i].CanSign() {
			t.Errorf("key %d: got %v, %v", i, found, err)
		}
	}
	if _, err := find(sample.Data); err == nil {
		t.Error("the damaged file of the key that is sought gives no error")
	}
}

func TestUpdatesAtOnceLoseNoDate(t *testing.T) {
	dir, date := testenv.NewDir(t), time.Unix(2000000000, 0)
	writePair(dir, sampleName, samplePublic, samplePrivate)
	var group sync.WaitGroup
	for event := range keystate.EventCount {
		group.Go(func() {
			_, err := NewFolder(dir.Path).Update(t.Context(), sampleName, nil, func(key *keyfile.Key) error {
				key.Timing[event] = date
				_, err := key.Update(key.Timing, key.TTL)
				return err
			})
			if err != nil {
				t.Error(err)
			}
		})
	}
	group.Wait()
	for _, suffix := range []string{keyfile.PublicSuffix, keyfile.PrivateSuffix} {
		if text := dir.Read(sampleName + suffix); strings.Count(text, "20330518033320") != int(keystate.EventCount) {
			t.Errorf("dates are lost:\n%s", text)
		}
	}
}

func TestWaitingForTheLockCanBeCancelled(t *testing.T) {
	dir := testenv.NewDir(t)
	unlock, err := Lock(t.Context(), dir.Path)
	if err != nil {
		t.Fatal(err)
	}
	defer unlock()
	ctx, cancel := context.WithTimeout(t.Context(), 20*time.Millisecond)
	defer cancel()
	if _, err := NewFolder(dir.Path).Generate(ctx, Spec{Owner: example}); !errors.Is(err, context.DeadlineExceeded) {
		t.Errorf("got %v", err)
	}
}
