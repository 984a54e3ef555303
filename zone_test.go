package dnssec_test

import (
	"bytes"
	"context"
	"errors"
	"io"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"testing/fstest"
	"testing/iotest"
	"time"

	"github.com/miekg/dns"

	dnssec "github.com/sm-dnssec/sm-dnssec"
	"github.com/sm-dnssec/sm-dnssec/internal/testenv"
)

// failToSign requires an error, a finding that tells it, and an untouched writer.
func failToSign(t *testing.T, zone string, opts dnssec.SignOptions, keys ...*dnssec.Key) (dnssec.Report, error) {
	t.Helper()
	var signed bytes.Buffer
	report, err := dnssec.SignZone(t.Context(), &signed, strings.NewReader(zone), keys, opts)
	if err == nil || signed.Len() > 0 || len(report.Findings) == 0 || report.Findings[0].Severity != dnssec.SeverityError {
		t.Fatalf("got the error %v, %d octets and the findings %v", err, signed.Len(), report.Findings)
	}
	if first, _ := errors.AsType[dnssec.Finding](err); first != report.Findings[0] {
		t.Errorf("the error wraps the finding %#v", first)
	}
	return report, err
}

func hasFinding(report dnssec.Report, severity dnssec.Severity, code string) bool {
	return slices.ContainsFunc(report.Findings, func(f dnssec.Finding) bool { return f.Severity == severity && f.Code == code })
}

func TestSignedZonesPassBIND(t *testing.T) {
	dir := testenv.NewDir(t)
	dir.Copy(testenv.Testdata("zones", "demo.zone"))
	keys := []*dnssec.Key{newKey(dnssec.ECDSAP256SHA256), newZSK(dnssec.ECDSAP256SHA256)}
	// Each signing but the first changes the chain of a signed zone.
	signed := dir.Read("demo.zone")
	for _, c := range []struct {
		denial       dnssec.Denial
		nsec, hashed int
	}{{"", 9, 0}, {dnssec.NSEC3OptOut, 0, 9}, {"", 0, 9}, {dnssec.NSEC3, 0, 10}, {dnssec.NSEC, 9, 0}} {
		signed, _ = sign(t, signed, dnssec.SignOptions{Denial: c.denial}, keys...)
		if nsec, hashed := len(recordsOf[*dns.NSEC](signed)), len(recordsOf[*dns.NSEC3](signed)); nsec != c.nsec || hashed != c.hashed {
			t.Errorf("%q gives %d NSEC and %d NSEC3 records", c.denial, nsec, hashed)
		}
		dir.Write("signed", signed)
		dir.Run("dnssec-verify", "-x", "-o", "example.", "signed")
	}
	signed, _ = sign(t, dir.Read("demo.zone"), dnssec.SignOptions{}, newKey(dnssec.SM2SM3), newZSK(dnssec.SM2SM3), newKey(dnssec.ECCGOST12), newZSK(dnssec.ECCGOST12))
	dir.Write("signed", signed)
	dir.Run("check-signed", "signed", "demo.zone")
}

func TestWhichKeySignsWhat(t *testing.T) {
	ksk, zsk, alone, standBy := newKey(dnssec.SM2SM3), newZSK(dnssec.SM2SM3), newKey(dnssec.ED25519), newZSK(dnssec.SM2SM3)
	signed, _ := sign(t, exampleZone+standBy.DNSKEY().String()+"\n", dnssec.SignOptions{}, ksk, zsk, alone)
	signers := map[uint16][]uint16{}
	for _, sig := range recordsOf[*dns.RRSIG](signed) {
		signers[sig.TypeCovered] = append(signers[sig.TypeCovered], sig.KeyTag)
	}
	// Signatures stand in the order of their algorithms.
	for rrtype, second := range map[uint16]*dnssec.Key{dns.TypeDNSKEY: ksk, dns.TypeSOA: zsk} {
		if want := []uint16{alone.DNSKEY().KeyTag(), second.DNSKEY().KeyTag()}; !slices.Equal(signers[rrtype], want) {
			t.Errorf("%s is signed by %v, want %v", dns.Type(rrtype), signers[rrtype], want)
		}
	}
	if count := len(recordsOf[*dns.DNSKEY](signed)); count != 4 {
		t.Errorf("%d keys are published", count)
	}
}

