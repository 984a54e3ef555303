package main

import (
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/miekg/dns"

	"github.com/sm-dnssec/sm-dnssec/internal/cds/cdstest"
	"github.com/sm-dnssec/sm-dnssec/internal/ds"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/testenv/servers"
)

type entries = map[string]string

func TestEachChildGetsWhatAllItsServersAskFor(t *testing.T) {
	t.Parallel()
	r := newRegistry(t, "SM2")
	gost := cdstest.NewKey("ECC-GOST12", 4)
	toGOST, mismatch, retired, huge, expired := r.child("to-gost", 1, gost), r.child("mismatch", 1, r.b), r.child("retired", 1), r.child("huge", 1, r.b), r.child("expired", -40, r.b)
	toGOST.Keys = append(toGOST.Keys, gost)
	mismatch.CDNSKEY = []rr.KeyData{r.c.Data}
	retired.CDS = []rr.DSData{r.b.DS(retired.Name), append(rr.DSData{0, 1, 12, 2}, make([]byte, 32)...)}
	for i := range 1200 {
		huge.CDS = append(huge.CDS, append(rr.DSData{byte(i >> 8), byte(i), 17, 6}, make([]byte, 32)...))
	}
	shared := []cdstest.Zone{
		r.child("quiet", 1), r.child("same", 1, r.a), r.child("roll", 1, r.b), r.leaving("leaving", 1), r.child("unsigned", 1, r.b),
		toGOST, mismatch, retired, huge, expired, r.child("breaking", 1, gost), r.child("closed", 1, r.b), r.child("closed-quiet", 1), r.child("nameless", 1, r.b),
	}
	// The second provider of "providers" lacks the first one's key, and so would break.
	alone := r.child("providers", 1, r.b)
	alone.Keys = []*cdstest.Key{r.a}
	r.serve(1, append(shared, r.child("differ", 1, r.b), r.child("lagging", 1, r.b), r.leaving("half-leaving", 1), r.child("lame", 1, r.b), r.child("providers", 1, r.b))...)
	r.serve(2, append(shared, r.child("differ", 1, r.c), r.child("lagging", 1), r.child("half-leaving", 1, r.a), alone)...)
	for label := range strings.FieldsSeq("quiet same roll leaving to-gost mismatch retired huge expired breaking differ lagging half-leaving lame providers gone") {
		r.delegate(label, r.a, "ns1", "ns2")
	}
	r.delegate("unsigned", nil, "ns1")
	r.delegate("closed", r.a, "ns1", "ns9")
	r.delegate("closed-quiet", r.a, "ns1", "ns9")
	r.delegate("nameless", r.a, "ns1", "ns.elsewhere.")
	want := entries{
		"roll": "changed pending", "to-gost": "changed pending", "leaving": "deleted pending",
		"mismatch": "cds-mismatch", "retired": "retired", "huge": "too-large", "expired": "not-authentic", "breaking": "would-break", "providers": "would-break",
		"differ": "servers-disagree", "lagging": "servers-disagree", "half-leaving": "servers-disagree",
		"lame": "lame", "gone": "lame", "closed": "unreachable", "nameless": "no-address",
	}

	r.expect("test", want, "--dry-run")
	if files, _ := os.ReadDir(r.Join("sets")); len(files) > 0 {
		t.Fatalf("a dry run has written %v", files)
	}
	result := r.scan("--strict")
	for _, line := range []string{
		fmt.Sprintf("\nroll.test. changed: DS %d 17 6\n", r.b.Data.Tag()),
		fmt.Sprintf("\nlagging.test. refused: ns1.test. (127.0.0.1:%d) asks for DS %d 17 6, but ns2.test. (127.0.0.2:%[1]d) for no change [servers-disagree]\n", r.port, r.b.Data.Tag()),
		"\nhint for no-address: ", "\nchildren of test.: 3 unchanged, 2 changed, 1 deleted, 13 refused\n",
	} {
		if !strings.Contains(result.Stdout, line) || strings.Count(result.Stdout, " refused: ") != 13 || result.Status != 1 {
			t.Fatalf("no %q in %+v", line, result)
		}
	}
	r.expectFiles("dsset-leaving.test.", "dsset-roll.test.", "dsset-to-gost.test.")
	r.expectSigned("roll", r.b)
	r.expectSigned("to-gost", gost)
	r.expectSigned("leaving")
	r.expectSigned("differ", r.a)

	want["roll"], want["to-gost"], want["leaving"] = "unchanged pending", "unchanged pending", "insecure pending"
	r.expect("test", want)
	script := fmt.Sprintf("update del leaving.test. IN DS %s\nsend\nupdate add roll.test. 3600 IN DS %s\nupdate del roll.test. IN DS %s\nsend\nupdate add to-gost",
		ds.Text(r.a.DS("leaving.test.")), ds.Text(r.b.DS("roll.test.")), ds.Text(r.a.DS("roll.test.")))
	if result := r.scan("-u"); !strings.HasPrefix(result.Stdout, script) || !strings.Contains(result.Stderr, "13 refused") {
		t.Errorf("want\n%s\ngot %+v", script, result)
	}
}

