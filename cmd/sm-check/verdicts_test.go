package main

import (
	"cmp"
	"fmt"
	"regexp"
	"strings"
	"testing"

	"github.com/miekg/dns"

	"github.com/sm-dnssec/sm-dnssec/internal/check"
	"github.com/sm-dnssec/sm-dnssec/internal/testenv/servers"
)

func TestWorld(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	for name, test := range map[string]func(*testing.T, *world){
		"answers": testAnswers, "faults": testFaults, "anchors": testAnchors, "transfers": testTransfers, "formats": testFormats,
	} {
		t.Run(name, func(t *testing.T) { test(t, w) })
	}
}

// A question comes with its outcome, and with the statuses that are not "secure".
type question struct {
	name, rrtype string
	outcome      check.Outcome
	status       check.Status
	underOptOut  check.Status
}

var questions = []question{
	{name: "www", rrtype: "A", outcome: check.Data},
	{name: "caa", rrtype: "CAA", outcome: check.Data},
	{name: "mixED", rrtype: "MX", outcome: check.Data},
	{name: "www", rrtype: "TXT", outcome: check.NoData},
	{name: "www", rrtype: "DS", outcome: check.NoData},
	{name: "ent", rrtype: "A", outcome: check.NoData},
	{name: "gap", rrtype: "A", outcome: check.NoData, underOptOut: check.Insecure},
	{name: "nothing", rrtype: "A", outcome: check.NXDomain, underOptOut: check.Insecure},
	{name: "zzz", rrtype: "A", outcome: check.NXDomain, underOptOut: check.Insecure},
	{name: "a.b.ent", rrtype: "A", outcome: check.NXDomain, underOptOut: check.Insecure},
	{name: "a.own.wild", rrtype: "TXT", outcome: check.NXDomain, underOptOut: check.Insecure},
	{name: "a.b.wild", rrtype: "TXT", outcome: check.Wildcard, underOptOut: check.Insecure},
	{name: "*.wild", rrtype: "TXT", outcome: check.Data},
	{name: "a.wild", rrtype: "A", outcome: check.NoData, underOptOut: check.Insecure},
	{name: "a.alias", rrtype: "A", outcome: check.Data, underOptOut: check.Insecure},
	{name: "one", rrtype: "A", outcome: check.Data},
	{name: "one", rrtype: "CNAME", outcome: check.Data},
	{name: "one", rrtype: "TXT", outcome: check.NoData},
	{name: "dangling", rrtype: "A", outcome: check.NXDomain, underOptOut: check.Insecure},
	{name: "away", rrtype: "A", outcome: check.LeavesZone},
	{name: "host.old", rrtype: "A", outcome: check.Data},
	{name: "nothing.old", rrtype: "A", outcome: check.NXDomain, underOptOut: check.Insecure},
	{name: "safe", rrtype: "DS", outcome: check.Data},
	{name: "open", rrtype: "DS", outcome: check.NoData, underOptOut: check.Insecure},
	{name: "www.safe", rrtype: "A", outcome: check.SecureDelegation},
	{name: "www.open", rrtype: "A", outcome: check.InsecureDelegation, status: check.Insecure},
	{name: "www.open.gap", rrtype: "A", outcome: check.InsecureDelegation, status: check.Insecure},
	{name: "www.hosted", rrtype: "A", outcome: check.InsecureDelegation, status: check.Insecure},
	{name: "nothing.hosted", rrtype: "A", outcome: check.InsecureDelegation, status: check.Insecure},
}

func testAnswers(t *testing.T, w *world) {
	for name, audience := range map[string]check.Audience{"p256": check.Common, "sm2": "SM2", "gost": "GOST"} {
		for chain := range chains {
			origin := name + "-" + chain + ".test."
			args := w.found("--trust-anchor", "dsset-.", "--strict", origin)
			for _, q := range questions {
				args = append(args, "--name", q.name+"."+origin+"/"+q.rrtype)
			}
			zones, status := w.report(args...)
			if z := zones[0]; status != 0 || len(z.Servers) != 4 || z.Resolvers[audience] != check.Secure || (z.Resolvers[check.Common] == check.Secure) != (name == "p256") {
				t.Errorf("%s: %s: %+v", origin, z.Summary, z.Findings)
			}
			for i, q := range questions {
				q.status = cmp.Or(q.status, check.Secure)
				if chain == "optout" {
					q.status = cmp.Or(q.underOptOut, q.status)
					if q.outcome == check.InsecureDelegation {
						q.outcome = check.OptedOutDelegation
					}
				}
				for _, s := range zones[0].Servers {
					if got := s.Names[i]; got.Outcome != q.outcome || got.Resolvers[audience] != q.status {
						t.Errorf("%s at %s: %+v, want %s and %s", origin, s.Name, got, q.outcome, q.status)
					}
				}
				// The child with the made-up DS has no server.
				if q.outcome != check.SecureDelegation && (name == "p256" || i == 0) {
					w.requireUnbound(t, q.name+"."+origin, q.rrtype, zones[0].Servers[0].Names[i].Resolvers[check.Common])
				}
			}
		}
	}
}

