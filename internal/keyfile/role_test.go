package keyfile

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/testenv"
)

const (
	inUse    = "Publish=past Activate=past "
	asZSK    = "KSK=no ZSK=yes "
	asKSK    = "KSK=yes ZSK=no "
	combined = "KSK=yes ZSK=yes "
)

// roleCases give a key's flags, dates and .state file, and what of its Role is true.
var roleCases = []struct {
	flags              uint16
	dates, state, want string
}{
	{257, "", "", "KSK"},
	{256, "Publish=past", "", "Publish ZSK"},
	{256, "Activate=past", "", "Publish Sign ZSK"},
	{256, "Activate=future", "", "ZSK"},
	{256, "Publish=future Activate=past", "", "Sign ZSK"},
	{256, inUse + "Inactive=future Delete=future", "", "Publish Sign ZSK"},
	{256, inUse + "Inactive=past", "", "Publish Inactive ZSK"},
	{256, inUse + "Delete=past", "", "Remove Inactive ZSK SyncDelete"},
	{257, "Revoke=past", "", "KSK"},
	{257, inUse + "Inactive=past Revoke=past", "", "Publish Sign Revoke KSK"},
	{385, inUse, "", "Publish Sign Revoke KSK"},
	{257, inUse + "SyncPublish=past SyncDelete=future", "", "Publish Sign KSK SyncPublish"},
	{257, inUse + "SyncPublish=past SyncDelete=past", "", "Publish Sign KSK SyncDelete"},

	{257, inUse, asZSK, "Publish Sign ZSK"},
	{256, inUse, asKSK, "Publish Sign KSK"},
	{257, inUse, combined + "DNSKEYState=omnipresent KRRSIGState=hidden ZRRSIGState=rumoured", "Publish Sign KSK ZSK"},
	{257, inUse, combined + "DNSKEYState=omnipresent KRRSIGState=omnipresent ZRRSIGState=hidden", "Publish KSK ZSK"},
	{257, inUse, asKSK + "DNSKEYState=rumoured KRRSIGState=hidden", "Publish Sign KSK"},
	{256, inUse + "Inactive=past Delete=past", asZSK + "DNSKEYState=omnipresent ZRRSIGState=omnipresent", "Publish Sign ZSK"},
	{256, inUse, asZSK + "DNSKEYState=unretentive ZRRSIGState=omnipresent", "Remove Inactive ZSK SyncDelete"},
	{256, "", asZSK + "DNSKEYState=hidden ZRRSIGState=hidden", "ZSK"},
	{256, "Publish=future Activate=future", asZSK + "Published=past Active=past", "Publish Sign ZSK"},
	{256, inUse, asZSK + "Retired=past", "Publish Inactive ZSK"},
	{257, inUse, asKSK + "Revoked=past PublishCDS=past", "Publish Sign Revoke KSK"},
	{257, inUse + "SyncDelete=past", asKSK + "DSState=rumoured", "Publish Sign KSK SyncPublish"},
	{257, inUse + "SyncPublish=past", asKSK + "DSState=unretentive", "Publish Sign KSK SyncDelete"},
}

func writeWithFields(dir testenv.Dir, k *Key, dates, state string) {
	lines := strings.NewReplacer("=", ": ", " ", "\n", "past", "20200101000000", "future", "20800101000000").Replace
	writePair(dir, k.Name(), k.publicText(""), k.privateText()+lines(strings.TrimSpace(dates)+" "))
	if state != "" {
		dir.Write(k.Name()+StateSuffix, "; The state.\nAlgorithm: 15\nLength: 256\n"+lines(strings.TrimSpace(state)+" "))
	}
}

func trueFields(role Role) string {
	var names []string
	for field := range strings.FieldsSeq(strings.Trim(fmt.Sprintf("%+v", role), "{}")) {
		if name, isTrue := strings.CutSuffix(field, ":true"); isTrue {
			names = append(names, name)
		}
	}
	return strings.Join(names, " ")
}

func TestRoles(t *testing.T) {
	dir, next := testenv.NewDir(t), newKeys(t)
	for _, c := range roleCases {
		k := next(c.flags)
		writeWithFields(dir, k, c.dates, c.state)
		if got := trueFields(mustLoad(t, k.Name(), dir.Path).Role(time.Now())); got != c.want {
			t.Errorf("%+v: got %q", c, got)
		}
	}
}

func TestRolesAreWhatBINDDoes(t *testing.T) {
	dir, next := testenv.NewDir(t), newKeys(t)
	for _, c := range roleCases {
		writeWithFields(dir, next(c.flags), c.dates, c.state)
	}
	dir.Write("zone", "$TTL 300\n@ SOA ns.test. admin.test. 1 1 1 1 1\n@ NS ns.test.\n")
	var records [][]string
	for line := range strings.Lines(dir.Run("dnssec-signzone", "-S", "-P", "-q", "-O", "full", "-f", "-", "-o", "example", "zone")) {
		if fields := strings.Fields(line); len(fields) > 7 {
			records = append(records, fields[3:])
		}
	}
	keys, err := Scan(dir.Path, example, nil)
	if err != nil || len(keys) != len(roleCases) {
		t.Fatal(len(keys), err)
	}
	for _, k := range keys {
		role := k.Role(time.Now())
		tag, revokedTag := Tags(k.Data)
		if role.Revoke {
			tag = revokedTag
		}
		has := func(typeName string, at int, value string) bool {
			return slices.ContainsFunc(records, func(r []string) bool { return r[0] == typeName && len(r) > at && r[at] == value })
		}
		signs := func(typeName string) bool {
			return slices.ContainsFunc(records, func(r []string) bool { return r[0] == "RRSIG" && r[1] == typeName && r[7] == strconv.Itoa(int(tag)) })
		}
		public := encodeSecret(k.Data.Public())
		got := [...]bool{has("DNSKEY", 4, public), has("CDNSKEY", 4, public), signs("DNSKEY"), signs("SOA")}
		if want := [...]bool{role.Publish, role.SyncPublish, role.Sign, role.Sign && !role.KSK}; got != want {
			t.Errorf("%s: BIND has DNSKEY, CDNSKEY and signatures on keys and data %v, want %v", trueFields(role), got, want)
		}
	}
}

func TestDatesCountFromTheirOwnSecond(t *testing.T) {
	at := time.Unix(1700000000, 0)
	k := newKeys(t)(256)
	k.Timing[Activate] = at
	if k.Role(at.Add(-time.Second)).Sign || !k.Role(at).Sign {
		t.Error("the key does not start to sign at its date")
	}
}

func TestLegacyKeySignsOnlyWhereItIsPublished(t *testing.T) {
	dir, k := testenv.NewDir(t), newKeys(t)(256)
	k.Legacy = true
	writeWithFields(dir, k, "Delete=past", "")
	if got := trueFields(mustLoad(t, k.Name(), dir.Path).Role(time.Now())); got != "Sign ZSK" {
		t.Errorf("got %q", got)
	}
}

func TestUnknownStateIsAnError(t *testing.T) {
	dir, k := testenv.NewDir(t), newKeys(t)(256)
	writeWithFields(dir, k, inUse, "DNSKEYState=omnipres")
	if _, err := Load(k.Name(), dir.Path, nil); err == nil || !strings.Contains(err.Error(), ".state:4: the DNSKEYState line") {
		t.Errorf("got %v", err)
	}
}
