package signer_test

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/miekg/dns"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/parallel"
	"github.com/sm-dnssec/sm-dnssec/internal/signer"
	"github.com/sm-dnssec/sm-dnssec/internal/zone"
	"github.com/sm-dnssec/sm-dnssec/internal/zonemd"
)

func TestWhatIsSignedAndHowNamesAreLinked(t *testing.T) {
	records := requireValid(t, newJob(smallZone).sign().Zone, start)
	var signed, chain []string
	for _, sig := range records.signatures("", 0) {
		signed = append(signed, strings.TrimSuffix(sig.Hdr.Name, "example.")+dns.TypeToString[sig.TypeCovered])
	}
	for _, record := range records.rrset("", dns.TypeNSEC) {
		chain = append(chain, strings.ReplaceAll(strings.Join(strings.Fields(record.String()), " "), ".example.", ""))
	}
	if want := "[SOA NS NSEC DNSKEY *.apps.deep.CNAME *.apps.deep.NSEC ns.A ns.NSEC open.NSEC safe.DS safe.NSEC www.AAAA www.NSEC]"; fmt.Sprint(signed) != want {
		t.Errorf("signed are %v", signed)
	}
	if want := []string{
		"example. 300 IN NSEC *.apps.deep NS SOA RRSIG NSEC DNSKEY", "*.apps.deep 300 IN NSEC ns CNAME RRSIG NSEC",
		"ns 300 IN NSEC open A RRSIG NSEC", "open 300 IN NSEC safe NS RRSIG NSEC", "safe 300 IN NSEC www NS DS RRSIG NSEC",
		"www 300 IN NSEC example. AAAA RRSIG NSEC",
	}; !slices.Equal(chain, want) {
		t.Errorf("the chain is\n%s", strings.Join(chain, "\n"))
	}
}

func TestNSEC3Chain(t *testing.T) {
	for optOut, names := range map[bool]string{false: " deep. apps.deep. *.apps.deep. ns. open. safe. www.", true: " deep. apps.deep. *.apps.deep. ns. safe. www."} {
		j := newJob(smallZone)
		j.Chain = signer.ChainRequest{Salt: &[]byte{0xab}, Iterations: new(uint16(2)), OptOut: &optOut}
		var want []string
		for name := range strings.SplitSeq(names, " ") {
			want = append(want, dns.HashName(name+"example.", dns.SHA1, 2, "ab"))
		}
		slices.Sort(want)
		links := requireValid(t, j.sign().Zone, start).rrset("", dns.TypeNSEC3)
		if len(links) != len(want) {
			t.Fatalf("%d records, want %d", len(links), len(want))
		}
		for i, record := range links {
			link := record.(*dns.NSEC3)
			if !strings.EqualFold(link.Hdr.Name, want[i]+".example.") || link.NextDomain != want[(i+1)%len(want)] || (link.Flags == 1) != optOut {
				t.Errorf("record %d is %s", i, link)
			}
		}
	}
}

func TestZeroOptionsAreSafe(t *testing.T) {
	j := newJob(smallZone)
	j.Options = signer.Options{}
	records := requireValid(t, j.sign().Zone, time.Now())
	for _, sig := range records.signatures("", 0) {
		if life := time.Duration(sig.Expiration-sig.Inception) * time.Second; life != 30*day {
			t.Errorf("%s lasts %s", sig, life)
		}
	}
	if serial := records.rrset("example.", dns.TypeSOA)[0].(*dns.SOA).Serial; serial != 5 {
		t.Errorf("the serial became %d", serial)
	}
}

func TestValidity(t *testing.T) {
	j := newJob(smallZone)
	j.Validity = signer.Validity{Inception: start, Expiration: start.Add(10 * day), KeyExpiration: start.Add(90 * day), Jitter: day}
	ends := map[uint32]bool{}
	for _, sig := range requireValid(t, j.sign().Zone, start).signatures("", 0) {
		latest := map[bool]time.Time{false: j.Validity.Expiration, true: j.Validity.KeyExpiration}[sig.TypeCovered == dns.TypeDNSKEY]
		if early := latest.Sub(time.Unix(int64(sig.Expiration), 0)); early < 0 || early >= day || int64(sig.Inception) != start.Unix() {
			t.Errorf("wrong dates: %s", sig)
		}
		ends[sig.Expiration] = true
	}
	if len(ends) < 10 {
		t.Errorf("the jitter gives only %d dates", len(ends))
	}
	for _, c := range []struct {
		validity signer.Validity
		want     error
	}{
		{signer.Validity{Inception: start, Expiration: start}, signer.ErrValidityPeriod},
		{signer.Validity{KeyExpiration: start.AddDate(69, 0, 0)}, signer.ErrValidityPeriod},
		{signer.Validity{Jitter: 30 * day}, signer.ErrJitterTooLong},
	} {
		j.Validity = c.validity
		if _, err := j.try(t.Context()); !errors.Is(err, c.want) {
			t.Errorf("%+v: got %v", c.validity, err)
		}
	}
}

