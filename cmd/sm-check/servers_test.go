package main

import (
	"bufio"
	"fmt"
	"io"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/miekg/dns"

	"github.com/sm-dnssec/sm-dnssec/internal/check"
	"github.com/sm-dnssec/sm-dnssec/internal/check/finding"
	"github.com/sm-dnssec/sm-dnssec/internal/testenv"
	"github.com/sm-dnssec/sm-dnssec/internal/testenv/servers"
)

const origin = "example."

func serveAlone(t testing.TB, p servers.Program, zones servers.Zones) *servers.Server {
	return servers.Serve(t, p, zones, servers.Loopback(1, servers.FreePort(t)))
}

func standIn(t testing.TB, handler dns.HandlerFunc) string {
	return servers.StandIn(t, servers.Loopback(1, servers.FreePort(t)), handler).String()
}

func TestWaitsForTheExpectedZone(t *testing.T) {
	t.Parallel()
	w := newWorkshop(t)
	w.makeKeys(origin, sm2)
	old := w.sign(origin, zoneText(1, childRecords...))
	primary, secondary := serveAlone(t, servers.NSD, servers.Zones{origin: old}), serveAlone(t, servers.Knot, servers.Zones{origin: old})
	var asked atomic.Int32
	args := []string{
		"--resolver", standIn(t, func(dns.ResponseWriter, *dns.Msg) { asked.Add(1) }), "--ds", "dsset-example.", "--expect", "example.signed",
		"--server", primary.Addr.String(), "--server", secondary.Addr.String(), origin,
	}
	if zones, status := w.report(args...); status != 0 {
		t.Errorf("the zone itself: %+v", zones[0].Findings)
	}
	w.sign(origin, zoneText(1, childRecords...), "-e", "now+20d")
	if zones, _ := w.report(args...); codes(zones[0]) != "unexpected" {
		t.Errorf("signed again under one serial: %+v", zones[0].Findings)
	}
	w.Write("example.signed", strings.Replace(old, "127.0.0.81", "127.0.0.88", 1))
	w.Write("transfer.key", fmt.Sprintf("key %s { secret %q; algorithm hmac-sha256; };", servers.KeyName, servers.KeySecret))
	if zones, _ := w.report(append(args, "--axfr", "--tsig-file", "transfer.key")...); codes(zones[0]) != "unexpected" || zones[0].Findings[0].Owner != "host.ent.example." {
		t.Errorf("one other address: %+v", zones[0].Findings)
	}

	current := w.sign(origin, zoneText(2, childRecords...))
	primary.Load(origin, current)
	if zones, status := w.report(append(args, "--wait", "1")...); status != 1 || len(zones[0].Findings) != 1 || zones[0].Servers[1].State != "unexpected" {
		t.Errorf("one server lags: %+v", zones[0].Findings)
	}
	cmd := w.Cmd("sm-check", append(args, "--wait", "1mi", "-v", "1")...)
	log, err := cmd.StderrPipe()
	if err != nil || cmd.Start() != nil {
		t.Fatal("cannot start the command")
	}
	line, _ := bufio.NewReader(log).ReadString('\n')
	secondary.Load(origin, current)
	_, _ = io.Copy(io.Discard, log)
	if err := cmd.Wait(); err != nil || !strings.Contains(line, "has the serial 1, not the expected 2") {
		t.Errorf("%v, after %q", err, line)
	}
	if asked.Load() > 0 {
		t.Error("the resolver was asked, though servers and DS were given")
	}
}

func TestTheParentsServersMustAgree(t *testing.T) {
	t.Parallel()
	w := newWorkshop(t)
	w.makeKeys("child.ent.example.", gost)
	w.makeKeys(origin, p256)
	child := serveAlone(t, servers.NSD, servers.Zones{"child.ent.example.": w.sign("child.ent.example.", zoneText(1, "@ NS ns.test."))})
	parent := func(options []string, records ...string) string {
		text := zoneText(1, append(records, "@ NS ns.test.", "child.ent NS ns.test.")...)
		if options != nil {
			text = w.sign(origin, text, options...)
		}
		return serveAlone(t, servers.NSD, servers.Zones{origin: text}).Addr.String()
	}
	ds := w.Read("dsset-child.ent.example.")
	right, without := parent([]string{}, ds), parent([]string{})
	for _, c := range []struct {
		parents []string
		codes   string
		status  check.Status
	}{
		{[]string{right}, "", check.Secure},
		{[]string{right, without}, "parents-differ no-ds", check.Insecure},
		{[]string{right, child.Addr.String()}, "lame", check.Secure},
		{[]string{child.Addr.String()}, "lame", check.Unknown},
		{[]string{parent([]string{"-P", "-s", "-9d", "-e", "now-1d"}, ds)}, "expired", check.Bogus},
		{[]string{parent(nil, ds)}, "insecure-parent", check.Insecure},
		{[]string{right, parent(nil, ds)}, "parents-differ insecure-parent", check.Insecure},
	} {
		args := []string{"--server", child.Addr.String(), "child.ent.example."}
		for _, addr := range c.parents {
			args = append(args, "--parent", addr)
		}
		if zones, _ := w.report(args...); codes(zones[0]) != c.codes || zones[0].Resolvers.For("GOST") != c.status {
			t.Errorf("want %q and %s, got %s: %+v", c.codes, c.status, zones[0].Summary, zones[0].Findings)
		}
	}
}

