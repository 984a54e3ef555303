package keyplan_test

import (
	"encoding/base64"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/algorithm"
	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/keyfile"
	"github.com/sm-dnssec/sm-dnssec/internal/keyplan"
	"github.com/sm-dnssec/sm-dnssec/internal/keystate"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/zone"
	"github.com/sm-dnssec/sm-dnssec/internal/zonefile"
)

var (
	example = dnsname.Name("\x07example\x00")
	now     = time.Date(2030, 1, 1, 0, 0, 0, 0, time.UTC)
)

func apexWith(t *testing.T, records string) zone.Node {
	t.Helper()
	text := "@ 300 SOA ns.test. admin.test. 1 1 1 1 1\n@ 300 NS ns.test.\n" + records
	z, err := zonefile.Parse(t.Context(), strings.NewReader(text), "zone", zonefile.ReadOptions{Origin: example})
	if err != nil {
		t.Fatal(err)
	}
	return z.Apex()
}

func asksForDS(plan *keyplan.Plan, key *keyplan.Key) bool {
	return slices.ContainsFunc(slices.Collect(plan.CDNSKEY.Records()), func(data []byte) bool { return key.Data.SameKey(data) })
}

func describe(plan *keyplan.Plan, key *keyplan.Key) string {
	words := []string{key.Role.String()}
	for i, holds := range []bool{
		key.Data.IsRevoked(), key.IsPublished(), key.IsDeleted(), key.IsOffline(),
		key.Duties.Has(keyplan.SignDNSKEY), key.Duties.Has(keyplan.SignData), asksForDS(plan, key),
	} {
		if holds {
			words = append(words, []string{"revoked", "published", "deleted", "offline", "keys", "data", "CDS"}[i])
		}
	}
	return strings.Join(words, " ")
}

// newKey returns an active key that exists in memory alone. One whose name starts with "ksk" has the SEP flag.
func newKey(name string, edits ...func(*keyfile.Key)) *keyfile.Key {
	flags := uint16(rr.FlagZone)
	if strings.HasPrefix(name, "ksk") {
		flags |= rr.FlagSEP
	}
	data := rr.NewKeyData(flags, rr.ProtocolDNSSEC, 15, fmt.Appendf(nil, "%32s", name))
	key := &keyfile.Key{Path: name, Owner: example, Data: data, Algorithm: algorithm.ForKey(15, nil), Custody: keyfile.InFile}
	key.Role, key.Timing[keystate.Activate] = keystate.RoleOf(data), now.AddDate(-1, 0, 0)
	for _, edit := range edits {
		edit(key)
	}
	return key
}

func dated(event keystate.Event, fromNow time.Duration) func(*keyfile.Key) {
	return func(key *keyfile.Key) { key.Timing[event] = now.Add(fromNow) }
}

func offline(key *keyfile.Key) { key.Custody = keyfile.NoFile }
func undated(key *keyfile.Key) { key.Undated = true }

func records(rrtype string, names ...string) (text string) {
	for _, name := range names {
		data := newKey(name).Data
		text += fmt.Sprintf("@ 60 %s %d 3 15 %s\n", rrtype, data.Flags(), base64.StdEncoding.EncodeToString(data.Public()))
	}
	return text
}

func files(keys ...*keyfile.Key) []*keyfile.Key { return keys }

