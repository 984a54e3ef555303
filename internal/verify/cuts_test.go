package verify

import (
	"context"
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/miekg/dns"

	"github.com/sm-dnssec/sm-dnssec/internal/zone"
)

// relisted returns the zone with its names in the order that edit leaves, and all marked as authoritative.
func relisted(z *zone.Zone, edit func([]zone.Node)) *zone.Zone {
	nodes := slices.Collect(z.Names.All())
	edit(nodes)
	var w zone.Writer
	for _, n := range nodes {
		w.StartNode(n.Name())
		for set := range n.RRsets() {
			w.AddRRset(set)
		}
	}
	return &zone.Zone{Origin: z.Origin, Class: z.Class, Names: zone.NewList([]zone.Segment{w.Finish()}), Hashed: z.Hashed}
}

func TestCutsDoNotComeFromTheZone(t *testing.T) {
	for _, chain := range allChains {
		d := newDraft("SM2SM3", chain)
		expectCodes(t, check(relisted(d.signed(), func([]zone.Node) {}), d.opts))
		d.signWith(d.key("zsk"), "ns.safe", dns.TypeA, nil)
		expectCodes(t, check(relisted(d.zone(), func([]zone.Node) {}), d.opts), CodeNotAuthoritative)
	}
}

func TestAuthorityOfEachName(t *testing.T) {
	z := must(parse(`$TTL 1
@ SOA a b 1 1 1 1 1
@ NS a.net.
a NS a.net.
x.A NS a.net.
y.x.a A 192.0.2.1
aa A 192.0.2.1
b.c NS a.net.
c.c DNAME a.net.
x.c.c NS a.net.
d.c A 192.0.2.1`))
	want := []authority{authoritative, delegation, occluded, occluded, authoritative, delegation, authoritative, occluded, authoritative}
	if got := must(findCuts(t.Context(), z)).authorities; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestWrongOrderIsNotTakenOnTrust(t *testing.T) {
	d := newDraft("SM2SM3", withNSEC)
	z := d.signed()
	for i := 1; i < z.Names.Len(); i++ {
		for name, edit := range map[string]func([]zone.Node){
			"swapped":  func(nodes []zone.Node) { nodes[i-1], nodes[i] = nodes[i], nodes[i-1] },
			"repeated": func(nodes []zone.Node) { nodes[i] = nodes[i-1] },
		} {
			if _, err := Zone(t.Context(), relisted(z, edit), d.opts); err == nil || !strings.Contains(err.Error(), "canonical order") {
				t.Errorf("name %d %s: got %v", i, name, err)
			}
		}
	}
}

func TestCancelledCheckGivesNoReport(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	d := largeDraft(withNSEC3)
	d.opts.Progress = func(int) { cancel() }
	if report, err := Zone(ctx, d.signed(), d.opts); report != nil || !errors.Is(err, context.Canceled) {
		t.Errorf("got %v, %v", report, err)
	}
}