func TestReplaysAreRefusedInLaterScans(t *testing.T) {
	t.Parallel()
	r := newRegistry(t, "ED25519")
	r.delegate("moved", r.a, "ns1")
	r.delegate("withdrawn", r.a, "ns1")
	r.delegate("rewound", r.a, "ns1")
	r.serve(1, r.child("moved", 3, r.b), r.child("withdrawn", 3), r.child("rewound", 3, r.a))
	r.expect("test", entries{"moved": "changed pending"})

	// The second server has older versions. The state outlasts the file, which goes once the zone has its records.
	r.serve(2, r.child("moved", 2, r.a, r.b), r.leaving("withdrawn", 2), r.child("rewound", 2, r.a))
	r.delegate("moved", r.b, "ns2")
	r.delegate("withdrawn", r.a, "ns2")
	r.delegate("rewound", r.a, "ns2")
	for range 2 {
		r.expect("test", entries{"moved": "replay", "withdrawn": "replay"})
		r.expectFiles()
	}
	r.expect("test", entries{"moved": "changed pending", "withdrawn": "deleted pending"}, "-s", "-1d")
}

func TestFilesGiveWayToChangesInTheZone(t *testing.T) {
	t.Parallel()
	r := newRegistry(t, "ED25519")
	r.delegate("x", r.a, "ns1")
	server := r.serve(1, r.child("x", 1, r.b))
	r.expect("test", entries{"x": "changed pending"})
	r.expectSigned("x", r.b)

	// A scan of the signer's output keeps the file that the source still needs, through a further change too.
	r.expect("signed", entries{})
	server.Load("x.test.", r.child("x", 2, r.b, r.c).Text())
	r.expect("signed", entries{"x": "changed pending"})
	r.expectSigned("x", r.b, r.c)
	r.delegate("x", r.b, "ns1")
	r.expectSigned("x", r.b, r.c)

	// The registrar's word counts at once, whether it takes the DS away or gives another.
	r.delegate("x", nil, "ns1")
	r.expectSigned("x")
	r.delegate("x", r.c, "ns1")
	if messages := r.expectSigned("x", r.c); !strings.Contains(messages, "note: sets/dsset-x.test.: the file is passed over") {
		t.Error(messages)
	}
	server.Load("x.test.", r.leaving("x", 3).Text())
	r.expect("test", entries{"x": "deleted pending stale"})
	r.expectFiles("dsset-x.test.", "stale")
	r.expectSigned("x")

	// Once the zone has followed a removal, the same key may come back.
	r.delegate("x", nil, "ns1")
	r.expect("test", entries{})
	r.delegate("x", r.c, "ns1")
	r.expectSigned("x", r.c)
}

func TestTheOperatorsOwnFilesAlwaysCount(t *testing.T) {
	t.Parallel()
	r := newRegistry(t, "ED25519")
	r.serve(1, r.child("own", 1, r.b), r.child("later", 1, r.b), r.child("damaged", 1, r.b))
	for label, made := range map[string]int{"own": 0, "later": 2} {
		r.delegate(label, nil, "ns1")
		file := "sets/dsset-" + label + ".test."
		r.Write(file, fmt.Sprintf("%s.test. DS %s\n", label, ds.Text(r.a.DS(label+".test."))))
		if err := os.Chtimes(r.Join(file), day(made), day(made)); err != nil {
			t.Fatal(err)
		}
	}
	r.delegate("damaged", r.a, "ns1")
	r.Write("sets/dsset-damaged.test.", "")
	if result := r.scan(); result.Status != 1 || !strings.Contains(result.Stdout, "1 changed, 0 deleted, 1 refused, 1 failed") ||
		!strings.Contains(result.Stderr, "dsset-damaged.test.: there is no DS record") {
		t.Fatalf("%+v", result)
	}
	delete(r.records, "damaged")
	r.delegate("own", r.c, "ns1")
	r.expect("test", entries{"own": "unchanged pending", "later": "replay pending"})
	r.expectSigned("own", r.b)
}