func TestKnotsCompactDenial(t *testing.T) {
	t.Parallel()
	w, addr := newWorkshop(t), servers.Loopback(1, servers.FreePort(t))
	w.Write("online.zone", zoneText(1, "@ NS ns.test.", "www A 127.0.0.80"))
	knot := servers.Run(t, servers.Knot, w.Dir, strings.ReplaceAll(testenv.ReadFile(t, "testdata/online.conf"), "$PORT", fmt.Sprint(addr.Port())), addr)
	knot.Await(origin)
	w.Write("anchor", knot.Ask(t, origin, dns.TypeDNSKEY).Answer[0].String())
	zones, status := w.report("--server", addr.String(), "--trust-anchor", "anchor", "--name", "nothing", "--name", "www/TXT", origin)
	for _, answer := range zones[0].Servers[0].Names {
		if status != 0 || answer.Resolvers[check.Common] != check.Secure || zones[0].Servers[0].Denial != "compact" {
			t.Errorf("%+v: %+v", answer, zones[0].Findings)
		}
	}
}

func without(records []dns.RR, rrtype uint16) []dns.RR {
	return slices.DeleteFunc(records, func(r dns.RR) bool { return r.Header().Rrtype == rrtype })
}

// A stand-in in front of NSD spoils its replies. Unbound gets the same ones.
func TestSpoiltAnswers(t *testing.T) {
	t.Parallel()
	w := newWorkshop(t)
	w.makeKeys(origin, p256)
	for _, chain := range []string{"nsec", "nsec3"} {
		nsd := serveAlone(t, servers.NSD, servers.Zones{origin: w.sign(origin, zoneText(1, childRecords...), chains[chain]...), ".": zoneText(1, "@ NS ns.test.")})
		replace := func(name string, rrtype uint16) func(*dns.Msg) {
			other := nsd.Ask(t, name, rrtype)
			return func(m *dns.Msg) { m.Rcode, m.Answer, m.Ns = other.Rcode, nil, other.Copy().Ns }
		}
		strip := func(m *dns.Msg) { m.Ns = without(without(m.Ns, dns.TypeNSEC), dns.TypeNSEC3) }
		wildcard := nsd.Ask(t, "a.wild.example.", dns.TypeTXT)
		cases := map[string]struct {
			code  string
			spoil func(*dns.Msg)
		}{
			"nothing/A":  {"bad-denial", strip},
			"www/MX":     {"bad-denial", strip},
			"b.wild/TXT": {"bad-denial", strip},
			"www/A":      {"bad-denial", replace("www.example.", dns.TypeTXT)},
			"one/A":      {"bad-denial", replace("nothing.example.", dns.TypeA)},
			"c.wild/TXT": {"bad-denial", replace("a.wild.example.", dns.TypeA)},
			"safe/DS":    {"bad-denial", replace("open.example.", dns.TypeDS)},
			"own.wild/TXT": {"bad-denial", func(m *dns.Msg) {
				m.Answer, m.Ns = wildcard.Copy().Answer, wildcard.Copy().Ns
				for _, record := range m.Answer {
					record.Header().Name = "own.wild.example."
				}
			}},
			"caa/CAA":    {"unsigned", func(m *dns.Msg) { m.Answer = without(m.Answer, dns.TypeRRSIG) }},
			"caa/A":      {"unsigned", func(m *dns.Msg) { m.Ns = without(m.Ns, dns.TypeRRSIG) }},
			"mixed/MX":   {"bad-signature", func(m *dns.Msg) { m.Answer[0].(*dns.MX).Preference++ }},
			"host.ent/A": {"bad-answer", func(m *dns.Msg) { m.Rcode, m.Answer, m.Ns = dns.RcodeServerFailure, nil, nil }},
			"b.old/A":    {"bad-answer", func(m *dns.Msg) { m.Rcode = dns.RcodeServerFailure }},
			// Unbound is not held to these: it would follow the referrals, and may mend the CNAME.
			"www.safe/A": {"bad-denial bare-referral", func(m *dns.Msg) { m.Ns = without(m.Ns, dns.TypeDS) }},
			"a.open/A":   {"bad-answer", func(m *dns.Msg) { m.Rcode = dns.RcodeNameError }},
			"www.open/A": {"bare-referral", strip},
			"a.old/A":    {"bad-answer", func(m *dns.Msg) { m.Answer[2].(*dns.CNAME).Target = "www.example." }},
		}
		addr := servers.StandIn(t, servers.Loopback(1, servers.FreePort(t)), nsd.Tampering(func(m *dns.Msg) {
			q := m.Question[0]
			if c, ok := cases[strings.TrimSuffix(q.Name, ".example.")+"/"+dns.TypeToString[q.Qtype]]; ok {
				c.spoil(m)
			}
		}))
		unbound := servers.Resolver(t, servers.Stubs{".": {nsd.Addr}, origin: {addr}}, w.Read("dsset-example."))
		for question, c := range cases {
			label, rrtype, _ := strings.Cut(question, "/")
			zones, status := w.report("--server", addr.String(), "--ds", "dsset-example.", "--name", label+".example./"+rrtype, origin)
			if z := zones[0]; codes(z) != c.code || (status == 1 && z.Summary == "common resolvers fail on some answers") == (c.code == "bare-referral") {
				t.Errorf("%s %s: %s: %+v", chain, question, z.Summary, z.Findings)
			}
			if !strings.Contains(c.code, "referral") && label != "a.old" && label != "a.open" && servers.StatusOf(unbound.Ask(t, label+".example.", dns.StringToType[rrtype])) != servers.Bogus {
				t.Errorf("%s %s: Unbound accepts it", chain, question)
			}
		}
	}
}

