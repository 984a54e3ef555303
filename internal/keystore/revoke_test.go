package keystore

import (
	"crypto/ed25519"
	"encoding/binary"
	"errors"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/algorithm"
	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/keyfile"
	"github.com/sm-dnssec/sm-dnssec/internal/keystate"
	"github.com/sm-dnssec/sm-dnssec/internal/testenv"
)

var revocationTime = time.Date(2030, 1, 1, 0, 0, 0, 0, time.UTC)

// A candidate is a key that has no files yet.
type candidate struct {
	*keyfile.Key
	secret []algorithm.Field
}

// collidingKeys returns two KSKs. The first, once revoked, has the tag of the second.
func collidingKeys() (first, second candidate) {
	a, _ := algorithm.ByName("ED25519")
	spec := Spec{Owner: dnsname.Name("\x07example\x00"), Flags: 257, Algorithm: a, Timing: keystate.Timing{keystate.Publish: revocationTime}}.withDefaults()
	byPlain, byRevoked := map[uint16]candidate{}, map[uint16]candidate{}
	for i := uint32(0); ; i++ {
		seed := binary.BigEndian.AppendUint32(make([]byte, ed25519.SeedSize-4), i)
		c := candidate{spec.newKey(ed25519.NewKeyFromSeed(seed)[ed25519.SeedSize:]), []algorithm.Field{{Name: "PrivateKey", Value: seed}}}
		plain, revoked := keyfile.Tags(c.Data)
		if other, ok := byPlain[revoked]; ok {
			return c, other
		} else if other, ok := byRevoked[plain]; ok {
			return other, c
		}
		byPlain[plain], byRevoked[revoked] = c, c
	}
}

func (c candidate) create(t *testing.T, dir testenv.Dir) {
	t.Helper()
	if err := c.Create(dir.Path, c.secret, nil); err != nil {
		t.Fatal(err)
	}
}

func allFiles(t *testing.T, dir testenv.Dir) (text string) {
	for _, path := range testenv.Glob(t, dir.Join("K*")) {
		text += path + "\n" + testenv.ReadFile(t, path)
	}
	return text
}

func TestRevokingLosesNoKey(t *testing.T) {
	key, other := collidingKeys()
	target := other.Name()
	remove := func(dir testenv.Dir, name string) { _ = os.Remove(dir.Join(name)) }
	for name, c := range map[string]struct {
		prepare func(testenv.Dir)
		refusal string
	}{
		"another key":        {func(d testenv.Dir) { other.create(t, d) }, "never overwritten"},
		"another's secret":   {func(d testenv.Dir) { other.create(t, d); remove(d, target+".key") }, "never overwritten"},
		"another's .key":     {func(d testenv.Dir) { other.create(t, d); remove(d, target+".private") }, "never overwritten"},
		"a damaged key":      {func(d testenv.Dir) { other.create(t, d); d.Write(target+".key", "?") }, "no DNSKEY"},
		"a stray state file": {func(d testenv.Dir) { d.Write(target+".state", "Algorithm: 15\n") }, "has no key"},
		"the only secret": {func(d testenv.Dir) {
			d.Write(target+".key", d.Read(key.Name()+".key"))
			d.Write(target+".private", d.Read(key.Name()+".private"))
			d.Write(key.Name()+".private", "Private-key-format: v1.3\nAlgorithm: 15\nExternal:\n")
		}, "in another way"},
		"what a killed run left": {func(d testenv.Dir) { d.Write(target+".private", d.Read(key.Name()+".private")) }, ""},
	} {
		dir := testenv.NewDir(t)
		key.create(t, dir)
		c.prepare(dir)
		before := allFiles(t, dir)
		revoked, err := NewFolder(dir.Path).Revoke(t.Context(), key.Name(), Revocation{Now: revocationTime, Force: true, RemoveOld: true}, nil)
		if c.refusal != "" {
			if err == nil || !strings.Contains(err.Error(), c.refusal) || allFiles(t, dir) != before {
				t.Errorf("%s: got %v, and the files\n%s", name, err, allFiles(t, dir))
			}
			continue
		}
		if err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		info, _ := os.Stat(dir.Join(target + ".private"))
		if _, err := revoked.ReadSecret(); err != nil || info.Mode() != 0o600 || len(testenv.Glob(t, dir.Join("K*"))) != 2 {
			t.Errorf("%s: %v, mode %v, and the files\n%s", name, err, info.Mode(), allFiles(t, dir))
		}
	}
}

func TestAKeyUnderItsRevokedNameIsNotRemoved(t *testing.T) {
	key, other := collidingKeys()
	dir := testenv.NewDir(t)
	key.create(t, dir)
	for _, suffix := range []string{".key", ".private"} {
		if err := os.Rename(key.Path+suffix, dir.Join(other.Name()+suffix)); err != nil {
			t.Fatal(err)
		}
	}
	revoked, err := NewFolder(dir.Path).Revoke(t.Context(), other.Name(), Revocation{Now: revocationTime, Force: true, RemoveOld: true}, nil)
	if revoked == nil || err == nil {
		t.Fatalf("got %v, %v", revoked, err)
	}
	if _, err := revoked.ReadSecret(); err != nil {
		t.Error(err)
	}
}

func TestImportingLosesNoKey(t *testing.T) {
	key, other := collidingKeys()
	public := func(c candidate, flags uint16) *keyfile.Key {
		copied := *c.Key
		copied.Data = c.Data.WithFlags(flags)
		return &copied
	}
	dir := testenv.NewDir(t)
	key.create(t, dir)
	var warnings []*diag.Problem
	add := func(keys ...*keyfile.Key) error {
		warnings = nil
		_, err := NewFolder(dir.Path).AddExternal(t.Context(), keys, func(p *diag.Problem) { warnings = append(warnings, p) })
		return err
	}
	refused := func(why string, keys ...*keyfile.Key) {
		t.Helper()
		before := allFiles(t, dir)
		if err := add(keys...); err == nil || !strings.Contains(err.Error(), why) || allFiles(t, dir) != before {
			t.Errorf("got %v, want %q; the files are\n%s", err, why, allFiles(t, dir))
		}
	}
	refused("secret is here", public(other, 256), public(key, 257))
	refused("secret is here", public(key, 385))
	damaged := public(other, 257)
	damaged.Data = damaged.Data[:20]
	refused("damaged", public(other, 256), damaged)

	if err := add(public(other, 257)); err != nil || len(warnings) != 1 || !strings.Contains(warnings[0].Message, "once it is revoked") {
		t.Errorf("a key with another's revoked tag gives %v, %v", err, warnings)
	}
	if err := key.Remove(); err != nil {
		t.Fatal(err)
	}
	refused("no key's files are overwritten", public(key, 385))
	refused("would have one name", public(other, 257), public(key, 385))

	undated := public(other, 257)
	undated.Timing = keystate.Timing{}
	if err := add(undated); err != nil || len(warnings) != 2 || !errors.Is(warnings[0], ErrDatesDropped) || !errors.Is(warnings[1], ErrNoPublish) {
		t.Errorf("a second import gives %v, %v", err, warnings)
	}
}