func TestSilentServersAreWaitedForThroughTheGrace(t *testing.T) {
	t.Parallel()
	r := newRegistry(t, "ED25519")
	r.delegate("x", r.a, "ns1", "ns9")
	server := r.serve(1, r.child("x", 1, r.c))
	r.expect("test", entries{"x": "unreachable"}, "--grace", "3d")

	// Another request waits anew.
	server.Load("x.test.", r.child("x", 2, r.b).Text())
	for _, r.today = range []int{8, 10} {
		r.expect("test", entries{"x": "unreachable"}, "--grace", "3d")
	}
	r.today = 11
	r.expect("test", entries{"x": "unreachable"})
	if result := r.scan("--grace", "3d"); !strings.Contains(result.Stdout, "; without an answer from ns9.test. (127.0.0.9:") {
		t.Errorf("%+v", result)
	}
	r.expectSigned("x", r.b)
}

// Each child has a second provider, whose key the request would take away.
func TestTheGraceIsOnlyForServersThatAreGone(t *testing.T) {
	t.Parallel()
	r := newRegistry(t, "ED25519")
	r.delegate("no-cds", r.a, "ns1", "ns2")
	r.delegate("outside", r.a, "ns1", "ns.elsewhere.")
	r.delegate("six", r.a, "ns1", "ns.six")
	r.records["six"] += "ns.six AAAA ::1\n"
	first := r.serve(1, r.child("no-cds", 1, r.b), r.child("outside", 1, r.b), r.child("six", 1, r.b))
	servers.StandIn(t, servers.Loopback(2, r.port), first.Tampering(func(reply *dns.Msg) {
		if reply.Question[0].Qtype == dns.TypeCDS {
			reply.Rcode, reply.Answer = dns.RcodeNotImplemented, nil
		}
	}))
	dead := servers.Loopback(9, r.port).String()
	for _, r.today = range []int{5, 10} {
		r.expect("test", entries{"no-cds": "partial-answer", "outside": "no-address", "six": "no-address"}, "-4", "--grace", "1d")
	}
	for _, r.today = range []int{11, 15} {
		r.expect("test", entries{"no-cds": "no-address", "outside": "no-address", "six": "no-address"}, "-4", "--grace", "1d", "--resolver", dead)
	}

	// This stand-in is a resolver that works, and finds no address.
	resolver := servers.StandIn(t, servers.Loopback(8, r.port), func(w dns.ResponseWriter, query *dns.Msg) {
		_ = w.WriteMsg(new(dns.Msg).SetRcode(query, dns.RcodeNameError))
	})
	for i, outcome := range []string{"no-address", "changed pending"} {
		r.today = 16 + i
		r.expect("test", entries{"no-cds": "partial-answer", "outside": outcome, "six": outcome}, "-4", "--grace", "1d", "--resolver", resolver.String())
	}
}

func TestGlueDoesNotStandInForALookupThatFails(t *testing.T) {
	t.Parallel()
	r := newRegistry(t, "ED25519")
	r.delegate("x", r.a, "ns1")
	r.delegate("quiet", r.a, "ns1")
	r.serve(1, r.child("x", 1, r.b), r.child("quiet", 1))
	dead := servers.Loopback(9, r.port).String()
	result := r.scan("--resolver", dead, "-v", "1")
	if !strings.HasPrefix(result.Stdout, "x.test. refused: ns1.test. has no address from a lookup: the resolver "+dead+" does not answer") ||
		!strings.Contains(result.Stdout, "1 unchanged") || !strings.Contains(result.Stderr, "quiet.test.: ns1.test. (127.0.0.1:") {
		t.Errorf("%+v", result)
	}
}

// A signer that keeps its signatures signs only the request and the NSEC record anew.
func TestAWithdrawnRequestStaysOutThoughTheKeysWereSignedBeforeIt(t *testing.T) {
	t.Parallel()
	r := newRegistry(t, "ED25519")
	request, withdrawn := r.leaving("x", 2), r.child("x", 3)
	request.SignedAt = map[rr.Type]time.Time{rr.DNSKEY: day(1)}
	withdrawn.SignedAt = request.SignedAt
	r.serve(1, withdrawn)
	r.serve(2, request)
	r.delegate("x", r.a, "ns1")
	r.expect("test", entries{})
	r.delegate("x", r.a, "ns2")
	r.expect("test", entries{"x": "replay"})
}

func TestAKeySetFileVouchesInPlaceOfTheZone(t *testing.T) {
	t.Parallel()
	r := newRegistry(t, "ED25519")
	former, present := r.leaving("former", 1), r.child("present", 1, r.c)
	former.Keys = []*cdstest.Key{r.a}
	r.serve(1, former, present)
	r.delegate("former", r.a, "ns1")
	r.delegate("present", nil, "ns1")
	for _, name := range []string{former.Name, present.Name} {
		r.Write("sets/keyset-"+name, cdstest.Zone{Name: name, Keys: []*cdstest.Key{r.b}, Signed: day(0)}.Text())
	}
	r.expect("test", entries{"former": "not-authentic pending", "present": "changed pending"}, "-s", "20300101")
	r.expectSigned("former", r.b)
	r.expectSigned("present", r.c)
}