func TestBadServersAreFindings(t *testing.T) {
	t.Parallel()
	w := newWorkshop(t)
	var queries atomic.Int32
	garbage := standIn(t, func(w dns.ResponseWriter, query *dns.Msg) {
		data, _ := new(dns.Msg).SetReply(query).Pack()
		data[7] = 9 // answers that are not there
		_, _ = w.Write(data)
	})
	args := []string{"--timeout", "1", "--server", garbage, "--parent", standIn(t, servers.Silence),
		"--server", standIn(t, func(dns.ResponseWriter, *dns.Msg) { queries.Add(1) })}
	for i := range 100 {
		args = append(args, fmt.Sprintf("z%d.example.", i))
	}
	zones, status := w.report(args...)
	for _, z := range zones {
		if status != 1 || codes(z) != "silent malformed" || z.Summary != "no server answers for it" {
			t.Fatalf("%+v", z)
		}
	}
	if queries.Load() > 6 {
		t.Errorf("the dead server got %d queries", queries.Load())
	}
	if result := w.check("--format", "nagios", origin); result.Status != 3 || !strings.Contains(result.Stdout, "[no-servers]") {
		t.Errorf("a dead resolver: %+v", result)
	}
}

func TestMistakes(t *testing.T) {
	t.Parallel()
	w := newWorkshop(t)
	w.Write("other.ds", "other. DS 1 13 2 "+strings.Repeat("ab", 32)+"\n")
	w.Write("bad.key", "key k {\n algorithm hmac-sha256;\n secret \"hunter2!\"; };")
	for args, want := range map[string]string{
		"":                                     "2 no zone is given",
		".":                                    "2 the root has no parent",
		"a..b":                                 "2 is not the name of a zone",
		"a --server ns.example":                "2 is not an IP address",
		"a --ds x --parent 127.0.0.1:1":        "2 --ds cannot be used with --parent",
		"a --wait 1":                           "2 --wait needs --expect",
		"a b --expect x":                       "2 --expect has one zone",
		"a --tsig-file x":                      "2 --tsig-file needs --axfr",
		"a --warn 1d --critical 2d":            "2 would never warn",
		"a --name www.b":                       "2 www.b. is in none of the zones",
		"a --name www/ANY":                     "2 is not a type",
		"a --name a/DS":                        "2 are its parent's",
		"a --format svg --json":                "2 --json cannot be used with --format",
		"a --allow everything":                 "2 no finding has the code",
		"a --ds other.ds":                      "1 there is no DS record for a.",
		"a --trust-anchor other.ds":            "1 there is no anchor for a.",
		"a --axfr --tsig-file bad.key":         "1 bad.key:3: the secret is missing or not in Base64",
		"a --server 127.0.0.1:1 --output no/x": "1 no/x",
	} {
		result := w.check(strings.Fields(args)...)
		if fmt.Sprint(result.Status) != want[:1] || !strings.Contains(result.Stderr, want[2:]) || strings.Contains(result.Stderr, "hunter") {
			t.Errorf("%s: %+v", args, result)
		}
	}
}

func TestManualHasEveryCodeAndOption(t *testing.T) {
	t.Parallel()
	page := testenv.ReadFile(t, "../../docs/check.md")
	var words []string
	for _, code := range finding.Codes() {
		words = append(words, string(code))
	}
	own, _, _ := strings.Cut(newWorkshop(t).check("--help").Stdout, "General options")
	for word := range strings.FieldsSeq(own) {
		if strings.HasPrefix(word, "--") {
			words = append(words, strings.Trim(word, ",.;"))
		}
	}
	for _, word := range words {
		if !strings.Contains(page, "`"+word) {
			t.Errorf("docs/check.md lacks %s", word)
		}
	}
}