func TestValidityAndJitter(t *testing.T) {
	opts := dnssec.SignOptions{Now: in2030, Validity: dnssec.Validity{Expiration: in2030.Add(10 * day)}, Jitter: day, Threads: 1}
	signed, report := sign(t, exampleZone, opts, newKey(""))
	var ends []int64
	for _, sig := range recordsOf[*dns.RRSIG](signed) {
		ends = append(ends, int64(sig.Expiration))
	}
	first, last := slices.Min(ends), slices.Max(ends)
	if first == last || first < in2030.Add(9*day).Unix() || last > in2030.Add(10*day).Unix() || report.Expires.Unix() != first {
		t.Errorf("signatures end at %v, and the report says %v", ends, report.Expires)
	}
	for validFor, fails := range map[time.Duration]bool{8 * day: false, 11 * day: true} {
		report, err := dnssec.VerifyZone(t.Context(), strings.NewReader(signed), "example", dnssec.VerifyOptions{Now: in2030, ValidFor: validFor})
		if (err != nil) != fails || hasFinding(report, dnssec.SeverityError, "expires-soon") != fails || report.Serial != 2026010101 {
			t.Errorf("for %v: %v, %+v", validFor, err, report)
		}
	}
}

func TestPreviousZone(t *testing.T) {
	key := newKey("")
	first, _ := sign(t, exampleZone, dnssec.SignOptions{Now: in2030, Denial: dnssec.NSEC3}, key)
	after := func(days time.Duration) dnssec.SignOptions {
		return dnssec.SignOptions{Now: in2030.Add(days * day), Previous: strings.NewReader(first)}
	}
	if same, _ := sign(t, exampleZone, after(1), key); same != first {
		t.Errorf("with nothing to do, the zone becomes\n%s", same)
	}
	changed, report := sign(t, exampleZone+"new A 192.0.2.9\n", after(1), key)
	kept := regexp.MustCompile(`(?m)^www.*RRSIG.*$`).FindString(first)
	if report.Serial != 2026010102 || kept == "" || !strings.Contains(changed, kept) {
		t.Errorf("after a change, the serial is %d in\n%s", report.Serial, changed)
	}
	if _, report := sign(t, exampleZone, after(25), key); report.Serial != 2026010102 || report.Expires.Before(in2030.Add(50*day)) {
		t.Errorf("when signatures are due: %+v", report)
	}

	// Another key at one stroke would fail in caches.
	other := newKey("")
	if report, _ := failToSign(t, exampleZone, after(1), other); !hasFinding(report, dnssec.SeverityError, "rollover-new-key") {
		t.Error(report.Findings)
	}
	abrupt, _ := sign(t, exampleZone, dnssec.SignOptions{Now: in2030}, other)
	_, err := dnssec.VerifyZone(t.Context(), strings.NewReader(abrupt), "example.", dnssec.VerifyOptions{Now: in2030, Previous: strings.NewReader(first)})
	wantError(t, err, "[rollover-new-key]")
}

func TestZoneThatFailsIsNotWritten(t *testing.T) {
	key, foreign := newKey(""), must(dnssec.GenerateKey("test.", dnssec.KeyOptions{}))
	otherDS := must(dnssec.DS(newKey("").DNSKEY(), ""))
	for _, c := range []struct {
		want, more string
		opts       dnssec.SignOptions
	}{
		{want: "input:6: ", more: "bad A 192.0.2.300"},
		{want: "without access to other files", more: "$INCLUDE go.mod"},
		{want: "has a DNSKEY record, but", more: "sub." + key.DNSKEY().String()},
		{want: "[cds-no-key]", more: otherDS.ToCDS().String()},
		{want: "[ds-no-key]", opts: dnssec.SignOptions{ParentDS: []*dns.DS{otherDS}}},
		{want: "a record of test.", opts: dnssec.SignOptions{ParentDS: []*dns.DS{must(dnssec.DS(foreign.DNSKEY(), ""))}}},
		{want: "nil", opts: dnssec.SignOptions{ParentDS: []*dns.DS{nil}}},
		{want: "[not-yet-valid]", opts: dnssec.SignOptions{Validity: dnssec.Validity{Inception: time.Now().Add(day)}}},
		{want: "previous", opts: dnssec.SignOptions{Previous: strings.NewReader("")}},
		{want: `denial "NSEC5"`, opts: dnssec.SignOptions{Denial: "NSEC5"}},
		{want: "negative", opts: dnssec.SignOptions{Threads: -1}},
		{want: "above 1024", opts: dnssec.SignOptions{Threads: 1025}},
		{want: "negative", opts: dnssec.SignOptions{Jitter: -day}},
	} {
		_, err := failToSign(t, exampleZone+c.more+"\n", c.opts, key)
		wantError(t, err, c.want)
	}
	for want, keys := range map[string][]*dnssec.Key{
		"no key": nil, "nil": {key, nil}, "empty": {{}}, "different zones": {key, foreign}, "twice": {key, key}, "key-signing key": {newZSK("")},
	} {
		_, err := failToSign(t, exampleZone, dnssec.SignOptions{}, keys...)
		wantError(t, err, want)
	}
}

