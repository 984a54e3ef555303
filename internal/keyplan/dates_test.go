package keyplan_test

import (
	"encoding/base64"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/sm-dnssec/sm-dnssec/internal/algorithm"
	"github.com/sm-dnssec/sm-dnssec/internal/keyfile"
	"github.com/sm-dnssec/sm-dnssec/internal/keyplan"
	"github.com/sm-dnssec/sm-dnssec/internal/keystate"
	"github.com/sm-dnssec/sm-dnssec/internal/keystore"
	"github.com/sm-dnssec/sm-dnssec/internal/testenv"
)

const (
	inUse    = "Publish=past Activate=past "
	asZSK    = "KSK=no ZSK=yes "
	asKSK    = "KSK=yes ZSK=no "
	combined = "KSK=yes ZSK=yes "
)

// dateCases give a key's flags, dates and .state file, and its part in a zone that has a KSK and a ZSK besides.
var dateCases = []struct {
	flags              uint16
	dates, state, want string
}{
	{257, "", "", "KSK"},
	{256, "Publish=past", "", "ZSK published"},
	{256, "Activate=past", "", "ZSK published keys data"},
	{256, "Activate=future", "", "ZSK"},
	{256, "Publish=future Activate=past", "", "ZSK keys data"},
	{256, inUse + "Inactive=future Delete=future", "", "ZSK published keys data"},
	{256, inUse + "Inactive=past", "", "ZSK published"},
	{256, inUse + "Delete=past", "", "ZSK deleted"},
	{257, "Revoke=past", "", "KSK"},
	{257, inUse + "Inactive=past Revoke=past", "", "KSK revoked published keys"},
	{385, inUse, "", "KSK revoked published keys"},
	{257, inUse + "SyncPublish=past SyncDelete=future", "", "KSK published keys CDS"},
	{257, inUse + "SyncPublish=past SyncDelete=past", "", "KSK published keys"},

	{257, inUse, asZSK, "ZSK published keys data"},
	{256, inUse, asKSK, "KSK published keys"},
	{257, inUse, combined + "DNSKEYState=omnipresent KRRSIGState=hidden ZRRSIGState=rumoured", "CSK published data"},
	{257, inUse, combined + "DNSKEYState=omnipresent KRRSIGState=omnipresent ZRRSIGState=hidden", "CSK published keys"},
	{257, inUse, asKSK + "DNSKEYState=rumoured KRRSIGState=hidden", "KSK published"},
	{256, inUse + "Inactive=past Delete=past", asZSK + "DNSKEYState=omnipresent ZRRSIGState=omnipresent", "ZSK published keys data"},
	{256, inUse, asZSK + "DNSKEYState=unretentive ZRRSIGState=omnipresent", "ZSK deleted"},
	{256, "", asZSK + "DNSKEYState=hidden ZRRSIGState=hidden", "ZSK"},
	{256, "Publish=future Activate=future", asZSK + "Published=past Active=past", "ZSK published keys data"},
	{256, inUse, asZSK + "Retired=past", "ZSK published"},
	{257, inUse, asKSK + "Revoked=past PublishCDS=past", "KSK revoked published keys"},
	{257, inUse + "SyncDelete=past", asKSK + "DSState=rumoured", "KSK published keys CDS"},
	{257, inUse + "SyncPublish=past", asKSK + "DSState=unretentive", "KSK published keys"},
}

// writeDateCases returns a folder with a key for each case, and their paths.
func writeDateCases(t *testing.T) (dir testenv.Dir, paths []string) {
	dir = testenv.NewDir(t)
	folder, random := keystore.NewFolder(dir.Path), rand.NewChaCha8([32]byte{})
	lines := strings.NewReplacer("=", ": ", " ", "\n", "past", "20200101000000", "future", "20800101000000").Replace
	for _, c := range dateCases {
		key, err := folder.Generate(t.Context(), keystore.Spec{Owner: example, Flags: c.flags, Algorithm: algorithm.ForKey(15, nil), Rand: random})
		if err != nil {
			t.Fatal(err)
		}
		private := key.Name() + keyfile.PrivateSuffix
		dir.Write(private, dir.Read(private)+lines(strings.TrimSpace(c.dates)+" "))
		if c.state != "" {
			dir.Write(key.Name()+keyfile.StateSuffix, "; The state.\nAlgorithm: 15\nLength: 256\n"+lines(strings.TrimSpace(c.state)+" "))
		}
		paths = append(paths, key.Path)
	}
	return dir, paths
}

func planFolder(t *testing.T, dir testenv.Dir) *keyplan.Plan {
	t.Helper()
	stored, err := keystore.NewFolder(dir.Path).List(t.Context(), example, nil)
	if err != nil {
		t.Fatal(err)
	}
	plan, err := keyplan.Make(example, apexWith(t, ""), keyplan.Keys{Stored: stored}, now, keyplan.Options{FollowDates: true}, nil)
	if err != nil {
		t.Fatal(err)
	}
	return plan
}

func TestDatesAndStates(t *testing.T) {
	dir, paths := writeDateCases(t)
	plan := planFolder(t, dir)
	for _, key := range plan.Keys {
		if c := dateCases[slices.Index(paths, key.Path())]; describe(plan, key) != c.want {
			t.Errorf("%+v: got %q", c, describe(plan, key))
		}
	}
	if len(plan.Keys) != len(dateCases) {
		t.Errorf("the plan has %d keys", len(plan.Keys))
	}
}

func TestDatesMeanWhatTheyMeanToBIND(t *testing.T) {
	dir, paths := writeDateCases(t)
	dir.Write("zone", "$TTL 300\n@ SOA ns.test. admin.test. 1 1 1 1 1\n@ NS ns.test.\n")
	var records [][]string
	for line := range strings.Lines(dir.Run("dnssec-signzone", "-S", "-P", "-q", "-O", "full", "-f", "-", "-o", "example", "zone")) {
		if fields := strings.Fields(line); len(fields) > 7 {
			records = append(records, fields[3:])
		}
	}
	plan := planFolder(t, dir)
	for _, key := range plan.Keys {
		if key.File.Recorded[keystate.KRRSIG] != keystate.Unknown {
			continue // dnssec-signzone disregards that state; we follow named
		}
		has := func(typeName string) bool {
			public := base64.StdEncoding.EncodeToString(key.Data.Public())
			return slices.ContainsFunc(records, func(r []string) bool { return r[0] == typeName && r[4] == public })
		}
		signs := func(typeName string) bool {
			tag := strconv.Itoa(int(key.Data.Tag()))
			return slices.ContainsFunc(records, func(r []string) bool { return r[0] == "RRSIG" && r[1] == typeName && r[7] == tag })
		}
		got := [...]bool{has("DNSKEY"), has("CDNSKEY"), signs("DNSKEY"), signs("SOA")}
		want := [...]bool{key.IsPublished(), asksForDS(plan, key), key.Duties.Has(keyplan.SignDNSKEY), key.Duties.Has(keyplan.SignData)}
		if got != want {
			t.Errorf("%+v: BIND has DNSKEY, CDNSKEY and signatures on keys and data %v, want %v", dateCases[slices.Index(paths, key.Path())], got, want)
		}
	}
}
