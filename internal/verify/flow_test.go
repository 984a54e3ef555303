package verify

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/miekg/dns"

	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/nsec3"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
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

// All of these have a record with the right types for each name, and each record leads to another.
func TestAFlowPassesNoChainThatOnlyAddsUp(t *testing.T) {
	for name, damage := range map[string]func(*dns.NSEC3){
		"another salt":     func(r *dns.NSEC3) { r.Salt, r.SaltLength = "ab", 1 },
		"other iterations": func(r *dns.NSEC3) { r.Iterations++ },
		"too deep":         func(r *dns.NSEC3) { r.Hdr.Name = strings.Replace(r.Hdr.Name, ".", "."+r.Hdr.Name[:33], 1) },
	} {
		d := newDraft("SM2SM3", withNSEC3)
		d.link()
		damage(d.find("www", dns.TypeNSEC3).(*dns.NSEC3))
		d.sign()
		if z := d.zone(); !check(z, d.opts).Failed() || flowIn(7, z, d.opts) != nil {
			t.Errorf("%s passes", name)
		}
	}
}

// No reader should give such lists, but the verifier takes no other package's word for the order.
func TestAFlowPassesNoNodesOutOfOrder(t *testing.T) {
	for _, hashed := range []bool{false, true} {
		d := newDraft("SM2SM3", withNSEC3)
		d.link()
		linked := d.zone()
		order := slices.Collect(linked.List(hashed).All())
		last := len(order) - 1
		order[last-1], order[last] = order[last], order[last-1]
		for i := 0; hashed && i < len(order); i++ {
			d.find(order[i].Name().String(), dns.TypeNSEC3).(*dns.NSEC3).NextDomain = order[(i+1)%len(order)].Name().String()[:32]
		}
		d.sign()
		z := d.zone()
		var shuffled zone.Writer
		for _, node := range order {
			shuffled.AddNode(z.List(hashed).Find(node.Name()))
		}
		for _, seam := range []int{1, last} {
			spans := []zone.Span{{}, {Hashed: true}}
			spans = slices.Insert(spans, 1, zone.Span{Hashed: hashed})
			parts := []zone.List{shuffled.View().Slice(0, seam), shuffled.View().Slice(seam, len(order))}
			if hashed {
				parts = append([]zone.List{z.Names}, parts...)
			} else {
				parts = append(parts, z.Hashed)
			}
			visit := func(i int, turn *Turn, _ func() error) error { return turn.Check(new(Scratch), parts[i], zone.List{}) }
			if flowWith(z, spans, d.opts, FlowOptions{}, visit) != nil {
				t.Errorf("hashed %t, with a seam at %d: the flow decides", hashed, seam)
			}
		}
	}
}

// A file that is read whole is refused for this, but a single span may not show that the name is no glue.
func TestAFlowLeavesADSWithoutNSToTheReader(t *testing.T) {
	for owner, isGlue := range map[string]bool{"www": false, "ns.safe": true} {
		d := newDraft("SM2SM3", withNSEC)
		z := d.signed()
		at, _ := z.Names.Search(must(dnsname.Parse(d.owner(owner, dns.TypeDS))))
		node, previous := z.Names.At(at), *z
		previous.Names = z.Names.With(map[int]zone.Node{at: node.With(zone.NewRRset(node.Name(), rr.DS, 60, []byte{0, 1, 13, 99, 0}))})
		if decides := flowIn(1, z, Options{Now: now, Previous: &previous}) != nil; decides != isGlue {
			t.Errorf("%s: the flow decides: %t", owner, decides)
		}
	}
}

func TestAProofHoldsOnlyAmongItsNeighbours(t *testing.T) {
	more := FlowOptions{Key: [16]byte{1}, NameOf: func(nsec3.Hash) dnsname.Name { return nil }}
	host := zone.Span{From: must(dnsname.Parse("host.lab.example.")), To: must(dnsname.Parse("m.example."))}
	spans := []zone.Span{{To: host.From}, host, {From: host.To}, {Hashed: true}}
	visitHost := func(z *zone.Zone, opts Options, visit func(turn *Turn, check func() error) error) {
		flowWith(z, spans, opts, more, func(i int, turn *Turn, check func() error) error {
			if i == 1 {
				return visit(turn, check)
			}
			return check()
		})
	}
	proofIn := func(z *zone.Zone) (proof *Proof) {
		visitHost(z, Options{Now: now}, func(turn *Turn, check func() error) error {
			defer func() { proof = turn.Proof() }()
			return check()
		})
		return proof
	}
	variant := func(edit func(*draft)) *zone.Zone {
		d := newDraft("SM2SM3", withNSEC3)
		edit(d)
		return d.signed()
	}
	same, delegated := variant(func(*draft) {}), variant(func(d *draft) { d.add("lab NS ns.test.") })
	rolled := variant(func(d *draft) { d.use(d.ksks, []testKey{d.key("another")}) })
	proof := proofIn(same)
	for name, c := range map[string]struct {
		z, previous *zone.Zone
		holds       bool
	}{
		"the same":              {same, same, true},
		"now below a cut":       {delegated, nil, false},
		"below a cut before":    {same, delegated, false},
		"after a change of key": {same, rolled, false},
	} {
		visitHost(c.z, Options{Now: now, Previous: c.previous}, func(turn *Turn, _ func() error) error {
			if turn.Skip(proof) != c.holds {
				t.Errorf("%s: the proof holds: %t", name, !c.holds)
			}
			return zone.ErrNeedsWhole
		})
	}
	d := newDraft("SM2SM3", withNSEC3)
	d.signed()
	flipBit(d.signature("host.lab", dns.TypeMX))
	if proofIn(d.zone()) != nil {
		t.Error("a span with a bad signature has a proof")
	}
}
