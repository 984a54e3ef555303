package format

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/sm-dnssec/sm-dnssec/internal/check"
	"github.com/sm-dnssec/sm-dnssec/internal/validate"
)

// A tone is how a part of the picture fares.
type tone string

const (
	good   tone = "good"
	broken tone = "broken"
	// idle marks what no trust passes through: it is unused, insecure, or lies behind a broken link.
	idle tone = "idle"
)

type node struct {
	title, detail string
	tone          tone
	x, y          int // of the middle of its top
}

type edge struct {
	from, to *node
	tone     tone
	label    string
}

// A band is one zone, with its nodes in rows.
type band struct {
	title, note string
	rows        [][]*node
}

// A graph is a chain of trust before it is laid out. Edges lead down, the way that trust goes.
type graph struct {
	bands []*band
	edges []edge
}

func newGraph(chain []*check.Level) *graph {
	g := &graph{}
	var above *node
	for _, level := range chain {
		above = g.addLevel(level, above)
	}
	return g
}

// link passes trust on, unless there is a fault.
func (g *graph) link(from, to *node, fault string) {
	e := edge{from, to, idle, fault}
	switch {
	case fault != "":
		e.tone = broken
	case from.tone == good:
		e.tone = good
		if to.tone == idle {
			to.tone = good
		}
	}
	g.edges = append(g.edges, e)
}

// sign draws a signature. One that is not valid is only idle if no resolver misses it.
func (g *graph) sign(key, signed *node, sig check.Signature, set check.RRset) {
	if sig.Fault != "" && sig.Fault != validate.BadSignature && !set.Verdicts.Has(check.Bogus) {
		g.edges = append(g.edges, edge{key, signed, idle, ""})
		return
	}
	g.link(key, signed, string(sig.Fault))
}

// A keyRow makes one node for each key that it is asked for.
type keyRow struct {
	keys  []check.Key
	nodes []*node
	byKey map[int]*node
}

func (r *keyRow) node(index int) *node {
	if r.byKey[index] == nil {
		k := r.keys[index]
		n := &node{title: fmt.Sprint("ZSK ", k.Tag), detail: k.Algorithm, tone: idle}
		switch {
		case k.Missing:
			n.title, n.detail = fmt.Sprint("key ", k.Tag), "not published"
		case k.Revoked:
			n.title = fmt.Sprint("revoked key ", k.Tag)
		case k.KSK:
			n.title = fmt.Sprint("KSK ", k.Tag)
		}
		r.byKey[index], r.nodes = n, append(r.nodes, n)
	}
	return r.byKey[index]
}

// addLevel takes the node that vouches for the level's DS records, if any, and returns that for the next.
func (g *graph) addLevel(l *check.Level, above *node) *node {
	entry, signing := &keyRow{keys: l.Keys, byKey: map[int]*node{}}, &keyRow{keys: l.Keys, byKey: map[int]*node{}}
	records := g.addDS(l, above, entry)

	dnskey := &node{title: "DNSKEY", detail: fmt.Sprintf("%d keys", countPublished(l.Keys)), tone: idle}
	if countPublished(l.Keys) == 1 {
		dnskey.detail = "1 key"
	}
	g.addEntryKeys(l, entry, dnskey)

	for _, a := range l.Answers {
		for _, sig := range a.Signatures {
			signing.node(sig.Key)
		}
	}
	for index, k := range l.Keys {
		if !k.Missing && (entry.byKey[index] == nil || signing.byKey[index] != nil) {
			g.link(dnskey, signing.node(index), "")
		}
	}
	var answers []*node
	for _, a := range l.Answers {
		answers = append(answers, g.addAnswer(a, signing, l.DNSKEY.Verdicts.Has(check.Bogus)))
	}
	g.bands = append(g.bands, &band{l.Origin, "as served by " + l.Server, [][]*node{records, entry.nodes, {dnskey}, signing.nodes, answers}})
	return answers[len(answers)-1]
}

func countPublished(keys []check.Key) int {
	return len(slices.DeleteFunc(slices.Clone(keys), func(k check.Key) bool { return k.Missing }))
}

func (g *graph) addDS(l *check.Level, above *node, entry *keyRow) (records []*node) {
	for _, ds := range l.DS {
		key := l.Keys[ds.Key]
		if l.Source == check.OnTrust {
			entry.node(ds.Key).tone = good
			entry.node(ds.Key).title += " (trusted)"
			continue
		}
		n := &node{title: fmt.Sprint("DS ", key.Tag), detail: ds.Digest, tone: idle}
		records = append(records, n)
		if l.Source != "" {
			n.detail += ", " + l.Source
		}
		switch {
		case ds.Ignored:
			n.detail = "ignored by resolvers"
			continue
		case l.Source != "":
			n.tone = good
		case above != nil:
			g.link(above, n, "")
		}
		switch target := entry.node(ds.Key); {
		case !key.Missing:
			g.link(n, target, "")
		case l.DNSKEY.Verdicts.Has(check.Bogus):
			target.tone = broken
			g.link(n, target, "ds-no-key")
		default:
			g.edges = append(g.edges, edge{n, target, idle, ""})
		}
	}
	return records
}

// addEntryKeys draws the signatures over the keys, by those that have a DS or are meant to get one.
func (g *graph) addEntryKeys(l *check.Level, entry *keyRow, dnskey *node) {
	signs := map[int]bool{}
	for _, sig := range l.DNSKEY.Signatures {
		if entry.byKey[sig.Key] != nil || l.Keys[sig.Key].KSK {
			signs[sig.Key] = true
			g.sign(entry.node(sig.Key), dnskey, sig, l.DNSKEY)
		}
	}
	if !l.DNSKEY.Verdicts.Has(check.Bogus) {
		return
	}
	for index, k := range l.Keys {
		if entry.byKey[index] != nil && !k.Missing && !signs[index] {
			g.link(entry.node(index), dnskey, "does not sign")
		}
	}
	if countPublished(l.Keys) == 0 {
		dnskey.detail, dnskey.tone = "not signed", broken
	}
}

func (g *graph) addAnswer(a check.RRset, signing *keyRow, keysFail bool) *node {
	n := &node{title: a.Label, detail: string(a.Outcome), tone: idle}
	if a.Outcome == check.Data {
		n.detail = ""
	}
	fault := a.Flaw
	for _, sig := range a.Signatures {
		g.sign(signing.node(sig.Key), n, sig, a)
		fault = cmp.Or(fault, string(sig.Fault))
	}
	switch {
	case a.Verdicts.Has(check.Bogus) && (fault != "" || n.tone == good && !keysFail):
		n.tone, n.detail = broken, cmp.Or(fault, "missing-algorithm")
	case !a.Verdicts.Has(check.Secure):
		n.tone = idle
	}
	return n
}
