package ceremony

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/algorithm"
	"github.com/sm-dnssec/sm-dnssec/internal/config"
	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/keystate"
	"github.com/sm-dnssec/sm-dnssec/internal/keystore"
	"github.com/sm-dnssec/sm-dnssec/internal/ksr"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/testenv"
)

const day = 24 * time.Hour

var (
	origin, _ = dnsname.Parse("example.")
	start     = date("20270101")
)

func date(text string) time.Time {
	parsed, _ := time.Parse("20060102", text)
	return parsed
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantError(t *testing.T, err error, words string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), words) {
		t.Errorf("got %v, want %q", err, words)
	}
}

func write(t *testing.T, text string) string {
	path := filepath.Join(t.TempDir(), "f")
	must(t, os.WriteFile(path, []byte(text), 0o600))
	return path
}

func newJob(t *testing.T, conf, folder string) *Job {
	p, err := config.LoadPolicy(t.Context(), conf, "p", nil)
	must(t, err)
	access := keystore.NewAccess(t.Context(), keystore.Credentials{})
	t.Cleanup(access.Close)
	return &Job{Zone: origin, Policy: p.Policy, Folder: keystore.NewFolder(folder), Access: access, Start: start, End: start.Add(45 * day), Now: start}
}

// A site has keys of both roles in one folder.
type site struct {
	*Job
	t *testing.T
}

func newSite(t *testing.T, algorithmName string) site {
	conf := fmt.Sprintf("dnssec-policy p { keys { ksk lifetime unlimited algorithm %s; zsk lifetime P30D algorithm %[1]s; }; };", algorithmName)
	return site{newJob(t, write(t, conf), t.TempDir()), t}
}

func (s site) make(role keystate.Role) []PlannedKey {
	s.t.Helper()
	keys, err := s.MakeKeys(s.t.Context(), role, Custody{})
	must(s.t, err)
	return keys
}

func (s site) change(key PlannedKey, dates map[keystate.Event]time.Time) {
	timing := key.Timing
	for event, at := range dates {
		timing[event] = at
	}
	_, err := key.Update(timing, key.TTL)
	must(s.t, err)
	s.Folder = keystore.NewFolder(s.Folder.String())
}

// ceremony goes by way of both files.
func (s site) ceremony() ksr.Response {
	s.t.Helper()
	s.make(keystate.KSK)
	s.make(keystate.ZSK)
	request, err := s.Request(s.t.Context())
	must(s.t, err)
	request, err = ksr.ReadRequest(write(s.t, ksr.Text(ksr.KindRequest, request, start, "test")), origin)
	must(s.t, err)
	response, err := s.Sign(s.t.Context(), request)
	must(s.t, err)
	responses, err := ksr.ReadResponses(write(s.t, ksr.Text(ksr.KindResponse, response, start, "test")), origin)
	must(s.t, err)
	return responses[0]
}

func TestEveryAlgorithm(t *testing.T) {
	for _, a := range algorithm.All() {
		if a.CheckSigns() != nil {
			continue
		}
		s := newSite(t, a.Mnemonic)
		s.End = start.Add(2 * day)
		for i := range s.Policy.Keys {
			s.Policy.Keys[i].Bits = min(a.MaxBits, 1024)
		}
		b, err := s.ceremony().InForce(start.Add(day))
		must(t, err)
		if len(b.Keys()) != 2 || len(b.Requested()) != 1 || algorithm.ForKey(b.Signers[0].Algorithm(), b.Signers[0].Public()) != a {
			t.Errorf("%s gives %s", a.Mnemonic, ksr.Text(ksr.KindResponse, []*ksr.Bundle{b}, start, ""))
		}
	}
}

func describe(keys []PlannedKey) (text string) {
	for _, key := range keys {
		text += fmt.Sprintf("%t %s-%s; ", key.IsNew, key.Timing[keystate.Activate].Format("0102"), key.Timing[keystate.Inactive].Format("0102"))
	}
	return text
}

