package dnssec_test

import (
	"bytes"
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/miekg/dns"

	dnssec "github.com/sm-dnssec/sm-dnssec"
	"github.com/sm-dnssec/sm-dnssec/internal/testenv/standin"
)

func TestMain(m *testing.M) { standin.Main(m) }

const day = 24 * time.Hour

// in2030 lies within the validity of the zones in testdata/zones/verify.
var in2030 = time.Date(2030, 1, 1, 0, 0, 0, 0, time.UTC)

// must panics where a test cannot even be set up.
func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func newKey(a dnssec.Algorithm) *dnssec.Key {
	return must(dnssec.GenerateKey("example.", dnssec.KeyOptions{Algorithm: a}))
}

func newZSK(a dnssec.Algorithm) *dnssec.Key {
	return must(dnssec.GenerateKey("example.", dnssec.KeyOptions{Algorithm: a, ZSK: true}))
}

func records(text string) (all []dns.RR) {
	parser := dns.NewZoneParser(strings.NewReader(text), "example.", "")
	for record, ok := parser.Next(); ok; record, ok = parser.Next() {
		all = append(all, record)
	}
	return must(all, parser.Err())
}

func recordsOf[T dns.RR](text string) (found []T) {
	for _, record := range records(text) {
		if typed, ok := record.(T); ok {
			found = append(found, typed)
		}
	}
	return found
}

func sign(t *testing.T, zone string, opts dnssec.SignOptions, keys ...*dnssec.Key) (string, dnssec.Report) {
	t.Helper()
	var signed bytes.Buffer
	report, err := dnssec.SignZone(t.Context(), &signed, strings.NewReader(zone), keys, opts)
	if err != nil {
		t.Fatal(err)
	}
	return signed.String(), report
}

func wantError(t *testing.T, err error, text string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), text) {
		t.Errorf("got the error %v, want one with %q", err, text)
	}
}

func codeOf(err error) string {
	finding, _ := errors.AsType[dnssec.Finding](err)
	return finding.Code
}
