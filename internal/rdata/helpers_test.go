package rdata_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"iter"
	"maps"
	"strings"
	"testing"

	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/rdata"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/zone"
	"github.com/sm-dnssec/sm-dnssec/internal/zonefile"
)

var origin = dnsname.Name("\x07example\x00")

var (
	oneLine   = rdata.Style{}
	multiline = rdata.Style{Multiline: true, Indent: "\t\t\t\t\t"}
)

type record struct {
	rrtype rr.Type
	data   []byte
}

func (r record) equal(other record) bool {
	return r.rrtype == other.rrtype && bytes.Equal(r.data, other.data)
}

func (r record) String() string { return fmt.Sprintf(`%s \# %d %x`, r.rrtype, len(r.data), r.data) }

// text returns "TYPE data", as a zone file gets it.
func (r record) text(class rr.Class, style rdata.Style) string {
	return rdata.TypeText(r.rrtype) + " " + string(rdata.AppendText(nil, class, r.rrtype, r.data, style))
}

// read reads one "TYPE data".
func read(class rr.Class, text string) (record, error) {
	z, err := zonefile.Parse(context.Background(), strings.NewReader(label(0)+" 1 "+text+"\n"), "zone",
		zonefile.ReadOptions{Origin: origin, Class: class, Partial: true})
	if err != nil {
		return record{}, err
	}
	for _, r := range recordsOf(z) {
		return r, nil
	}
	return record{}, errors.New("no record")
}

// recordsOf yields each record with the first label of its owner.
func recordsOf(z *zone.Zone) iter.Seq2[string, record] {
	return func(yield func(string, record) bool) {
		for _, list := range []zone.List{z.Names, z.Hashed} {
			for node := range list.All() {
				for set := range node.RRsets() {
					for data := range set.Records() {
						if !yield(string(set.Owner.FirstLabel()), record{set.Type, data}) {
							return
						}
					}
				}
			}
		}
	}
}

func parseZone(t testing.TB, content string, format zonefile.Format) *zone.Zone {
	t.Helper()
	z, err := zonefile.Parse(context.Background(), strings.NewReader(content), "zone", zonefile.ReadOptions{Origin: origin, Format: format, Partial: true})
	if err != nil {
		t.Fatal(err)
	}
	return z
}

func byOwner(t testing.TB, content string, format zonefile.Format) map[string]record {
	t.Helper()
	return maps.Collect(recordsOf(parseZone(t, content, format)))
}

func mustRead(t testing.TB, texts ...string) []record {
	t.Helper()
	records := make([]record, len(texts))
	found := byOwner(t, zoneOf(texts), zonefile.Text)
	for i, text := range texts {
		records[i] = found[label(i)]
		if records[i].rrtype == 0 {
			t.Fatalf("%s was left out", text)
		}
	}
	return records
}

func printAll(records []record, style rdata.Style) []string {
	texts := make([]string, len(records))
	for i, r := range records {
		texts[i] = r.text(rr.IN, style)
	}
	return texts
}

// label is the owner of the record with an index. It is a hash, as NSEC3 needs.
func label(index int) string { return fmt.Sprintf("%032d", index) }

const apex = "$ORIGIN example.\n@ 1 SOA ns.invalid. h.invalid. 1 1 1 1 1\n@ 1 NS ns.invalid.\n"

// zoneOf gives each "TYPE data" an owner of its own.
func zoneOf(texts []string) string {
	var file strings.Builder
	file.WriteString(apex)
	for i, text := range texts {
		fmt.Fprintf(&file, "%s 1 IN %s\n", label(i), text)
	}
	return file.String()
}