func TestAScanWarnsOfWeakDigestsAndOfNoChildren(t *testing.T) {
	t.Parallel()
	r := newRegistry(t, "ED25519")
	if result := r.scan(); result.Status != 0 || !strings.Contains(result.Stderr, "warning: test. has no child with DS records") {
		t.Errorf("%+v", result)
	}
	r.delegate("x", r.a, "ns1")
	r.serve(1, r.child("x", 1, r.b))
	if result := r.scan("-a", "SHA-1"); result.Status != 0 || !strings.Contains(result.Stderr, "warning: x.test.: SHA-1 is deprecated") {
		t.Errorf("%+v", result)
	}
}

func TestNetworks(t *testing.T) {
	for text, want := range map[string]string{"10.0.0.0/8": "10.0.0.0/8", "fd00::1": "fd00::1/128", "10/8": "invalid Prefix", "": "invalid Prefix"} {
		if got, err := parseNetwork(text); got.String() != want || (err == nil) != got.IsValid() {
			t.Errorf("%q: got %v, %v", text, got, err)
		}
	}
}

func TestTheResolversAddressesAreAskedBesideTheGlue(t *testing.T) {
	t.Parallel()
	r := newRegistry(t, "ED25519")
	r.delegate("outside", r.a, "ns.elsewhere.")
	r.delegate("more", r.a, "ns2")
	r.serve(2, r.child("outside", 1, r.b), r.child("more", 1, r.b))
	r.serve(3, r.child("more", 1, r.c))
	const root = "$TTL 300\n. SOA ns. admin. 1 1 1 1 1\n. NS ns.\nns. A 127.0.0.4\nns.elsewhere. A 127.0.0.2\nns2.test. A 127.0.0.3\n"
	top := servers.Serve(t, servers.NSD, servers.Zones{".": root}, servers.Loopback(4, r.port))
	resolver := servers.Resolver(t, servers.Stubs{".": {top.Addr}}, "")
	r.expect("test", entries{"outside": "no-address", "more": "changed pending"}, "--dry-run")
	r.expect("test", entries{"outside": "changed pending", "more": "servers-disagree"}, "--resolver", resolver.Addr.String())
}

func TestChildrenInUnicode(t *testing.T) {
	t.Parallel()
	r := newRegistry(t, "ED25519")
	r.delegate("xn--fiqs8s", r.a, "ns1")
	r.records["xn--fiqs8s"] = strings.ReplaceAll(r.records["xn--fiqs8s"], "xn--fiqs8s", "中国")
	r.serve(1, r.child("xn--fiqs8s", 1, r.b))
	r.expect("test", entries{"xn--fiqs8s": "changed pending"}, "--idn")
}

// The stand-in passes on NSD's answers, but spoils those for some children.
func TestOneChildsAnswersHarmNoOther(t *testing.T) {
	t.Parallel()
	r := newRegistry(t, "ED25519")
	// The last name fits a zone, but with its escapes not a folder.
	long := strings.Repeat("=", 50) + "." + strings.Repeat("=", 50)
	want := entries{
		"silent": "unreachable", "garbled": "bad-answer", "stripped": "not-authentic", "hidden": "not-authentic", "crowd": "no-servers", long: "name-too-long",
		"good1": "changed pending", "good2": "changed pending",
	}
	var zones []cdstest.Zone
	for label := range want {
		r.delegate(label, r.a, "ns2")
		zones = append(zones, r.child(label, 1, r.b))
	}
	r.records["crowd"] += "$GENERATE 1-40 crowd NS host$\n"
	pass := r.serve(1, zones...).Tampering(func(reply *dns.Msg) {
		switch question := reply.Question[0]; {
		case question.Name == "garbled.test.":
			header := dns.RR_Header{Name: question.Name, Rrtype: dns.TypeCDS, Class: dns.ClassINET}
			reply.Answer = []dns.RR{&dns.RFC3597{Hdr: header, Rdata: "00"}}
		case question.Name == "stripped.test.":
			reply.Answer = slices.DeleteFunc(reply.Answer, func(record dns.RR) bool { return record.Header().Rrtype == dns.TypeRRSIG })
		case question.Name == "hidden.test." && question.Qtype == dns.TypeCDS:
			reply.Answer = nil
		}
	})
	servers.StandIn(t, servers.Loopback(2, r.port), func(w dns.ResponseWriter, query *dns.Msg) {
		if query.Question[0].Name != "silent.test." {
			pass(w, query)
		}
	})
	r.expect("test", want, "--timeout", "2")
	r.expectFiles("dsset-good1.test.", "dsset-good2.test.")
}