func TestKeysLeaveNoGap(t *testing.T) {
	s := newSite(t, "15")
	first := s.make(keystate.ZSK)
	check := func(want string) {
		t.Helper()
		if got := describe(s.make(keystate.ZSK)); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
	// For this period BIND makes no third key, and its request then fails.
	s.Start, s.End = date("20270120"), date("20270310")
	check("false 0101-0131; false 0131-0302; true 0302-0401; ")
	s.change(first[0], map[keystate.Event]time.Time{keystate.Inactive: s.Start})
	check("true 0120-0131; false 0131-0302; false 0302-0401; ")
}

func TestKeyWithoutAnEndGetsOne(t *testing.T) {
	s := newSite(t, "15")
	s.End = start.Add(day)
	s.change(s.make(keystate.ZSK)[0], map[keystate.Event]time.Time{keystate.Inactive: {}, keystate.Delete: {}})
	s.Start, s.End = date("20270601"), date("20270602")
	keys := s.make(keystate.ZSK)
	if describe(keys) != "false 0101-0601; true 0601-0701; " || !keys[1].Timing[keystate.Publish].Equal(s.Start) {
		t.Errorf("got %s, published on %v", describe(keys), keys[1].Timing[keystate.Publish])
	}
}

func TestRequestNeedsKeysThatOverlap(t *testing.T) {
	s := newSite(t, "15")
	_, err := s.Request(t.Context())
	wantError(t, err, "no ED25519 zone-signing key")
	s.change(s.make(keystate.ZSK)[0], map[keystate.Event]time.Time{keystate.Delete: date("20270131").Add(time.Hour)})
	_, err = s.Request(t.Context())
	wantError(t, err, "when no successor has been published for")
}

func TestSignRefusesWhatIsNoRequestOfThePolicy(t *testing.T) {
	good := testenv.ReadFile(t, fixture("rollovers", "request"))
	for _, c := range [][3]string{
		{"256 3", "257 3", "which is no zone-signing key"},
		{"\t3600\t", "\t7200\t", "the policy's dnskey-ttl is 3600"},
		{"20270101000000", "20260101000000", "no ED25519 key-signing key"},
		{" 1.0 2027", " 1.0 2028", "starts after the end of the period"},
	} {
		request, err := ksr.ReadRequest(write(t, strings.ReplaceAll(good, c[0], c[1])), origin)
		must(t, err)
		job := fixtureJob(t, "rollovers", fixture("rollovers", "ksk"))
		job.Start = time.Time{}
		_, err = job.Sign(t.Context(), request)
		wantError(t, err, c[2])
	}
}

func TestSignFromALaterStart(t *testing.T) {
	request, err := ksr.ReadRequest(fixture("rollovers", "request"), origin)
	must(t, err)
	job := fixtureJob(t, "rollovers", fixture("rollovers", "ksk"))
	job.Start, job.End = date("20270115"), date("20270125")
	response, err := job.Sign(t.Context(), request)
	must(t, err)
	if len(response) != 2 || timeText(response[0].Start) != "2027-01-10T22:00:00Z" {
		t.Error(ksr.Text(ksr.KindResponse, response, start, ""))
	}
}

func TestRevokedKSKSignsOnlyItsRevocation(t *testing.T) {
	s := newSite(t, "15")
	revocation := start.Add(20 * day)
	s.change(s.make(keystate.KSK)[0], map[keystate.Event]time.Time{keystate.Inactive: start.Add(5 * day), keystate.SyncDelete: start.Add(5 * day), keystate.Revoke: revocation})
	b, err := s.ceremony().InForce(revocation)
	must(t, err)
	if !slices.ContainsFunc(b.Signers, rr.KeyData.IsRevoked) || len(b.Signers) != 2 || b.CDS.Len() != 1 || b.CDS.RRSIGs.Len() != 1 {
		t.Error(ksr.Text(ksr.KindResponse, []*ksr.Bundle{b}, start, ""))
	}
}

func TestResponsesAreJoined(t *testing.T) {
	s := newSite(t, "15")
	first := s.ceremony()
	s.Start, s.End = start.Add(40*day), start.Add(100*day)
	second := s.ceremony()
	text := ksr.Text(ksr.KindResponse, second, start, "") + strings.ReplaceAll(ksr.Text(ksr.KindResponse, first, start, ""), "\n", "\r\n")
	responses, err := ksr.ReadResponses(write(t, text), origin)
	must(t, err)
	joined, err := ksr.Join(responses, start)
	must(t, err)
	if b, _ := joined.InForce(s.Start.Add(day)); !joined.End(start).Equal(second.End(s.Start)) || !slices.Contains(responses[0], b) {
		t.Errorf("it ends on %v", joined.End(start))
	}
	_, err = second.InForce(start)
	wantError(t, err, "is the first")

	// One that starts too late leaves the end where it was.
	s.Start = start.Add(62 * day)
	joined, err = ksr.Join([]ksr.Response{first, s.ceremony()}, start)
	if err != nil || !joined.End(start).Equal(first.End(start)) {
		t.Errorf("it ends on %v: %v", joined.End(start), err)
	}

	// So does one with ZSKs that nobody has seen.
	for _, path := range testenv.Glob(t, filepath.Join(s.Folder.String(), "*.key")) {
		if strings.Contains(testenv.ReadFile(t, path), " 256 ") {
			must(t, os.Remove(path))
		}
	}
	s.Folder, s.Start = keystore.NewFolder(s.Folder.String()), start.Add(10*day)
	joined, err = ksr.Join([]ksr.Response{first, s.ceremony()}, start)
	wantError(t, err, "before caches can know its successor")
	if !slices.Equal(joined, first) {
		t.Error("the faulty response is used")
	}
}
