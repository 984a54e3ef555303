package main

import (
	"strings"
	"sync/atomic"
	"testing"

	"github.com/miekg/dns"

	"github.com/sm-dnssec/sm-dnssec/internal/testenv/servers"
)

func TestExpectsEveryZoneOfAFolder(t *testing.T) {
	t.Parallel()
	const other = "other.test."
	w, zones := newWorkshop(t), servers.Zones{}
	for _, name := range []string{origin, other} {
		w.makeKeys(name, p256)
		zones[name] = w.sign(name, zoneText(1, childRecords...))
	}
	w.Write("parent.ds", w.Read("dsset-"+origin)+w.Read("dsset-"+other))
	w.Write("out/db.example.signed", zones[origin])
	w.Write("out/more/a.signed", zones[other])
	for _, name := range []string{"out/README", "out/.a.signed", "out/.git/a.signed"} {
		w.Write(name, "no zone")
	}
	server := serveAlone(t, servers.NSD, zones)
	var asked atomic.Int32
	counter := standIn(t, func(client dns.ResponseWriter, query *dns.Msg) {
		if q := query.Question[0]; q.Qtype == dns.TypeDNSKEY && strings.EqualFold(q.Name, origin) {
			asked.Add(1)
		}
		if reply, _, err := (&dns.Client{Net: client.LocalAddr().Network()}).Exchange(query, server.Addr.String()); err == nil {
			reply.Compress = true
			_ = client.WriteMsg(reply)
		}
	})
	want := func(outcome string, more ...string) {
		t.Helper()
		checked, _ := w.report(append(more, "--server", counter, "--ds", "parent.ds", "--expect", "out")...)
		got := ""
		for _, z := range checked {
			got += z.Origin + "[" + codes(z) + "]"
		}
		if got != outcome {
			t.Errorf("%s: got %s, want %s", more, got, outcome)
		}
	}
	want("example.[]other.test.[]", "--name", "www")
	inOneRound := asked.Swap(0)

	w.Write(other+"zone", zoneText(2, childRecords...))
	w.Run("sm-signzone", "-S", "-O", "raw", "-o", other, "-f", "out/more/a.signed", other+"zone")
	want("example.[]other.test.[unexpected]", "--wait", "1")
	if asked.Load() != inOneRound {
		t.Errorf("a zone that is served was asked %d times while another was awaited", asked.Load())
	}
	want("example.[]", "EXAMPLE")
}

func TestFoldersThatCannotBeExpected(t *testing.T) {
	t.Parallel()
	const soa = "example. 1 SOA . . 1 1 1 1 1\nexample. 1 NS ns.test.\n"
	w := newWorkshop(t)
	for name, text := range map[string]string{
		"none/example.zone": soa, "empty/a.signed": "", "broken/a.signed": soa + "a. A", "twice/a.signed": soa, "twice/b.signed": soa, "one/a.signed": soa,
	} {
		w.Write(name, text)
	}
	for args, want := range map[string]string{
		"none":     "no file whose name ends in .signed",
		"empty":    "a.signed: the file has no SOA record",
		"broken":   "a.signed:3: ",
		"twice":    "b.signed: the zone example. is also in",
		"one test": "no signed file of test.",
		"missing":  "missing: cannot read",
	} {
		result := w.check(strings.Fields("--server 127.0.0.1:1 --parent 127.0.0.1:1 --expect " + args)...)
		if result.Status != 1 || !strings.Contains(result.Stderr, want) {
			t.Errorf("%s: %+v", args, result)
		}
	}
}
