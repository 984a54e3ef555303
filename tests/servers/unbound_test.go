package servers_test

import (
	"strings"
	"testing"

	"github.com/miekg/dns"

	"github.com/sm-dnssec/sm-dnssec/internal/testenv/servers"
)

const secure, insecure, bogus = servers.Secure, servers.Insecure, servers.Bogus

type validator struct{ *servers.Server }

func startValidator(t *testing.T, z signedZone, anchors ...string) validator {
	t.Helper()
	z.Copy("testdata/unsigned.zone")
	z.Write("anchor.ds", strings.Join(anchors, "\n")+"\n")
	return validator{start(t, servers.Unbound, z.Dir)}
}

// expect asks a validator, and requires its judgement.
func (s validator) expect(t *testing.T, want servers.Status, name string, qtype uint16) *dns.Msg {
	t.Helper()
	reply := s.Ask(t, name, qtype)
	if got := servers.StatusOf(reply); got != want {
		t.Errorf("%s %s is %s, want %s:\n%v", name, dns.Type(qtype), got, want, reply)
	}
	return reply
}

func TestUnboundValidatesAZoneWithTwoAlgorithms(t *testing.T) {
	for _, c := range []chain{nsec, nsec3} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			z := sign(t, c, sm2, p256)
			s := startValidator(t, z, z.Read("dsset-example."))
			for _, q := range questions {
				q.check(t, z, s.expect(t, secure, q.name, q.qtype))
			}
			s.expect(t, secure, "unsigned.example.", dns.TypeDS)
			if reply := s.expect(t, insecure, "www.unsigned.example.", dns.TypeA); len(reply.Answer) == 0 {
				t.Errorf("the unsigned child does not resolve:\n%v", reply)
			}
		})
	}
}

func TestUnboundReachesAChildThroughAnOptOutSpan(t *testing.T) {
	t.Parallel()
	z := sign(t, optOut, sm2, p256)
	s := startValidator(t, z, z.Read("dsset-example."))
	s.expect(t, secure, "www.example.", dns.TypeA)
	if reply := s.expect(t, insecure, "www.unsigned.example.", dns.TypeA); len(reply.Answer) == 0 {
		t.Errorf("the unsigned child does not resolve:\n%v", reply)
	}
}

func TestUnboundRefusesTamperedRecords(t *testing.T) {
	for _, c := range []chain{nsec, nsec3} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			z := sign(t, c, sm2, p256)
			z.tamper(t, "192.0.2.25", "192.0.2.26")
			z.tamper(t, "A AAAA RRSIG", "A RRSIG") // the type map of www
			s := startValidator(t, z, z.Read("dsset-example."))
			s.expect(t, bogus, "mail.example.", dns.TypeA)
			s.expect(t, bogus, "www.example.", dns.TypeTXT)
			s.expect(t, secure, "ns1.example.", dns.TypeA)
		})
	}
}

func TestUnboundGoesByTheDSRecordsThatItKnows(t *testing.T) {
	type ds struct{ algorithm, digest string }
	for name, c := range map[string]struct {
		signers []string
		anchors []ds
		want    servers.Status
	}{
		"SM2 alone":              {[]string{sm2}, []ds{{sm2, "SM3"}}, insecure},
		"SM2 with SHA-256":       {[]string{sm2}, []ds{{sm2, "SHA-256"}}, insecure},
		"GOST alone":             {[]string{gost}, []ds{{gost, "GOST-2012"}}, insecure},
		"GOST and P-256":         {[]string{gost, p256}, []ds{{gost, "GOST-2012"}, {p256, "SHA-256"}}, secure},
		"a DS for SM2 only":      {[]string{sm2, p256}, []ds{{sm2, "SM3"}}, insecure},
		"a DS for P-256 only":    {[]string{sm2, p256}, []ds{{p256, "SHA-256"}}, secure},
		"SHA-256 for both":       {[]string{sm2, p256}, []ds{{sm2, "SHA-256"}, {p256, "SHA-256"}}, secure},
		"SM3 for both":           {[]string{sm2, p256}, []ds{{sm2, "SM3"}, {p256, "SM3"}}, insecure},
		"two digests for P-256":  {[]string{sm2, p256}, []ds{{p256, "SM3"}, {p256, "SHA-256"}}, secure},
		"a stronger one for SM2": {[]string{sm2, p256}, []ds{{sm2, "SHA-384"}, {p256, "SHA-256"}}, secure},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			z := sign(t, nsec, c.signers...)
			var anchors []string
			for _, anchor := range c.anchors {
				anchors = append(anchors, z.ds(anchor.algorithm, anchor.digest))
			}
			if reply := startValidator(t, z, anchors...).expect(t, c.want, "www.example.", dns.TypeA); len(reply.Answer) == 0 {
				t.Errorf("no answer:\n%v", reply)
			}
		})
	}
}
