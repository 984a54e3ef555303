package verify

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"
	"time"

	"github.com/miekg/dns"

	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/nsec3"
	"github.com/sm-dnssec/sm-dnssec/internal/zone"
)

func spansWith(nodesPerSpan int, z *zone.Zone) (spans []zone.Span) {
	for _, hashed := range []bool{false, true} {
		var bounds []dnsname.Name
		for i := nodesPerSpan; i < z.List(hashed).Len(); i += nodesPerSpan {
			bounds = append(bounds, z.List(hashed).At(i).Name())
		}
		spans = append(spans, zone.Spans(hashed, bounds)...)
	}
	return spans
}

// flowWith lets visit check or skip each span. It returns nil if the flow cannot decide.
func flowWith(z *zone.Zone, spans []zone.Span, opts Options, more FlowOptions, visit func(i int, turn *Turn, check func() error) error) *Report {
	flow, err := NewFlow(context.Background(), z, opts, more)
	var scratch Scratch
	for i := 0; i < len(spans) && err == nil; i++ {
		span := spans[i]
		var old zone.List
		if opts.Previous != nil {
			old = opts.Previous.List(span.Hashed).Within(span)
		}
		turn := flow.NextTurn(span.Hashed)
		err = visit(i, turn, func() error { return turn.Check(&scratch, z.List(span.Hashed).Within(span), old) })
		if err == nil {
			err = flow.Add(turn)
		}
	}
	var report *Report
	if err == nil {
		report, err = flow.Report()
	}
	if errors.Is(err, zone.ErrNeedsWhole) {
		return nil
	}
	return must(report, err)
}

func flowIn(nodesPerSpan int, z *zone.Zone, opts Options) *Report {
	return flowWith(z, spansWith(nodesPerSpan, z), opts, FlowOptions{}, func(_ int, _ *Turn, check func() error) error { return check() })
}

func TestAFlowDecidesOnASoundChain(t *testing.T) {
	for _, chain := range allChains {
		d := largeDraft(chain)
		z := d.signed()
		for _, nodesPerSpan := range []int{1, 7, 10000} {
			if report := flowIn(nodesPerSpan, z, d.opts); report == nil || report.Failed() {
				t.Errorf("%s in spans of %d: %+v", chain, nodesPerSpan, report)
			}
		}
		flipBit(d.signature("a.b.77", dns.TypeA))
		if report := flowIn(7, d.zone(), d.opts); report == nil || report.Counts[CodeBadSignature] != 1 {
			t.Errorf("%s with a bad signature: %+v", chain, report)
		}
	}
}

// The chain is damaged before signing, so that only the checks of the chain can tell. They are compared in check.
func TestAFlowPassesNoDamagedChain(t *testing.T) {
	random := rand.New(rand.NewPCG(5155, 7))
	for round := range 90 {
		d := newDraft("SM2SM3", allChains[round%len(allChains)])
		d.link()
		var links []int
		for i, r := range d.records {
			if r.Header().Rrtype == dns.TypeNSEC || r.Header().Rrtype == dns.TypeNSEC3 {
				links = append(links, i)
			}
		}
		at := random.IntN(len(links))
		victim, other := links[at], d.records[links[(at+1+random.IntN(len(links)-1))%len(links)]]
		nsec, isNSEC := d.records[victim].(*dns.NSEC)
		hashed, _ := d.records[victim].(*dns.NSEC3)
		switch damage := random.IntN(4); {
		case damage == 0:
			d.records = slices.Delete(d.records, victim, victim+1)
		case damage == 1:
			d.add(fmt.Sprintf("new%d.lab A 192.0.2.1", round))
		case damage == 2 && isNSEC:
			nsec.NextDomain = other.(*dns.NSEC).NextDomain
		case damage == 2:
			hashed.NextDomain = other.(*dns.NSEC3).NextDomain
		case isNSEC:
			nsec.TypeBitMap = bitmap(nsec.TypeBitMap, dns.TypeSRV)
		default:
			hashed.TypeBitMap = bitmap(hashed.TypeBitMap, dns.TypeSRV)
		}
		d.sign()
		if !check(d.zone(), d.opts).Failed() {
			t.Errorf("round %d passes", round)
		}
	}
}

func TestAProofHoldsOnlyUnderItsConditions(t *testing.T) {
	d := newDraft("SM2SM3", withNSEC3)
	z := d.signed()
	spans, more := spansWith(1, z), FlowOptions{Key: [16]byte{1}, NameOf: func(nsec3.Hash) dnsname.Name { return nil }}
	proofs := make([]*Proof, len(spans))
	first := flowWith(z, spans, d.opts, more, func(i int, turn *Turn, check func() error) error {
		defer func() { proofs[i] = turn.Proof() }()
		return check()
	})
	skipped := func(z *zone.Zone, opts Options, more FlowOptions) (count int, report *Report) {
		report = flowWith(z, spans, opts, more, func(i int, turn *Turn, check func() error) error {
			if turn.Skip(proofs[i]) {
				count++
				return nil
			}
			return check()
		})
		return count, report
	}
	if count, report := skipped(z, d.opts, more); count != len(spans) || !reflect.DeepEqual(report, first) {
		t.Errorf("%d of %d spans are skipped, with the report %+v", count, len(spans), report)
	}
	unsignedSpans := len(keep(proofs, func(p *Proof) bool { return p.Signatures == 0 }))
	for name, opts := range map[string]Options{
		"expired": {Now: first.EarliestExpiry.Time.Add(time.Second)}, "early": {Now: now.Add(-999 * day)}, "ends soon": {Now: now, ValidFor: 999 * day},
	} {
		if count, report := skipped(z, opts, more); count != unsignedSpans || !report.Failed() {
			t.Errorf("%s: %d spans are skipped, want %d", name, count, unsignedSpans)
		}
	}
	other := newDraft("SM2SM3", withNSEC3)
	other.use(other.ksks, []testKey{other.key("another")})
	if count, _ := skipped(other.signed(), d.opts, more); count > 0 {
		t.Errorf("%d spans are skipped under other keys", count)
	}
	more.Key[0]++
	if count, _ := skipped(z, d.opts, more); count > 0 {
		t.Errorf("%d spans are skipped whose sums have another key", count)
	}
}

// The reports are compared in check.
func TestAFlowSpellsNamesAsTheZoneDoes(t *testing.T) {
	d := newDraft("SM2SM3", withNSEC3)
	d.signed()
	for _, name := range []string{"www", "lab"} {
		flipBit(d.signature(name, dns.TypeNSEC3))
	}
	for _, r := range d.records {
		if h := r.Header(); h.Name == "www.example." {
			h.Name = "www.eXample."
		}
	}
	z := d.zone()
	z.Origin = must(dnsname.Parse("EXAMPLE."))
	if report := check(z, d.opts); report.Counts[CodeBadSignature] != 2 || flowIn(1, z, d.opts) == nil {
		t.Errorf("got %s", text(report))
	}
}