func TestWhoSignsWhat(t *testing.T) {
	ksk, zsk, byDates := newKey("ksk"), newKey("zsk"), keyplan.Options{FollowDates: true}
	both := records("DNSKEY", "ksk", "zsk")
	for name, c := range map[string]struct {
		apex string
		keys keyplan.Keys
		opts keyplan.Options
		want string
	}{
		"the zone's keys": {both, keyplan.Keys{Stored: files(ksk, zsk)}, keyplan.Options{}, "ZSK published keys data; KSK published keys"},
		"KSK only":        {both, keyplan.Keys{Stored: files(ksk, zsk)}, keyplan.Options{KSKOnly: true}, "ZSK published data; KSK published keys"},
		"flag ignored":    {"", keyplan.Keys{Stored: files(ksk)}, keyplan.Options{FollowDates: true, IgnoreKSKFlag: true}, "KSK published keys data"},
		"dates count only if asked": {
			both, keyplan.Keys{Stored: files(ksk, newKey("zsk", dated(keystate.Delete, 0)))}, keyplan.Options{},
			"ZSK published keys data; KSK published keys",
		},
		"a date counts from its own second": {
			"", keyplan.Keys{Stored: files(newKey("zsk", dated(keystate.Activate, 0)), newKey("zsk2", dated(keystate.Activate, time.Second)))}, byDates,
			"ZSK published keys data; ZSK",
		},
		"offline KSK":    {both, keyplan.Keys{Stored: files(newKey("ksk", offline), zsk)}, keyplan.Options{KSKOnly: true}, "ZSK published data; KSK published offline"},
		"named, needed":  {"", keyplan.Keys{Named: files(ksk, zsk)}, keyplan.Options{}, "KSK published keys; ZSK published keys data"},
		"named, spare":   {both, keyplan.Keys{Named: files(newKey("zsk2"))}, keyplan.Options{KSKOnly: true}, "ZSK published; KSK published offline; ZSK data"},
		"named as a KSK": {"", keyplan.Keys{NamedKSKs: files(zsk), Named: files(newKey("zsk2"))}, keyplan.Options{}, "ZSK published keys data; KSK published keys"},
		"named, deleted": {
			both, keyplan.Keys{Named: files(newKey("zsk", dated(keystate.Delete, 0))), Stored: files(ksk, newKey("zsk", dated(keystate.Delete, 0)))}, byDates,
			"ZSK deleted; KSK published keys",
		},
		"undated, needed": {"", keyplan.Keys{Stored: files(ksk, newKey("zsk", undated))}, byDates, "KSK published keys; ZSK published keys data"},
		"undated, spare":  {"", keyplan.Keys{Stored: files(zsk, newKey("zsk2", undated))}, byDates, "ZSK published keys data"},
		"former signer":   {"", keyplan.Keys{Stored: files(zsk), Signers: files(zsk, newKey("zsk2"))}, byDates, "ZSK published keys data; ZSK deleted"},
		"CDS withdrawn": {
			records("CDNSKEY", "ksk", "ksk2"), keyplan.Keys{Stored: files(newKey("ksk", dated(keystate.SyncDelete, 0)), newKey("ksk2"))}, byDates,
			"KSK published keys; KSK published keys CDS",
		},
	} {
		plan, err := keyplan.Make(example, apexWith(t, c.apex), c.keys, now, c.opts, nil)
		if err != nil {
			t.Errorf("%s: %v", name, err)
			continue
		}
		var got []string
		for _, key := range plan.Keys {
			got = append(got, describe(plan, key))
		}
		if strings.Join(got, "; ") != c.want {
			t.Errorf("%s: got %q", name, strings.Join(got, "; "))
		}
	}
}

func TestMissingRoles(t *testing.T) {
	future := dated(keystate.Activate, time.Hour)
	for want, stored := range map[error][]*keyfile.Key{
		nil:                       files(newKey("ksk"), newKey("zsk")),
		keyplan.ErrNoKeysInFolder: nil,
		keyplan.ErrNoKeyDue:       files(newKey("ksk", future)),
		keyplan.ErrNoKeySigns:     files(newKey("ksk", future, dated(keystate.Publish, 0))),
		keyplan.ErrNoKSK:          files(newKey("zsk")),
		keyplan.ErrNoZSK:          files(newKey("ksk")),
		keyplan.ErrRetiredAlone:   files(newKey("ksk"), newKey("zsk", dated(keystate.Inactive, 0))),
	} {
		plan, err := keyplan.Make(example, apexWith(t, ""), keyplan.Keys{Stored: stored}, now, keyplan.Options{FollowDates: true}, nil)
		if err == nil {
			err = plan.CheckRoles(false, nil)
		}
		if !errors.Is(err, want) {
			t.Errorf("got %v, want %v", err, want)
		}
	}
}

func TestKeysThatGetADS(t *testing.T) {
	stored := files(newKey("zsk"), newKey("ksk"), newKey("ksk-next", dated(keystate.Activate, time.Hour)),
		newKey("ksk-gone", dated(keystate.Delete, 0)), newKey("ksk-revoked", dated(keystate.Revoke, 0)))
	for count, want := range map[int]string{1: "[zsk]", len(stored): "[ksk ksk-next]"} {
		plan, err := keyplan.Make(example, apexWith(t, ""), keyplan.Keys{Stored: stored[:count]}, now, keyplan.Options{FollowDates: true}, nil)
		if err != nil || fmt.Sprint(plan.DSKeys()) != want {
			t.Errorf("got %v, %v, want %s", plan.DSKeys(), err, want)
		}
	}
}

func TestKeyTTL(t *testing.T) {
	withTTL := func(key *keyfile.Key) { key.TTL = 7 }
	for want, c := range map[uint32]struct {
		apex  string
		key   *keyfile.Key
		asked *uint32
	}{
		300: {"", newKey("zsk"), nil},
		9:   {"", newKey("zsk"), new(uint32(9))},
		7:   {"", newKey("zsk", withTTL), new(uint32(9))},
		60:  {records("DNSKEY", "ksk"), newKey("zsk", withTTL), new(uint32(9))},
	} {
		plan, err := keyplan.Make(example, apexWith(t, c.apex), keyplan.Keys{Stored: files(c.key)}, now, keyplan.Options{FollowDates: true, KeyTTL: c.asked}, nil)
		if err != nil || plan.DNSKEY.TTL != want {
			t.Errorf("got %d, %v, want %d", plan.DNSKEY.TTL, err, want)
		}
	}
}