func TestMistakesHaveTheirPlace(t *testing.T) {
	opts := dnssec.SignOptions{Includes: fstest.MapFS{"hosts/good": {Data: []byte("a A 192.0.2.7\nelsewhere.test. A 192.0.2.8\n")}, "bad": {Data: []byte("\nb A x\n")}}}
	signed, report := sign(t, exampleZone+"$INCLUDE hosts/good\n", opts, newKey(""))
	if !strings.Contains(signed, "192.0.2.7") || len(report.Findings) != 1 || report.Findings[0].Severity != dnssec.SeverityWarning || report.Findings[0].File != "hosts/good" {
		t.Errorf("%#v", report.Findings)
	}
	report, _ = failToSign(t, exampleZone+"$INCLUDE bad\nc MX\n", opts, newKey(""))
	if len(report.Findings) != 2 || !strings.HasPrefix(report.Findings[0].Error(), "bad:2: ") || report.Findings[1].File != "input" || report.Findings[1].Line != 7 {
		t.Errorf("%#v", report.Findings)
	}
}

func TestErrorsKeepTheirCause(t *testing.T) {
	keys, errStream := []*dnssec.Key{newKey("")}, errors.New("the stream is broken")
	signed, _ := sign(t, exampleZone, dnssec.SignOptions{}, keys...)
	cutOff := func() io.Reader { return io.MultiReader(strings.NewReader(signed), iotest.ErrReader(errStream)) }
	cancelled, cancel := context.WithCancelCause(t.Context())
	cancel(errStream)
	reader, brokenWriter := io.Pipe()
	reader.CloseWithError(errStream)

	var out bytes.Buffer
	for name, err := range map[string]error{
		"reader":   errorOf(dnssec.SignZone(t.Context(), &out, cutOff(), keys, dnssec.SignOptions{})),
		"previous": errorOf(dnssec.SignZone(t.Context(), &out, strings.NewReader(signed), keys, dnssec.SignOptions{Previous: cutOff()})),
		"writer":   errorOf(dnssec.SignZone(t.Context(), brokenWriter, strings.NewReader(signed), keys, dnssec.SignOptions{})),
		"context":  errorOf(dnssec.SignZone(cancelled, &out, strings.NewReader(signed), keys, dnssec.SignOptions{})),
		"verify":   errorOf(dnssec.VerifyZone(t.Context(), cutOff(), "example.", dnssec.VerifyOptions{})),
		"stopped":  errorOf(dnssec.VerifyZone(cancelled, strings.NewReader(signed), "example.", dnssec.VerifyOptions{})),
		"RRset":    errorOf(keys[0].SignRRset(cancelled, []dns.RR{keys[0].DNSKEY()}, dnssec.Validity{})),
	} {
		if !errors.Is(err, errStream) || out.Len() > 0 {
			t.Errorf("%s: got %v and %d octets", name, err, out.Len())
		}
	}
}

func TestVerifyZoneOnZonesSignedElsewhere(t *testing.T) {
	for folder, worst := range map[string]dnssec.Severity{"good": "", "warn": dnssec.SeverityWarning, "fail": dnssec.SeverityError} {
		for _, path := range testenv.Glob(t, testenv.Testdata("zones", "verify", folder, "*.zone")) {
			report, err := dnssec.VerifyZone(t.Context(), strings.NewReader(testenv.ReadFile(t, path)), "example.", dnssec.VerifyOptions{Now: in2030})
			var first dnssec.Finding
			if len(report.Findings) > 0 && report.Findings[0].Severity != dnssec.SeverityNote {
				first = report.Findings[0]
			}
			if first.Severity != worst || (err != nil) != (folder == "fail") || worst != "" && (first.Code == "" || first.Owner == "") {
				t.Errorf("%s/%s: %v, %#v", folder, filepath.Base(path), err, first)
			}
		}
	}
	good := testenv.ReadFile(t, testenv.Testdata("zones", "verify", "good", "nsec.zone"))
	opts := dnssec.VerifyOptions{Now: in2030, ParentDS: []*dns.DS{must(dnssec.DS(newKey("").DNSKEY(), ""))}}
	_, err := dnssec.VerifyZone(t.Context(), strings.NewReader(good), "example.", opts)
	wantError(t, err, "[ds-no-key]")
	_, err = dnssec.VerifyZone(t.Context(), strings.NewReader(exampleZone), "example.", opts)
	wantError(t, err, "[not-signed]")
	_, err = dnssec.VerifyZone(t.Context(), strings.NewReader(good), "example.", dnssec.VerifyOptions{Now: in2030, ValidFor: -day})
	wantError(t, err, "negative")
}