func TestSerials(t *testing.T) {
	for _, c := range []struct {
		policy                signer.SerialPolicy
		input, previous, want uint32
	}{
		{signer.SerialKeep, 5, 9, 5}, {signer.SerialIncrement, 5, 9, 10}, {signer.SerialIncrement, 9, 5, 10},
		{signer.SerialIncrement, 5, 1<<32 - 1, 1}, {signer.SerialUnixTime, 5, 5, uint32(start.Unix())},
		{signer.SerialDate, 5, 5, 2030010100}, {signer.SerialDate, 5, 2030010100, 2030010101},
	} {
		withSerial := func(serial uint32) string { return strings.Replace(smallZone, " 5 ", fmt.Sprint(" ", serial, " "), 1) }
		j := newJob(withSerial(c.input))
		j.Serial, j.Previous, j.Deterministic = c.policy, parse(withSerial(c.previous)), true
		if soa, _ := j.sign().Zone.SOA(); uint32(soa.Serial()) != c.want {
			t.Errorf("%+v: got %d", c, soa.Serial())
		}
	}
}

// A failingSigner is a stand-in for a store that breaks at its n-th call.
type failingSigner struct {
	signer.Signer
	countdown *atomic.Int64
	fail      func(signatures []byte) error
}

func (s failingSigner) SignBatch(_ context.Context, signatures []byte, messages [][]byte) error {
	err := s.Signer.SignBatch(context.Background(), signatures, messages)
	if s.countdown.Add(-1) == 0 {
		return s.fail(signatures)
	}
	return err
}

func failAt(j *job, call int, fail func([]byte) error) (countdown *atomic.Int64) {
	countdown = new(atomic.Int64)
	countdown.Store(int64(call))
	j.wrap = func(s signer.Signer) signer.Signer { return failingSigner{s, countdown, fail} }
	return countdown
}

func TestAnyFailedCallEndsTheRun(t *testing.T) {
	cause := errors.New("the token was pulled")
	j := newJob(smallZone + "$GENERATE 1-100 h$ A 192.0.2.1\n")
	j.Chain.Salt, j.ZoneDigest = new([]byte), []zonemd.Hash{zonemd.SHA384}
	ctx := parallel.WithThreads(t.Context(), 1)
	for call := 1; ; call++ {
		countdown := failAt(j, call, func([]byte) error { return cause })
		result, err := j.try(ctx)
		if countdown.Load() > 0 {
			if err != nil || call < 8 {
				t.Errorf("the whole run takes %d calls, and gives %v", call-1, err)
			}
			return
		}
		if result != nil || !errors.Is(err, cause) || countdown.Load() != 0 {
			t.Fatalf("a failure of call %d gives %v, after %d more calls", call, err, -countdown.Load())
		}
	}
}

func TestCancellingStopsTheCalls(t *testing.T) {
	ctx, cancel := context.WithCancel(parallel.WithThreads(t.Context(), 1))
	j := newJob(smallZone + "$GENERATE 1-300 h$ A 192.0.2.1\n")
	countdown := failAt(j, 1, func([]byte) error { cancel(); return nil })
	if _, err := j.try(ctx); !errors.Is(err, context.Canceled) || countdown.Load() != 0 {
		t.Errorf("got %v after %d more calls", err, -countdown.Load())
	}
}

func TestCheckNewFindsAWrongSignature(t *testing.T) {
	j := newJob(smallZone)
	j.CheckNew = true
	failAt(j, 2, func(signatures []byte) error { signatures[len(signatures)-9] ^= 1; return nil })
	if _, err := j.try(t.Context()); err == nil || !strings.Contains(err.Error(), "www.example. NSEC by zsk does not verify") {
		t.Errorf("got %v", err)
	}
}

func TestChainChoice(t *testing.T) {
	j := newJob(smallZone)
	j.Chain = signer.ChainRequest{Salt: new([]byte), OptOut: new(true)}
	optedOut := j.sign()
	for name, c := range map[string]struct {
		input, previous *zone.Zone
		request         signer.ChainRequest
		want            string
	}{
		"kept from the input":    {optedOut.Zone, nil, signer.ChainRequest{}, optedOut.Chain.String()},
		"kept from the previous": {j.zone, optedOut.Zone, signer.ChainRequest{}, optedOut.Chain.String()},
		"changed":                {optedOut.Zone, nil, signer.ChainRequest{Update: true}, "NSEC"},
		"not changed unasked":    {optedOut.Zone, nil, signer.ChainRequest{OptOut: new(false)}, "the zone is signed under"},
		"too many iterations":    {j.zone, nil, signer.ChainRequest{Salt: new([]byte), Iterations: new(uint16(151))}, "151 NSEC3 iterations"},
	} {
		again := newJob(smallZone)
		again.zone, again.Previous, again.Chain = c.input, c.previous, c.request
		result, err := again.try(t.Context())
		if err == nil && result.Chain.String() != c.want || err != nil && !strings.HasPrefix(err.Error(), c.want) {
			t.Errorf("%s: got %v, %v", name, result, err)
		}
	}
}

func TestLongTTLs(t *testing.T) {
	var warnings []error
	j := newJob(smallZone + "long 5w TXT x\n")
	j.Warn = func(p *diag.Problem) { warnings = append(warnings, p) }
	j.sign()
	j.MaxTTL = new(uint32(600))
	for _, record := range requireValid(t, j.sign().Zone, start) {
		if record.Header().Ttl > 600 {
			t.Errorf("not lowered: %s", record)
		}
	}
	if len(warnings) != 1 || !errors.Is(warnings[0], signer.ErrShortLived) {
		t.Errorf("the warnings are %v", warnings)
	}
}