func (w *world) requireUnbound(t *testing.T, name, rrtype string, ours check.Status) {
	t.Helper()
	if theirs := servers.StatusOf(w.resolver.Ask(t, name, dns.StringToType[rrtype])); string(theirs) != string(ours) {
		t.Errorf("%s %s: we say %s, and Unbound %s", name, rrtype, ours, theirs)
	}
}

// requireDelv has delv validate, from the root down, what Unbound fetches.
func (w *world) requireDelv(t *testing.T, name string, ours check.Status) {
	t.Helper()
	fields := strings.Fields(w.Read("dsset-."))
	w.Write("delv.conf", fmt.Sprintf(`trust-anchors { . static-ds %s "%s"; };`, strings.Join(fields[3:6], " "), strings.Join(fields[6:], "")))
	result := w.Try("delv", "@127.0.0.1", "-p", fmt.Sprint(w.resolver.Addr.Port()), "-a", "delv.conf", "+root=.", name, "SOA")
	want := map[check.Status]string{check.Secure: "; fully validated", check.Insecure: "; unsigned answer", check.Bogus: "resolution failed"}[ours]
	if !strings.Contains(result.Stdout+result.Stderr, want) {
		t.Errorf("%s: we say %s, and delv %+v", name, ours, result)
	}
}

func testFaults(t *testing.T, w *world) {
	cases := []struct {
		label   string
		state   check.State
		codes   string
		summary string
	}{
		{"both", check.OK, "", "protects common and SM2 resolvers"},
		{"sm2-nsec", check.OK, "", "protects SM2 resolvers; common resolvers treat it as unsigned"},
		{"mldsa", check.OK, "", "protects MLDSA44 resolvers; common resolvers treat it as unsigned"},
		{"below.national", check.OK, "", "protects SM2 resolvers; common resolvers treat it as unsigned"},
		{"island", check.Warning, "no-ds", "protects nobody: all resolvers treat it as unsigned"},
		{"plain", check.Warning, "no-ds", "protects nobody: all resolvers treat it as unsigned"},
		{"expired", check.Error, "expired", "common resolvers fail"},
		{"wrong-ds", check.Error, "ds-no-key", "common resolvers fail"},
		{"stripped", check.Error, "not-signed", "common resolvers fail"},
		{"half", check.Error, "missing-algorithm", "SM2 resolvers fail; protects common resolvers"},
		{"stale", check.Error, "stale", "common resolvers fail at 1 of 4 addresses"},
		{"resigned", check.Error, "servers-differ", "protects common resolvers"},
		{"lame", check.Error, "lame", "protects common resolvers; no answer from 1 of 4 addresses"},
		{"ghost", check.Error, "silent no-address", "protects common resolvers; no answer from 2 of 6 addresses"},
		{"typo", check.Error, "not-delegated", "resolvers do not find it: the parent does not delegate it"},
	}
	for _, anchor := range [][]string{nil, {"--trust-anchor", "dsset-."}} {
		args := w.found(anchor...)
		for _, c := range cases {
			args = append(args, c.label+".test")
		}
		zones, status := w.report(args...)
		for i, c := range cases {
			z := zones[i]
			if z.State != c.state || codes(z) != c.codes || z.Summary != c.summary || status != 1 {
				t.Errorf("%s %s: %s, %q, %+v", c.label, anchor, z.State, z.Summary, z.Findings)
			}
			if anchor != nil && c.label != "typo" && c.label != "stale" {
				w.requireUnbound(t, z.Origin, "SOA", z.Resolvers[check.Common])
				w.requireDelv(t, z.Origin, z.Resolvers[check.Common])
			}
		}
	}
	for _, c := range []struct {
		args   string
		status int
		output string
	}{
		{"stale.test", 1, `(?s)knot\.test\. +\S+ +STALE +BOGUS +1 .*the server knot\.test\. \S+ has the serial 1, but named\.test\. \S+ has 2 \[stale\]\n +which leads to: expired`},
		{"lame.test", 1, `the server nsd\.test\. \S+ does not serve the zone: it answers REFUSED \[lame\]`},
		{"lame.test --allow lame", 0, `allowed: lame\.test\.`},
		{"resigned.test", 1, `the server nsd\.test\. \S+ has the keys`},
		{"island.test", 0, `parent test\. has no DS at 2 of 2 addresses`},
		{"island.test --strict -q", 1, `^island\.test\. WARNING.*\n  warning: .*\n    hint: .*sm-dsfromkey\n$`},
		{"both.test -q", 0, `^$`},
		{"both.test --name loop", 1, `its aliases lead back to loop\.both\.test\..*\[alias-loop\]`},
		{"soon.test --now +1d23h52mi", 0, `within its TTL of 600.*\[expires-in-ttl\]`},
		{"both.test --now -2d", 1, `\[not-yet-valid\]`},
		{"both.test -6 --ds dsset-both.test.", 0, `(?s)EXPIRES\n  named\.test\. +\[::1\][^\n]*\n$`},
		{"soon.test --warn 3d", 0, `\[expiry-near\]`},
		{"soon.test --critical 3d", 1, `\[expires-soon\]`},
	} {
		if result := w.check(w.found(strings.Fields(c.args)...)...); result.Status != c.status || !regexp.MustCompile(c.output).MatchString(result.Stdout) {
			t.Errorf("%s: %+v", c.args, result)
		}
	}
}

