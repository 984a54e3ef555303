package zone

import (
	"bytes"
	"cmp"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
)

// scrambledName is below the root, with shared prefixes, mixed case and the octets that sort keys escape.
func scrambledName(random *rand.Rand) dnsname.Name {
	const octets = "\x00\x01\x02aAbZ[\xff"
	var name dnsname.Name
	for range 1 + random.IntN(3) {
		label := []byte([]string{"", "long-prefix"}[random.IntN(2)])
		for range 1 + random.IntN(2) {
			label = append(label, octets[random.IntN(len(octets))])
		}
		name = append(append(name, byte(len(label))), label...)
	}
	return append(name, 0)
}

// TestBuilderAgainstAPlainModel has enough names for the parallel sort, and one name whose runs span several segments.
func TestBuilderAgainstAPlainModel(t *testing.T) {
	random := rand.New(rand.NewPCG(4034, 6))
	builder := NewBuilder(BuildOptions{Origin: dnsname.Root(), Class: rr.IN, Partial: true})
	collector := NewCollector(dnsname.Root())
	type key struct {
		owner  string
		rrtype rr.Type
		data   string
	}
	distinct, lowestTTL := map[key]bool{}, map[key]uint32{}
	for i := range 20_000 {
		r := Record{Owner: scrambledName(random), Type: []rr.Type{rr.NS, rr.NULL}[random.IntN(2)], TTL: 1 + random.Uint32N(9), Data: scrambledName(random)}
		if i%5 == 0 {
			r.Owner = dnsname.Name("\x04busy\x00")
		}
		set := key{owner: string(r.Owner.AppendLower(nil)), rrtype: r.Type}
		lowestTTL[set] = min(r.TTL, cmp.Or(lowestTTL[set], r.TTL))
		distinct[key{set.owner, r.Type, string(rr.AppendCanonical(nil, r.Type, r.Data))}] = true
		collector.Add(r)
		if random.IntN(100) == 0 || i == 20_000-1 {
			if problem := builder.Append(collector.Finish("z")); problem != nil {
				t.Fatal(problem)
			}
		}
	}
	z, err := builder.Build(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	var got []key
	for node := range z.All() {
		for set := range node.RRsets() {
			owner := string(set.Owner.AppendLower(nil))
			if want := lowestTTL[key{owner: owner, rrtype: set.Type}]; set.TTL != want {
				t.Fatalf("%s %s has the TTL %d, want %d", set.Owner, set.Type, set.TTL, want)
			}
			for data := range set.Records() {
				got = append(got, key{owner, set.Type, string(rr.AppendCanonical(nil, set.Type, data))})
			}
		}
	}
	want := slices.SortedFunc(maps.Keys(distinct), func(a, b key) int {
		return cmp.Or(dnsname.Compare(dnsname.Name(a.owner), dnsname.Name(b.owner)), cmp.Compare(a.rrtype, b.rrtype), cmp.Compare(a.data, b.data))
	})
	if !slices.Equal(got, want) {
		t.Errorf("the zone's %d records are not the model's %d, in its order", len(got), len(want))
	}
}

func TestBuilderKeepsTheFirstSpelling(t *testing.T) {
	builder := NewBuilder(BuildOptions{Origin: dnsname.Root(), Class: rr.IN, Partial: true})
	collector := NewCollector(dnsname.Root())
	for _, spelling := range []string{"\x02aB\x00", "\x02AB\x00", "\x02ab\x00"} {
		collector.Add(Record{Owner: dnsname.Name(spelling), Type: rr.NS, Data: []byte(spelling)})
		if problem := builder.Append(collector.Finish("z")); problem != nil {
			t.Fatal(problem)
		}
	}
	z, err := builder.Build(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	if set := z.At(0).RRset(rr.NS); z.Len() != 1 || set.Len() != 1 || set.Owner.String() != "aB." || !bytes.Equal(set.First(), set.Owner) {
		t.Errorf("got %d names, and %d records at %s, the first %q", z.Len(), set.Len(), set.Owner, set.First())
	}
}

func TestFindingsKeepTheFirstInTheInput(t *testing.T) {
	var halves [2]findings
	for _, i := range rand.New(rand.NewPCG(1, 2)).Perm(100) {
		halves[i%2].add(position{batch: i / 7, line: i % 7}, func() *diag.Problem { return diag.Newf("%d", i) })
	}
	halves[0].merge(&halves[1])
	list := halves[0].list()
	for i, problem := range list.Problems {
		if problem.Message != fmt.Sprint(i) {
			t.Errorf("problem %s is in place %d", problem.Message, i)
		}
	}
	if len(list.Problems) != diag.MaxReported || list.Omitted != 100-diag.MaxReported {
		t.Errorf("got %d problems and %d more", len(list.Problems), list.Omitted)
	}
}
