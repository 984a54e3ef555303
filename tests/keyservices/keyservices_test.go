// Package keyservices signs zones with the commands and their plugins for Vault and AWS KMS.
package keyservices

import (
	"encoding/base64"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/testenv"
	"github.com/sm-dnssec/sm-dnssec/internal/testenv/keyservice"
	"github.com/sm-dnssec/sm-dnssec/internal/zonegen"
)

func TestMain(m *testing.M) {
	keyservice.RelayIfAsked()
	testenv.Main(m)
}

// A site is a folder with example.zone, and the keys that a test makes for it.
type site struct {
	testenv.Dir
	t *testing.T
}

func newSite(t *testing.T, names int) site {
	t.Helper()
	bin := testenv.BinDir(t, "sm-keygen", "sm-keyfromlabel", "sm-signzone", "sm-store-vault", "sm-store-awskms")
	t.Setenv("PATH", bin+string(os.PathListSeparator)+os.Getenv("PATH"))
	var zone strings.Builder
	if err := zonegen.Write(&zone, zonegen.Registry, names); err != nil {
		t.Fatal(err)
	}
	s := site{testenv.NewDir(t), t}
	s.Write("example.zone", zone.String())
	return s
}

// generate makes a KSK and a ZSK in a store.
func (s site) generate(store, algorithm string) {
	s.t.Helper()
	s.Run("sm-keygen", "--store", store, "-a", algorithm, "-f", "KSK", "example.")
	s.Run("sm-keygen", "--store", store, "-a", algorithm, "example.")
}

var signzone = []string{"-S", "-o", "example.", "example.zone"}

// sign signs the zone, and has others judge it: check-signed knows SM2, and BIND knows P-384 and Ed25519.
func (s site) sign() {
	s.t.Helper()
	s.Run("sm-signzone", signzone...)
	s.judge()
}

func (s site) judge() {
	s.t.Helper()
	if regexp.MustCompile(`DNSKEY\s+257 3 1[45] `).MatchString(s.Read("example.zone.signed")) {
		s.Run("dnssec-verify", "-o", "example.", "example.zone.signed")
	} else {
		s.Run("check-signed", "example.zone.signed", "example.zone")
	}
}

// failToSign requires a run to fail with a cause and a remedy, without a secret, and with the last signed zone untouched.
func (s site) failToSign(pattern string) {
	s.t.Helper()
	before := s.Read("example.zone.signed")
	result := s.Try("sm-signzone", append([]string{"-P"}, signzone...)...)
	if result.Status != 1 || !regexp.MustCompile("(?s)"+pattern).MatchString(result.Stderr) || !strings.Contains(result.Stderr, "hint: ") {
		s.t.Errorf("exit status %d, want 1 and %s:\n%s", result.Status, pattern, result.Stderr)
	}
	if strings.Contains(result.Stdout+result.Stderr, "dummy-") || s.Read("example.zone.signed") != before {
		s.t.Errorf("a secret was shown, or the signed zone has changed:\n%s", result.Stderr)
	}
}

// address returns the address in a key's file.
func (s site) address(key string) string {
	s.t.Helper()
	label, err := base64.StdEncoding.DecodeString(regexp.MustCompile(`Label: (.*)`).FindStringSubmatch(s.Read(key + ".private"))[1])
	if err != nil {
		s.t.Fatal(err)
	}
	return strings.TrimSuffix(string(label), "\x00")
}

// generateAfterClashes makes a key whose tag must be among three eighths of all, until one has cost several tries.
// It returns how many keys have files.
func (s site) generateAfterClashes(store string, front *keyservice.Front) (keys int) {
	s.t.Helper()
	const callsOfOneTry = 3
	for front.Inject(nil); front.Calls() <= callsOfOneTry*keys; keys++ {
		s.Run("sm-keygen", "--store", store, "-a", "ECDSAP256SHA256", "-M", "0:24575", "example.")
	}
	return keys
}

func manual(t *testing.T) string {
	return testenv.ReadFile(t, filepath.Join(testenv.Root(), "docs", "key-stores.md"))
}

// recipe returns the manual's script for a store.
func recipe(t *testing.T, store string) string {
	match := regexp.MustCompile("(?ms)^```sh " + store + "\n(.*?)^```").FindStringSubmatch(manual(t))
	if match == nil {
		t.Fatalf("the manual has no recipe for %s", store)
	}
	return match[1]
}

// A meter is a stand-in for a distant service with a quota: it delays each request, and notes how many overlap.
type meter struct {
	latency time.Duration
	quota   int              // on the requests in flight; 0 for none
	refuse  keyservice.Fault // those beyond the quota

	mutex                   sync.Mutex
	inFlight, most, refused int
}

func (m *meter) serve(w http.ResponseWriter, r *http.Request, service http.Handler) {
	if !m.enter() {
		m.refuse(w, r, service)
		return
	}
	time.Sleep(m.latency)
	answer := keyservice.Ask(r, service)
	m.mutex.Lock()
	m.inFlight--
	m.mutex.Unlock()
	_, _ = io.WriteString(w, answer)
}

func (m *meter) enter() bool {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	if m.quota > 0 && m.inFlight == m.quota {
		m.refused++
		return false
	}
	m.inFlight++
	m.most = max(m.most, m.inFlight)
	return true
}

func (m *meter) read() (most, refused int) {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	return m.most, m.refused
}