func testAnchors(t *testing.T, w *world) {
	w.Write("wrong.ds", ". DS 1 13 2 "+strings.Repeat("ab", 32)+"\n")
	zones, status := w.report(w.found("--trust-anchor", "wrong.ds", "below.national.test")...)
	if z := zones[0]; status != 1 || codes(z) != "ds-no-key" || z.Findings[0].Above != "." || z.Resolvers.For("SM2") != check.Bogus {
		t.Errorf("a wrong anchor: %+v", z)
	}
	// A zone file has the keys, and an anchor nearer to the zone wins.
	w.Write("two.keys", w.Read("wrong.ds")+withoutLines(w.Read("national.test.signed"), "below"))
	if zones, status := w.report(w.found("--trust-anchor", "two.keys", "below.national.test", "national.test")...); status != 0 ||
		zones[0].Resolvers["SM2"] != check.Secure || zones[1].Resolvers["SM2"] != check.Secure {
		t.Errorf("keys as anchors: %+v", zones[0])
	}
	if zones, status := w.report(w.found("--trust-anchor", "dsset-.", ".", "test")...); status != 0 || zones[0].Resolvers[check.Common] != check.Secure {
		t.Errorf("the root: %+v", zones[0])
	}
}

func testTransfers(t *testing.T, w *world) {
	key := `key "%s" { algorithm hmac-sha256; secret "%s"; };`
	w.Write("good.key", fmt.Sprintf(key, servers.KeyName, servers.KeySecret))
	w.Write("bad.key", fmt.Sprintf(key, servers.KeyName, "AAAA"))
	for _, label := range []string{"sm2-nsec3", "mldsa"} {
		zones, status := w.report(w.found("--axfr", "--tsig-file", "good.key", "--expect", label+".test.signed", label+".test")...)
		for _, s := range zones[0].Servers {
			if want := strings.Count(w.Read(label+".test.signed"), "RRSIG\t"); status != 0 || s.Transferred == nil || *s.Transferred != want {
				t.Errorf("%s at %s: %+v", label, s.Name, zones[0].Findings)
			}
		}
	}
	for want, args := range map[string][]string{"BADSIG": {"--tsig-file", "bad.key"}, "refuses the transfer: it answers": nil} {
		zones, status := w.report(w.found(append(args, "--axfr", "both.test")...)...)
		for _, f := range zones[0].Findings {
			if status != 1 || len(zones[0].Findings) != 4 || !strings.Contains(f.Message, want) {
				t.Errorf("want %s: %+v", want, f)
			}
		}
	}
}

func testFormats(t *testing.T, w *world) {
	for args, want := range map[string]struct {
		status int
		output string
	}{
		"nagios both.test":                 {0, `^DNSSEC OK - both\.test\. protects common and SM2 resolvers: signatures expire in 29 days \| expiry=\d+s;259200:;86400: .*\n$`},
		"nagios soon.test":                 {1, `^DNSSEC WARNING - .*\[expiry-near\] \|`},
		"nagios soon.test --warn 1h":       {0, `;3600:;3600:`},
		"nagios soon.test --critical 5d":   {2, `^DNSSEC CRITICAL - .*\[expires-soon\] \|`},
		"nagios soon.test expired.test":    {2, `^DNSSEC CRITICAL - 2 zones: .*\[expired\] \| expiry=-\d+s`},
		"nagios both.test --ds nothing":    {3, `^DNSSEC UNKNOWN - nothing: cannot read`},
		"nagios both.test --unheard-of":    {3, `^DNSSEC UNKNOWN - unknown option`},
		"prometheus both.test lame.test":   {1, `(?s)sm_check_zone_ok\{zone="both\.test\."\} 1\nsm_check_zone_ok\{zone="lame\.test\."\} 0\n.*sm_check_server_up\{zone="lame\.test\.",server="nsd\.test\.",[^}]*\} 0`},
		"svg wrong-ds.test":                {1, `(?s)<path class="broken".*<g class="broken"><title>key 4711`},
		"svg both.test --output chain.svg": {0, `^$`},
	} {
		result := w.check(w.found(strings.Fields("--format " + args)...)...)
		if result.Status != want.status || !regexp.MustCompile(want.output).MatchString(result.Stdout) {
			t.Errorf("%s: %+v", args, result)
		}
	}
	if picture := w.Read("chain.svg"); strings.Contains(picture, `class="broken"`) || strings.Contains(picture, `class="idle"`) || !strings.Contains(picture, `class="good"`) {
		t.Errorf("the picture of a healthy zone:\n%s", picture)
	}
}
